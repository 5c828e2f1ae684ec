package planner

import (
	"cmp"
	"math"
	"slices"

	"ctilqr/cost"
	"ctilqr/policy"
)

func (c *Config) positionLimits(j int) (lower, upper float64) {
	joint := c.Robot.Joints[j]
	return entry(c.Limits.PositionLower, j, joint.Lower), entry(c.Limits.PositionUpper, j, joint.Upper)
}

func (c *Config) velocityLimit(j int) float64 {
	return entry(c.Limits.Velocity, j, c.Robot.Joints[j].Velocity)
}

func (c *Config) effortLimit(i int) float64 {
	return entry(c.Limits.Effort, i, c.Robot.Joints[c.Robot.Actuated[i]].Effort)
}

func (c *Config) limitTolerance() float64 { return cmp.Or(c.Limits.Tolerance, 1e-3) }

// confine collects the limits, and refuses a start or target that is outside them.
// Robots do come to rest just past a limit, so a start that is outside by no more
// than the goal's tolerance moves that limit out to itself.
func (t *task) confine() error {
	// The barrier stands a little outside a limit, so that a start or target may be on it.
	margin := t.cfg.limitTolerance() / 2
	for i, start := range t.start {
		lower, upper := t.cfg.positionLimits(i % t.J)
		if i >= t.J {
			upper = t.cfg.velocityLimit(i - t.J)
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
		t.bounds = append(t.bounds, cost.Bound{Index: i, Lower: lower, Upper: upper, Width: width})
	}
	for i := range t.m {
		t.effortLimits = append(t.effortLimits, t.cfg.effortLimit(i))
	}
	return nil
}

func (t *task) hasLimits() bool {
	return len(t.bounds) > 0 || slices.ContainsFunc(t.effortLimits, finite)
}

// breach is the worst place at which a trajectory passes a limit.
type breach struct {
	index       int // in (x, u)
	value, time float64
	depth       float64 // relative to the barrier's width or the effort limit
	// below and above say how far each of the task's bounds is passed.
	below, above []float64
}

func (b breach) found() bool { return b.depth > 0 }

// breaches looks at eight points in every step of the integration.
func (t *task) breaches(p *policy.Dense) (state, effort breach) {
	if !t.hasLimits() {
		return state, effort
	}
	const points = 8
	state.below, state.above = make([]float64, len(t.bounds)), make([]float64, len(t.bounds))
	read, times, slack := p.Reader(), stepTimes(p), t.cfg.limitTolerance()/4
	for k := 1; k < len(times); k++ {
		for point := range points + 1 {
			now := times[k-1] + (times[k]-times[k-1])*float64(point)/points
			at := read(now)
			for i, b := range t.bounds {
				v := at.X[b.Index]
				below, above := b.Lower-slack-v, v-b.Upper-slack
				if below <= 0 && above <= 0 {
					continue
				}
				state.below[i], state.above[i] = max(state.below[i], below), max(state.above[i], above)
				if depth := max(below, above) / b.Width; depth > state.depth {
					state.index, state.value, state.time, state.depth = b.Index, v, now, depth
				}
			}
			for i, u := range at.U {
				if depth := math.Abs(u)/t.effortLimits[i] - 1 - 1e-12; depth > effort.depth {
					effort = breach{index: 2*t.J + i, value: u, time: now, depth: depth}
				}
			}
		}
	}
	return state, effort
}
