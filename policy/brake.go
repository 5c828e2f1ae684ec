package policy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// brakeRate is the natural frequency, in rad/s, of the hold that stops an arm.
const brakeRate = 12.0

// brake gives the safe output while joint states arrive. For a fully driven
// robot it is a critically damped hold about the point where the robot can come
// to rest. The zero brake has not engaged yet.
type brake struct {
	rest    []float64 // the state to hold
	gravity []float64 // m
	gain    []float64 // m×2J
	b       []float64 // J×m
}

func (b *brake) effort(p *Policy, x []float64, maxRate float64) []float64 {
	J := len(p.Joints)
	if len(p.Gravity) == 0 {
		return make([]float64, len(p.Actuated))
	}
	if b.rest == nil {
		b.engage(p, x)
	}
	u, K, e := slices.Clone(b.gravity), slices.Clone(b.gain), make([]float64, 2*J)
	p.subtract(e, x, b.rest)
	soften(K, b.b, J, J, maxRate)
	feedBack(u, K, e)
	return u
}

// engage fixes the hold for a robot in state x, from the sample nearest to it.
func (b *brake) engage(p *Policy, x []float64) {
	J := len(p.Joints)
	b.rest = make([]float64, 2*J)
	for j := range J {
		b.rest[j] = x[j] + x[J+j]/brakeRate // reached with no overshoot
	}
	k := nearest(p, b.rest[:J])
	b.gravity, b.b = p.Gravity[k*J:][:J], p.B[k*J*J:][:J*J]
	b.gain = make([]float64, J*2*J)
	var mass mat.Dense
	if mass.Inverse(mat.NewDense(J, J, b.b)) != nil {
		return
	}
	for i := range J {
		for j := range J {
			b.gain[i*2*J+j] = mass.At(i, j) * brakeRate * brakeRate
			b.gain[i*2*J+J+j] = mass.At(i, j) * 2 * brakeRate
		}
	}
}

// blindEffort is the safe output with no feedback, for a robot last seen in
// state x. With no state at all, it is taken to be at the start of the plan.
func blindEffort(p *Policy, x []float64) []float64 {
	J, u := len(p.Joints), make([]float64, len(p.Actuated))
	if len(p.Gravity) > 0 {
		if x == nil {
			x = p.Position
		}
		copy(u, p.Gravity[nearest(p, x[:J])*J:])
	}
	return u
}

// nearest returns the index of the sample whose position is closest to q.
func nearest(p *Policy, q []float64) int {
	e := make([]float64, len(q))
	best, least := 0, math.Inf(1)
	for k := range p.Time {
		p.subtract(e, q, p.Position[k*len(q):])
		if size, _ := largest(e); size < least {
			best, least = k, size
		}
	}
	return best
}
