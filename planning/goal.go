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
	// counted is set at the end of a path, where another turn of a continuous joint will not do.
	counted bool
}

// nearest returns the equivalent of entry i of the target that is nearest to x.
func (g goal) nearest(i int, x float64) float64 {
	if g.counted {
		return g.target[i]
	}
	return g.cfg.nearest(i, g.target[i], x)
}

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
	if g.cfg.ExactEnd {
		return min(g.tolerance(i), g.cfg.limitTolerance())
	}
	return g.tolerance(i)
}

// miss returns how far end is from the target, as a multiple of what is allowed, in the
// entry where that is most. Above 1, why says so.
func (g goal) miss(end []float64) (ratio float64, why string) {
	var worst int
	for i, x := range end {
		if r := math.Abs(x-g.nearest(i, x)) / g.allowed(i); !(r <= ratio) {
			worst, ratio = i, r
		}
	}
	if ratio <= 1 {
		return ratio, ""
	}
	allowed := g.allowed(worst)
	return ratio, fmt.Sprintf("the %s ends %.3g from its target, and the tolerance is %g", g.cfg.describe(worst), ratio*allowed, allowed)
}
