package cost

import (
	"math"

	"ctilqr/solver"
)

// Barrier is a running cost that keeps states within bounds. With z the
// distance from a bound in units of its Width, it is Weight times
//
//	β(z) = −ln z + 2z − z²/2 − 3/2   for Relaxation ≤ z < 1
//
// which meets zero smoothly at z = 1. Below Relaxation it continues as a parabola,
// so that a trajectory outside the bounds has a finite cost and is drawn back in.
type Barrier struct {
	Bounds     []Bound
	Weight     float64
	Relaxation float64 // between 0 and 1
}

// Bound confines one entry of x. Either side may be infinite.
type Bound struct {
	Index        int
	Lower, Upper float64
	Width        float64 // of the band in which the barrier acts; at most half the range
}

// at returns the barrier of one bound and its derivatives by v.
func (c *Barrier) at(b *Bound, v float64) (value, slope, curvature float64) {
	distance, inward := v-b.Lower, 1.0
	if b.Upper-v < distance {
		distance, inward = b.Upper-v, -1
	}
	if distance >= b.Width {
		return 0, 0, 0
	}
	z := distance / b.Width
	edge := max(z, c.Relaxation)
	value, slope, curvature = -math.Log(edge)+edge*(2-edge/2)-1.5, 2-edge-1/edge, 1/(edge*edge)-1
	past := z - edge
	value, slope = value+past*(slope+past*curvature/2), slope+past*curvature
	return c.Weight * max(value, 0), c.Weight * slope * inward / b.Width, c.Weight * curvature / (b.Width * b.Width)
}

// Running returns the barrier.
func (c *Barrier) Running(_ float64, x, _ []float64) (l float64) {
	for i := range c.Bounds {
		value, _, _ := c.at(&c.Bounds[i], x[c.Bounds[i].Index])
		l += value
	}
	return l
}

// Final returns zero.
func (*Barrier) Final([]float64) float64 { return 0 }

// ExpandRunning adds the barrier and its derivatives to out.
func (c *Barrier) ExpandRunning(_ float64, x, _ []float64, out *solver.Expansion) {
	for k := range c.Bounds {
		b := &c.Bounds[k]
		value, slope, curvature := c.at(b, x[b.Index])
		out.L += value
		out.Lx[b.Index] += slope
		out.Lxx[b.Index*(len(x)+1)] += curvature
	}
}

// ExpandFinal adds nothing.
func (*Barrier) ExpandFinal([]float64, *solver.Expansion) {}
