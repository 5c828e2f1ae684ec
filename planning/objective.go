package planning

import (
	"math"
	"slices"

	"ctilqr/cost"
)

// weighting says whose weights an objective has.
type weighting int

const (
	given   weighting = iota // the user's, whose minimum is the result
	derived                  // from the model, and only a means to the goal
	fastest                  // time, and a little of derived ones
)

// objective is the cost of one solve. It is copied for each use, as it is a workspace.
type objective struct {
	cost.Tracking
	kind weighting
	// aim is the share of the goal's tolerances within which a derived cost must end.
	aim           float64
	accelerations bool // are the solver's inputs
	// room is the share of the limits on speed and acceleration that is left to the errors of the samples.
	room float64
}

// servoed reports whether the objective is an arm's derived one, whose Effort weighs
// accelerations. Its plan is given an armGain.
func (o objective) servoed() bool { return o.kind != given && o.accelerations }

// reported returns the objective whose cost a plan reports: the user's, if there is one.
func reported(t *task, o objective) *objective {
	if o.kind == derived && t.cfg.Weights.given() {
		return &objective{Tracking: givenCost(t, o.Target)}
	}
	return &o
}

// givenCost is the cost with the configured weights.
func givenCost(t *task, target []float64) cost.Tracking {
	w := t.cfg.Weights
	c := cost.Tracking{Target: target, Path: t.path, Cosine: w.Cosine, Effort: w.Effort, End: join(t.J, w.FinalPosition, w.FinalVelocity)}
	for j := range t.J {
		if t.goal.posed(j) {
			c.End[j] = 0
		}
	}
	if c.Time = w.Time; len(w.Position)+len(w.Velocity) > 0 {
		c.State = join(t.J, w.Position, w.Velocity)
	}
	return c
}

// armCost derives weights on the state and the accelerations of a robot that can follow a
// route directly. They make each joint a well damped filter of the route.
func armCost(t *task, route *cost.Spline, duration float64) cost.Tracking {
	rate := max(servoRate, servoRate/duration)
	each := func(position, velocity float64) []float64 {
		return slices.Concat(slices.Repeat([]float64{position}, t.J), slices.Repeat([]float64{velocity}, t.J))
	}
	return cost.Tracking{
		Target: t.goal.target, Path: route, State: each(1, 1/(rate*rate)), End: each(4/rate, 3/(rate*rate*rate)),
		Effort: slices.Repeat([]float64{math.Pow(rate, -4)}, t.J),
	}
}

// swingCost derives weights for a robot that has to swing to its target: mostly
// effort, with enough on the state to keep the motion compact and the gains useful.
func swingCost(t *task, target []float64) cost.Tracking {
	J, s := t.J, naturalScales(t)
	c := cost.Tracking{
		Target: target, Path: t.path, Effort: make([]float64, t.m),
		State: make([]float64, 2*J), End: make([]float64, 2*J),
	}
	for i, effort := range s.effort {
		c.Effort[i] = s.rate / (effort * effort)
	}
	for i, size := range s.state {
		weight := swingVelocity
		switch {
		case t.path != nil && slices.Contains(t.cfg.Robot.Actuated, i):
			weight = swingPath
		case t.cfg.wraps(i) && math.Abs(target[i]-t.start[i]) > 2*math.Pi:
			weight = 0 // it spins, and is in no hurry to get through its turns
		case i < J:
			weight = swingPosition
		}
		c.State[i], c.End[i] = weight*s.rate/(size*size), swingEnd/(size*size)
	}
	return c
}
