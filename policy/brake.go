package policy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// brakeRate is the natural frequency, in rad/s, of the hold that stops an arm.
const brakeRate = 15.0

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
	for c, m := range mass(p, k) {
		i, j := c/J, c%J
		b.gain[i*2*J+j], b.gain[i*2*J+J+j] = m*brakeRate*brakeRate, m*2*brakeRate
	}
}

// blindEffort is the safe output with no feedback, for a robot that was last seen
// in state x, coasted for a time, and has since been braked for a time. It slows
// the robot as the brake would, by the model alone, and then only carries its
// weight. It returns nil for an arm that has never been seen, as any effort
// could be worse than the one that its controller has.
func blindEffort(p *Policy, x []float64, coasted, braked float64) []float64 {
	J, u := len(p.Joints), make([]float64, len(p.Actuated))
	switch {
	case len(p.Gravity) == 0:
		return u
	case x == nil:
		return nil
	}
	left := math.Exp(-brakeRate * braked) // of the velocity
	q, deceleration := make([]float64, J), make([]float64, J)
	for j, v := range x[J:] {
		q[j], deceleration[j] = x[j]+v*(coasted+(1-left)/brakeRate), v*left*brakeRate
	}
	k := nearest(p, q)
	copy(u, p.Gravity[k*J:])
	feedBack(u, mass(p, k), deceleration)
	return u
}

// mass returns the inverse of B at sample k, which turns accelerations into
// efforts; or zeros if it has none.
func mass(p *Policy, k int) []float64 {
	J := len(p.Joints)
	var inverse mat.Dense
	if inverse.Inverse(mat.NewDense(J, J, p.B[k*J*J:][:J*J])) != nil {
		return make([]float64, J*J)
	}
	return inverse.RawMatrix().Data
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
