package planning

import (
	"cmp"
	"fmt"
	"slices"

	"ctilqr/cost"
	"ctilqr/model"
)

// task is a Request resolved against a Config: what to solve, in whole states. No later
// stage changes it.
type task struct {
	cfg     *Config
	dyn     model.Dynamics // a workspace, which the stages use in turn
	J, m    int
	horizon float64
	start   []float64
	goal    goal
	path    *cost.Spline // nil unless there is a path to follow
	limits  limits
	// turns is added to the positions that come out: whole turns of continuous joints.
	turns []float64
	// routeLoad is the largest on the route, if every joint is driven. A replan has neither it nor a doubt.
	routeLoad load
	doubt     doubt
	note      func(string) // may be nil
}

func (t *task) notef(format string, args ...any) {
	if t.note != nil {
		t.note(fmt.Sprintf(format, args...))
	}
}

// Check is the first stage of Solve alone. It gives req.Note the same notes, and fails as Solve
// does on a request that makes no sense or is plainly impossible. The target, as Solve takes it,
// comes with the error too, unless the request is malformed or states none.
func Check(cfg *Config, req Request) (target State, err error) {
	defer Recover(&err)
	t, err := formulate(cfg, req)
	if t != nil {
		target = State{Position: t.goal.target[:t.J], Velocity: t.goal.target[t.J:]}
	}
	return target, err
}

// formulate is the first stage. It refuses a request that makes no sense, or that is plainly
// impossible. The task comes with the error once it has a target.
func formulate(cfg *Config, req Request) (*task, error) {
	t, err := newTask(cfg, req.Start)
	if err != nil {
		return nil, err
	}
	t.note = req.Note
	index, err := checkReference(cfg, req.Reference)
	if err != nil {
		return nil, err
	}
	if t.horizon, err = horizonOf(cfg, req); err != nil {
		return nil, err
	}
	switch {
	case len(req.Reference.Points) > 0:
		t.goal.target, t.path = follow(t, req.Reference.Points, index)
	case len(cfg.Goal.Position) == 0:
		return nil, Errorf(InvalidGoal, "the goal names no target, and goal.position is not set")
	default:
		t.goal.target = join(t.J, cfg.Goal.Position, cfg.Goal.Velocity)
		for j := range t.J {
			t.goal.target[j] = nearestTarget(t, j, t.goal.target[j])
		}
	}
	limits, target, err := confine(t.goal, t.start)
	if err != nil {
		return t, err
	}
	t.limits, t.goal.target = limits, target
	if err := checkReach(t); err != nil {
		return t, err
	}
	if cfg.FullyDriven() {
		t.routeLoad = heaviestOn(t, routeOf(t))
	}
	t.doubt, err = examine(t)
	for _, cause := range t.doubt.causes {
		t.notef("%s", cause)
	}
	return t, err
}

// reformulate is the first stage of a replan: the rest of prev's task, from a new start.
func reformulate(cfg *Config, prev *Plan, elapsed float64, start State) (*task, error) {
	t, err := newTask(cfg, start)
	if err != nil {
		return nil, err
	}
	if prev == nil || prev.origin == nil || prev.origin.policy.States != 2*t.J || prev.origin.policy.Inputs != t.m {
		return nil, Errorf(InvalidGoal, "replanning needs a plan that Solve or Replan made for this robot")
	}
	last := prev.origin
	if t.horizon = last.policy.Horizon - elapsed; !(elapsed >= 0 && t.horizon >= minHorizon) {
		return nil, Errorf(InvalidGoal, "cannot replan %g s into a plan of %g s", elapsed, last.policy.Horizon)
	}
	for j, q := range last.policy.Instant(elapsed).X[:t.J] {
		near := cfg.nearest(j, t.start[j], q)
		t.start[j], t.turns[j] = near, t.start[j]-near
	}
	t.goal.target, t.path = last.objective.Target, last.path.Tail(elapsed)
	t.limits, t.goal.target, err = confine(t.goal, t.start)
	return t, err
}

func newTask(cfg *Config, start State) (*task, error) {
	if err := cfg.Validate(); err != nil {
		return nil, Errorf(InvalidGoal, "%v", err)
	}
	J := len(cfg.Robot.Joints)
	t := &task{cfg: cfg, dyn: cfg.Robot.Dynamics(), J: J, m: len(cfg.Robot.Actuated), goal: goal{cfg: cfg}, turns: make([]float64, J)}
	if len(start.Position) != J || len(start.Velocity) != J && len(start.Velocity) != 0 {
		return nil, Errorf(InvalidGoal, "the start state has %d positions and %d velocities, but the robot has %d joints",
			len(start.Position), len(start.Velocity), J)
	}
	t.start = join(J, start.Position, start.Velocity)
	if i := slices.IndexFunc(t.start, func(v float64) bool { return !finite(v) }); i >= 0 {
		return nil, Errorf(InvalidGoal, "the start %s is %g", cfg.describe(i), t.start[i])
	}
	return t, nil
}

func horizonOf(cfg *Config, req Request) (float64, error) {
	points := req.Reference.Points
	var last float64
	if len(points) > 0 {
		last = points[len(points)-1].Time
	}
	switch horizon := cmp.Or(req.Horizon, last, cfg.Horizon); {
	case !(horizon >= minHorizon && horizon <= MaxHorizon):
		return 0, Errorf(InvalidGoal, "the horizon must be between %g and %g s, not %g", minHorizon, MaxHorizon, horizon)
	case len(points) > 1 && horizon < last-1e-9:
		return 0, Errorf(InvalidGoal, "the horizon, %g s, ends before the reference does, at %g s", horizon, last)
	case cfg.OutputPeriod > 0 && horizon/cfg.OutputPeriod+1 > float64(maxSamples(cfg)):
		return 0, Errorf(InvalidGoal, "output.period, %g s, gives more than %d samples in %g s", cfg.OutputPeriod, maxSamples(cfg), horizon)
	default:
		return horizon, nil
	}
}

// join makes one vector of values for the positions and for the velocities of J joints,
// either of which may be empty for zero.
func join(J int, position, velocity []float64) []float64 {
	x := make([]float64, 2*J)
	copy(x, position)
	copy(x[J:], velocity)
	return x
}
