package planner

import (
	"cmp"
	"math"
	"slices"

	"ctilqr/cost"
	"ctilqr/model"
	"ctilqr/solver"
)

// task is a Request resolved against a Config: what to solve, in whole states.
type task struct {
	cfg          *Config
	dyn          model.Dynamics
	J, m         int
	horizon      float64
	start        []float64
	target       []float64
	path         *cost.Spline // nil unless there is a path to follow
	bounds       []cost.Bound // on the state
	effortLimits []float64
	natural      *scales
	// turns is added to the positions that come out: whole turns of continuous joints.
	turns []float64

	replanning bool
	progress   func(solver.Iteration)
	history    []solver.Iteration
}

func newTask(cfg *Config, start State, progress func(solver.Iteration)) (*task, error) {
	if err := cfg.Validate(); err != nil {
		return nil, fail(InvalidGoal, "%v", err)
	}
	J := len(cfg.Robot.Joints)
	t := &task{cfg: cfg, dyn: cfg.Robot.Dynamics(), J: J, m: len(cfg.Robot.Actuated), turns: make([]float64, J), progress: progress}
	if len(start.Position) != J || len(start.Velocity) != J && len(start.Velocity) != 0 {
		return nil, fail(InvalidGoal, "the start state has %d positions and %d velocities, but the robot has %d joints",
			len(start.Position), len(start.Velocity), J)
	}
	t.start = t.join(start.Position, start.Velocity)
	if i := slices.IndexFunc(t.start, func(v float64) bool { return !finite(v) }); i >= 0 {
		return nil, fail(InvalidGoal, "the start %s is %g", t.describe(i), t.start[i])
	}
	return t, nil
}

// join makes one vector of per-joint values for positions and for velocities, either
// of which may be empty for zero.
func (t *task) join(position, velocity []float64) []float64 {
	x := make([]float64, 2*t.J)
	copy(x, position)
	copy(x[t.J:], velocity)
	return x
}

// describe names entry i of (x, u).
func (t *task) describe(i int) string {
	robot := t.cfg.Robot
	if i >= 2*t.J {
		return `effort of joint "` + robot.Joints[robot.Actuated[i-2*t.J]].Name + `"`
	}
	return [...]string{"position", "velocity"}[i/t.J] + ` of joint "` + robot.Joints[i%t.J].Name + `"`
}

// tolerance is how far entry i of the last state may be from the target.
func (t *task) tolerance(i int) float64 {
	position, velocity := t.cfg.goalTolerances()
	if i < t.J {
		return position
	}
	return velocity
}

// wraps reports whether entry i of the state is an angle that may take any turn.
func (t *task) wraps(i int) bool { return i < t.J && t.cfg.wraps(i) }

// nearest returns the equivalent of value, for entry i of the state, that is nearest
// to another value. Half a turn away, value stays as it is.
func (t *task) nearest(i int, value, to float64) float64 {
	if !t.wraps(i) {
		return value
	}
	turns := (to - value) / (2 * math.Pi)
	return value + 2*math.Pi*math.Copysign(math.Ceil(math.Abs(turns)-0.5-1e-6), turns)
}

// aim sets the horizon, the target and the path from req.
func (t *task) aim(req Request) error {
	points := req.Reference.Points
	index, err := t.checkReference(req.Reference)
	if err != nil {
		return err
	}
	var last float64
	if len(points) > 0 {
		last = points[len(points)-1].Time
	}
	switch t.horizon = cmp.Or(req.Horizon, last, t.cfg.Horizon); {
	case !(t.horizon >= minHorizon && t.horizon <= MaxHorizon):
		return fail(InvalidGoal, "the horizon must be between %g and %g s, not %g", minHorizon, MaxHorizon, t.horizon)
	case len(points) > 1 && t.horizon < last-1e-9:
		return fail(InvalidGoal, "the horizon, %g s, ends before the reference does, at %g s", t.horizon, last)
	case t.cfg.OutputPeriod > 0 && t.horizon/t.cfg.OutputPeriod+1 > float64(t.maxSamples()):
		return fail(InvalidGoal, "output.period, %g s, gives more than %d samples in %g s", t.cfg.OutputPeriod, t.maxSamples(), t.horizon)
	case len(points) > 0:
		t.follow(points, index)
		return nil
	case len(t.cfg.Goal.Position) == 0:
		return fail(InvalidGoal, "the goal names no target, and goal.position is not set")
	}
	t.target = t.join(t.cfg.Goal.Position, t.cfg.Goal.Velocity)
	for j := range t.J {
		t.target[j] = t.nearest(j, t.target[j], t.start[j])
	}
	return nil
}
