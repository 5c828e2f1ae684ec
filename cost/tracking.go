package cost

import (
	"math"

	"ctilqr/solver"
)

// Tracking is a weighted distance from a reference. With e = x − reference(t),
// summed over entries and with no factor ½:
//
//	l = State·e² + Cosine·(1 − cos e) + Effort·(u − Hold)²
//	Φ = End·(x − Target)²
//
// Missing entries of any weight, and of Hold, are zero.
type Tracking struct {
	State, Cosine, Effort, End []float64
	// Target is the last state, and the reference throughout unless Path is set.
	Target []float64
	// Path is a reference that moves.
	Path Path
	// Hold is the effort that is free, such as that which holds an arm at its target.
	Hold []float64

	x, rate []float64 // Path at time
	time    float64
}

// Path is a reference that moves.
type Path interface {
	// At writes the state at time t and its rate of change.
	At(t float64, x, rate []float64)
}

func (c *Tracking) reference(t float64) []float64 {
	if c.Path == nil {
		return c.Target
	}
	if c.x == nil {
		c.x, c.rate, c.time = make([]float64, len(c.Target)), make([]float64, len(c.Target)), math.NaN()
	}
	if t != c.time {
		c.time = t
		c.Path.At(t, c.x, c.rate)
	}
	return c.x
}

func (c *Tracking) excess(u []float64, i int) float64 {
	if i < len(c.Hold) {
		return u[i] - c.Hold[i]
	}
	return u[i]
}

// Running returns l.
func (c *Tracking) Running(t float64, x, u []float64) (l float64) {
	ref := c.reference(t)
	for i, w := range c.State {
		e := x[i] - ref[i]
		l += w * e * e
	}
	for i, w := range c.Cosine {
		if w != 0 {
			s := math.Sin((x[i] - ref[i]) / 2) // 1 − cos e = 2 sin²(e/2), without cancellation
			l += 2 * w * s * s
		}
	}
	for i, w := range c.Effort {
		e := c.excess(u, i)
		l += w * e * e
	}
	return l
}

// Final returns Φ.
func (c *Tracking) Final(x []float64) (l float64) {
	for i, w := range c.End {
		e := x[i] - c.Target[i]
		l += w * e * e
	}
	return l
}

// ExpandRunning adds l and its derivatives to out.
func (c *Tracking) ExpandRunning(t float64, x, u []float64, out *solver.Expansion) {
	ref, n := c.reference(t), len(x)
	add := func(i int, value, slope, curvature float64) {
		out.L += value
		out.Lx[i] += slope
		out.Lxx[i*n+i] += curvature
		if c.rate != nil {
			out.Lt -= slope * c.rate[i]
		}
	}
	for i, w := range c.State {
		if e := x[i] - ref[i]; w != 0 {
			add(i, w*e*e, 2*w*e, 2*w)
		}
	}
	for i, w := range c.Cosine {
		if w != 0 {
			sin, cos := math.Sincos((x[i] - ref[i]) / 2)
			add(i, 2*w*sin*sin, 2*w*sin*cos, w*(1-2*sin*sin))
		}
	}
	for i, w := range c.Effort {
		e := c.excess(u, i)
		out.L += w * e * e
		out.Lu[i] += 2 * w * e
		out.Luu[i*len(u)+i] += 2 * w
	}
}

// ExpandFinal adds Φ and its derivatives to out.
func (c *Tracking) ExpandFinal(x []float64, out *solver.Expansion) {
	for i, w := range c.End {
		e := x[i] - c.Target[i]
		out.L += w * e * e
		out.Lx[i] += 2 * w * e
		out.Lxx[i*len(x)+i] += 2 * w
	}
}
