package planner

import (
	"cmp"
	"math"

	"ctilqr/cost"
	"ctilqr/policy"
)

// limit is a bound on one entry of (x, u).
type limit struct {
	// Bound is what the barrier keeps. For a state it lies a little outside the limit,
	// so that a start or a target may be exactly on it.
	cost.Bound
	slack float64 // how far a plan may pass Bound
}

func (c *Config) positionLimits(j int) (lower, upper float64) {
	joint := c.Robot.Joints[j]
	return entry(c.Limits.PositionLower, j, joint.Lower), entry(c.Limits.PositionUpper, j, joint.Upper)
}

func (c *Config) effortLimit(i int) float64 {
	return entry(c.Limits.Effort, i, c.Robot.Joints[c.Robot.Actuated[i]].Effort)
}

func (c *Config) limitTolerance() float64 { return cmp.Or(c.Limits.Tolerance, 1e-3) }

// confine collects the limits, and refuses a start or target that is outside them.
// Robots do come to rest just past a limit, so a start that is outside by no more
// than the goal's tolerance moves that limit out to itself.
func (t *task) confine() error {
	margin := t.cfg.limitTolerance() / 2
	for i, start := range t.start {
		lower, upper := t.cfg.positionLimits(i % t.J)
		if i >= t.J {
			upper = entry(t.cfg.Limits.Velocity, i-t.J, t.cfg.Robot.Joints[i-t.J].Velocity)
			lower = -upper
		}
		if !finite(lower) && !finite(upper) {
			continue
		}
		if max(lower-start, start-upper) > t.tolerance(i) {
			return fail(InvalidStart, "the start %s, %g, is outside its limits of %g and %g", t.describe(i), start, lower, upper)
		}
		if target := t.target[i]; max(lower-target, target-upper) > t.tolerance(i) {
			return fail(InvalidGoal, "the target %s, %g, is outside its limits of %g and %g", t.describe(i), target, lower, upper)
		}
		t.target[i] = max(lower, min(t.target[i], upper))
		lower, upper = min(lower, start)-margin, max(upper, start)+margin
		width := (upper - lower) / 4
		if i < t.J {
			width = min(width, 0.5)
		}
		t.limits = append(t.limits, limit{cost.Bound{Index: i, Lower: lower, Upper: upper, Width: width}, margin / 2})
	}
	for i := range t.m {
		if most := t.cfg.effortLimit(i); finite(most) {
			t.limits = append(t.limits, limit{Bound: cost.Bound{Index: 2*t.J + i, Lower: -most, Upper: most, Width: most / 2}})
		}
	}
	return nil
}

func (t *task) bounds() (bounds []cost.Bound) {
	for _, l := range t.limits {
		bounds = append(bounds, l.Bound)
	}
	return bounds
}

// breach is the worst place at which a trajectory passes a limit.
type breach struct {
	index       int
	value, time float64
	depth       float64 // in widths of the barrier; positive if there is a breach
}

// worstBreach looks for a breach at eight points in every step of the integration.
func (t *task) worstBreach(p *policy.Dense) (worst breach) {
	if len(t.limits) == 0 {
		return worst
	}
	const points = 8
	cursor, z, times := p.Path.Cursor(), make([]float64, p.Path.Width()), p.Path.Times()
	for k := 1; k < len(times); k++ {
		for point := range points + 1 {
			at := times[k-1] + (times[k]-times[k-1])*float64(point)/points
			cursor.At(at, z)
			for _, l := range t.limits {
				v := z[l.Index]
				if depth := (math.Max(l.Lower-v, v-l.Upper) - l.slack) / l.Width; depth > worst.depth {
					worst = breach{l.Index, v, at + p.Horizon, depth}
				}
			}
		}
	}
	return worst
}
