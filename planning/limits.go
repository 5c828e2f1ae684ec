package planning

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"ctilqr/collision"
	"ctilqr/constraint"
	"ctilqr/internal/base/text"
)

// PositionLimits returns those of joint j: from Limits, or else the robot's own.
func (c *Config) PositionLimits(j int) (lower, upper float64) {
	joint := c.Robot.Joints[j]
	return entry(c.Limits.PositionLower, j, joint.Lower), entry(c.Limits.PositionUpper, j, joint.Upper)
}

func (c *Config) velocityLimit(j int) float64 {
	return entry(c.Limits.Velocity, j, c.Robot.Joints[j].Velocity)
}

// AccelerationLimit returns that of joint j, from Limits or else the robot.
func (c *Config) AccelerationLimit(j int) float64 {
	return entry(c.Limits.Acceleration, j, entry(c.Robot.Acceleration, j, math.Inf(1)))
}

func (c *Config) effortLimit(i int) float64 {
	return entry(c.Limits.Effort, i, c.Robot.Joints[c.Robot.Actuated[i]].Effort)
}

func (c *Config) limitTolerance() float64 { return cmp.Or(c.Limits.Tolerance, 1e-3) }

// limitKeys has the parameter for the limits on each quantity, as Config.describe counts them.
var limitKeys = [...]string{"limits.position_lower and limits.position_upper", "limits.velocity", "limits.acceleration", "limits.effort"}

// limits are those of one task.
type limits struct {
	cfg *Config
	// state and rates confine x and ẋ, to within the tolerance.
	state, rates constraint.Bounds
	// solved is state as the solver gets it, with room where the start or target needs some.
	solved constraint.Bounds
	// effort is what the motors have, and planned what the reserve leaves of it.
	effort, planned []float64
	scene           *collision.Scene // nil if there is nothing to keep away from
}

// confine collects the limits, and refuses a start or target that is outside them.
// Robots do come to rest just past a limit, so a start that is outside by no more than
// the goal's tolerance moves that limit out to itself. A target that far outside is
// returned moved in.
func confine(g goal, start []float64) (l limits, target []float64, err error) {
	cfg, J := g.cfg, len(start)/2
	l.cfg, target = cfg, slices.Clone(g.target)
	lowest, highest := make([]float64, 2*J), make([]float64, 2*J)
	for i, x := range start {
		lower, upper := cfg.PositionLimits(i % J)
		if i >= J {
			lower, upper = -cfg.velocityLimit(i-J), cfg.velocityLimit(i-J)
		}
		if max(lower-x, x-upper) > g.tolerance(i) {
			return l, nil, Errorf(InvalidStart, "the start %s, %g, is outside its limits of %g and %g (%s)", cfg.describe(i), x, lower, upper, limitKeys[i/J])
		}
		if max(lower-target[i], target[i]-upper) > g.tolerance(i) {
			return l, nil, Errorf(InvalidGoal, "the target %s, %g, is outside its limits of %g and %g (%s)", cfg.describe(i), target[i], lower, upper, limitKeys[i/J])
		}
		target[i], lowest[i], highest[i] = max(lower, min(target[i], upper)), min(lower, x), max(upper, x)
	}
	l.state = constraint.Between(lowest, highest)

	room := roomShare * cfg.limitTolerance()
	for _, side := range l.state {
		if max(side.Excess(start[side.Index]), side.Excess(target[side.Index])) > -nearLimit*room {
			side = side.Eased(room)
			side.Scale = violationShare / crampedShare
		}
		l.solved = append(l.solved, side)
	}
	for j := range J {
		if most := cfg.AccelerationLimit(j); finite(most) {
			l.rates = append(l.rates, constraint.Side{Index: J + j, Limit: -most, Lower: true}, constraint.Side{Index: J + j, Limit: most})
		}
	}
	for i := range cfg.Robot.Actuated {
		l.effort, l.planned = append(l.effort, cfg.effortLimit(i)), append(l.planned, (1-cfg.Limits.Reserve)*cfg.effortLimit(i))
	}
	return l, target, nil
}

// effortBounds returns the range of the efforts that a plan may use.
func (l limits) effortBounds() (lower, upper []float64) {
	return symmetric(len(l.planned), func(i int) float64 { return l.planned[i] })
}

// watch follows a trajectory, and keeps which limits it reaches and where it passes one most.
type watch struct {
	limits
	reached map[int]bool // by quantity, as Config.describe counts them
	worst   approach
	lookout
}

// approach is a quantity's value at one time, and how far that is past its limit.
type approach struct {
	quantity                   int
	value, limit, time, excess float64
}

// key returns the parameter that sets a's limit, which it passes.
func (a approach) key(joints int) string {
	switch {
	case a.quantity >= joints:
		return limitKeys[a.quantity/joints]
	case a.value < a.limit:
		return "limits.position_lower"
	}
	return "limits.position_upper"
}

func (l limits) watch() *watch {
	w := &watch{limits: l, reached: map[int]bool{}}
	if l.scene != nil {
		w.checker = l.scene.Checker()
	}
	return w
}

// see takes the state, its rate and the effort at one time. The rate is read only if
// it has limits, and u is nil where feedback may use the reserve.
func (w *watch) see(time float64, x, f, u []float64) {
	J, tolerance := len(x)/2, w.cfg.limitTolerance()
	if w.scene != nil {
		w.lookout.see(time, x[:J])
	}
	note := func(a approach) {
		if a.excess > -tolerance {
			if w.reached[a.quantity] = true; a.excess > w.worst.excess {
				w.worst = a
			}
		}
	}
	for _, side := range w.state {
		note(approach{side.Index, x[side.Index], side.Limit, time, side.Excess(x[side.Index])})
	}
	for _, side := range w.rates {
		note(approach{J + side.Index, f[side.Index], side.Limit, time, side.Excess(f[side.Index])})
	}
	for i, effort := range u {
		note(approach{3*J + i, effort, math.Copysign(w.planned[i], effort), time, (math.Abs(effort)/w.planned[i] - 1) * tolerance / effortTolerance})
	}
}

// breach returns the most by which a limit was passed, in tolerances. Above 1, why says so.
func (w *watch) breach() (ratio float64, why string) {
	if ratio = w.worst.excess / (checkedShare * w.cfg.limitTolerance()); ratio <= 1 {
		return ratio, ""
	}
	return ratio, fmt.Sprintf("the %s passes its limit, being %.5g at %.3g s where %s allows %.5g",
		w.cfg.describe(w.worst.quantity), w.worst.value, w.worst.time, w.worst.key(len(w.cfg.Robot.Joints)), w.worst.limit)
}

// pressed names the other limits that were reached, with a clause for each kind.
func (w *watch) pressed() (clauses []string) {
	ratio, _ := w.breach()
	var kinds [len(limitKeys)][]int
	for _, quantity := range slices.Sorted(maps.Keys(w.reached)) {
		if kind := quantity / len(w.cfg.Robot.Joints); ratio <= 1 || quantity != w.worst.quantity {
			kinds[kind] = append(kinds[kind], quantity)
		}
	}
	for kind, reached := range kinds {
		if len(reached) == 0 {
			continue
		}
		clause := "the " + w.cfg.describe(reached[0]) + " is at its limit"
		var others []string
		for _, quantity := range reached[1:] {
			others = append(others, w.cfg.jointOf(quantity))
		}
		if len(others) > 0 {
			clause += ", and so is that of " + text.List(others)
		}
		clauses = append(clauses, clause+" ("+limitKeys[kind]+")")
	}
	return clauses
}
