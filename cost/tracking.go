package cost

import (
	"math"

	"ctilqr/solver"
)

// Tracking is a weighted distance from a reference. With e = x − reference(t),
// summed over entries and with no factor ½:
//
//	l = State·e² + Cosine·(1 − cos e) + Effort·(u − Hold(t))² + Time
//	Φ = End·(x − Target)²
//
// Entries that a weight lacks are zero.
type Tracking struct {
	State, Cosine, Effort, End []float64
	// Target is the last state, and the reference throughout unless Path is set.
	Target []float64
	// Path gives reference positions, for a state that is all positions and then all
	// velocities. Its slopes are the reference velocities.
	Path *Spline
	// Hold is the effort that costs nothing, such as that which carries an arm's
	// weight. Nil is zero.
	Hold *Spline
	// Time is the weight per second, for a problem whose horizon is free.
	Time float64

	// The references at time, and their rates.
	time                       float64
	x, xRate, u, uRate, unused []float64
}

// refer moves the references to time t.
func (c *Tracking) refer(t float64) {
	if c.x == nil {
		n, m := len(c.Target), len(c.Effort)
		c.x, c.xRate = append([]float64{}, c.Target...), make([]float64, n)
		c.u, c.uRate, c.unused = make([]float64, m), make([]float64, m), make([]float64, m)
	} else if t == c.time {
		return
	}
	c.time = t
	if half := len(c.x) / 2; c.Path != nil {
		c.Path.At(t, c.x[:half], c.x[half:], c.xRate[half:])
		copy(c.xRate, c.x[half:])
	}
	if c.Hold != nil {
		c.Hold.At(t, c.u, c.uRate, c.unused)
	}
}

// Running returns l.
func (c *Tracking) Running(t float64, x, u []float64) (l float64) {
	c.refer(t)
	l = c.Time
	for i, w := range c.State {
		e := x[i] - c.x[i]
		l += w * e * e
	}
	for i, w := range c.Cosine {
		if w != 0 {
			s := math.Sin((x[i] - c.x[i]) / 2) // 1 − cos e = 2 sin²(e/2), without cancellation
			l += 2 * w * s * s
		}
	}
	for i, w := range c.Effort {
		e := u[i] - c.u[i]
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
	c.refer(t)
	out.L += c.Time
	add := func(i int, value, slope, curvature float64) {
		out.L += value
		out.Lt -= slope * c.xRate[i]
		out.Lx[i] += slope
		out.Lxx[i*len(x)+i] += curvature
	}
	for i, w := range c.State {
		if e := x[i] - c.x[i]; w != 0 {
			add(i, w*e*e, 2*w*e, 2*w)
		}
	}
	for i, w := range c.Cosine {
		if w != 0 {
			sin, cos := math.Sincos((x[i] - c.x[i]) / 2)
			add(i, 2*w*sin*sin, 2*w*sin*cos, w*(1-2*sin*sin))
		}
	}
	for i, w := range c.Effort {
		e := u[i] - c.u[i]
		out.L += w * e * e
		out.Lt -= 2 * w * e * c.uRate[i]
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
