package planning

import (
	"cmp"
	"fmt"
	"math"
)

// GoalTolerances returns PositionTolerance and VelocityTolerance, or their defaults.
func (c *Config) GoalTolerances() (position, velocity float64) {
	return cmp.Or(c.PositionTolerance, 0.05), cmp.Or(c.VelocityTolerance, 0.25)
}

// goal is the state in which a plan must end.
type goal struct {
	cfg    *Config
	target []float64
	exact  bool // as asked for, or as a fastest plan is
	// pose, if it is set, stands for the positions of the joints that move its link. The target
	// then has one posture of those that will do.
	pose *poseGoal
}

// posed reports whether entry i of the state is left to the pose.
func (g goal) posed(i int) bool { return g.pose != nil && i < len(g.pose.moved) && g.pose.moved[i] }

// tolerance is the goal's tolerance for entry i of the state.
func (g goal) tolerance(i int) float64 {
	position, velocity := g.cfg.GoalTolerances()
	if i < len(g.cfg.Robot.Joints) {
		return position
	}
	return velocity
}

// allowed is how far from the target entry i of a plan's last state may be.
func (g goal) allowed(i int) float64 {
	if g.exact {
		return min(g.tolerance(i), g.cfg.limitTolerance())
	}
	return g.tolerance(i)
}

// targetNear returns the equivalent of entry i of the target that is nearest to x. At the end
// of a path, another turn of a continuous joint will not do.
func (t *task) targetNear(i int, x float64) float64 {
	switch {
	case t.goal.posed(i):
		return x
	case t.path != nil:
		return t.goal.target[i]
	}
	return t.cfg.nearest(i, t.goal.target[i], x)
}

// targetFor returns the positions to hold after a plan that ends at the given ones.
func (t *task) targetFor(end []float64) []float64 {
	q := make([]float64, t.J)
	for j := range q {
		q[j] = t.targetNear(j, end[j])
	}
	return q
}

// miss returns how far end is from the target, as a multiple of what is allowed, in the
// entry where that is most. Above 1, why says so.
func (t *task) miss(end []float64) (ratio float64, why string) {
	var worst int
	for i, x := range end {
		if r := math.Abs(x-t.targetNear(i, x)) / t.goal.allowed(i); !(r <= ratio) {
			worst, ratio = i, r
		}
	}
	if pose := t.goal.pose; pose != nil {
		if r, by := pose.miss(t.cfg, end); r > 1 && r > ratio {
			return r, fmt.Sprintf("link %q ends %s", pose.name, by)
		}
	}
	if ratio <= 1 {
		return ratio, ""
	}
	allowed := t.goal.allowed(worst)
	return ratio, fmt.Sprintf("the %s ends %.3g from its target, and the tolerance is %g", t.cfg.describe(worst), ratio*allowed, allowed)
}
