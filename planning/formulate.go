package planning

import (
	"cmp"
	"fmt"
	"slices"

	"ctilqr/collision"
	"ctilqr/cost"
	"ctilqr/model"
	"ctilqr/policy"
)

// task is a Request resolved against a Config: what to solve, in whole states. No later
// stage changes it.
type task struct {
	cfg     *Config // with the options
	options options
	dyn     model.Dynamics // a workspace, which the stages use in turn
	J, m    int
	horizon float64 // or the guess at a free one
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
	o, err := optionsOf(req)
	if err != nil {
		return nil, err
	}
	t, err := newTask(cfg, o, req.Start, req.Note)
	if err != nil {
		return nil, err
	}
	cfg = t.cfg
	index, err := checkReference(cfg, req.Reference)
	if err != nil {
		return nil, err
	}
	if t.horizon, err = horizonOf(cfg, req); err != nil {
		return nil, err
	}
	scene, collides := sceneOf(t)
	if err := aim(t, req, index, scene); err != nil {
		return nil, cmp.Or(collides, err)
	}
	if err := cmp.Or(collides, restrict(t, scene)); err != nil {
		return t, err
	}
	tooFar, err := fitHorizon(t)
	if err != nil {
		return t, err
	}
	if cfg.FullyDriven() {
		t.routeLoad = heaviestOn(t, routeOf(t))
	}
	t.doubt, err = examine(t)
	t.doubt.add(tooFar, true)
	for _, cause := range t.doubt.causes {
		t.notef("%s", cause)
	}
	return t, err
}

// aim gives t its target, and its path or its pose if it has one.
func aim(t *task, req Request, index []int, scene *collision.Scene) (err error) {
	cfg := t.cfg
	switch pose := cmp.Or(req.Pose, cfg.Pose); {
	case len(req.Reference.Points) > 0:
		t.goal.target, t.path = follow(t, req.Reference.Points, index)
	case pose != nil:
		if t.goal.pose, err = newPoseGoal(cfg, pose); err != nil {
			return err
		}
		var posture []float64
		posture, err = findPosture(t, scene)
		t.goal.target = join(t.J, posture, nil)
	case len(cfg.Goal.Position) == 0:
		return Errorf(InvalidGoal, "the goal names no target, and goal.position is not set")
	default:
		t.goal.target = join(t.J, cfg.Goal.Position, cfg.Goal.Velocity)
		for j := range t.J {
			t.goal.target[j] = nearestTarget(t, j, t.goal.target[j])
		}
	}
	return err
}

// restrict gives t its limits and its scene, and refuses a start or a target that breaks them.
func restrict(t *task, scene *collision.Scene) error {
	limits, target, err := confine(t.goal, t.start)
	if err != nil {
		return err
	}
	t.limits, t.goal.target = limits, target
	return admit(t, scene)
}

// fitHorizon gives an arm whose horizon is free the time for its direct way, and refuses a fixed
// horizon that is too short. For a pose that is only a doubt, as another posture may be nearer.
func fitHorizon(t *task) (doubt string, err error) {
	switch cfg := t.cfg; {
	case cfg.Fastest:
		if err = checkFastest(t); err == nil && cfg.FullyDriven() {
			t.horizon = briskest(t, directCourse(t))
		}
	case cfg.freeHorizon():
		if cfg.FullyDriven() {
			t.horizon = max(t.horizon, briskest(t, directCourse(t)))
		}
	default:
		if err = checkReach(t); err != nil && t.goal.pose != nil {
			return "for the nearest posture that was found, " + err.Error(), nil
		}
	}
	return "", err
}

// reformulate is the first stage of a replan: the rest of prev's task, from a new start.
func reformulate(cfg *Config, prev *Plan, elapsed float64, start State) (*task, error) {
	last := &solution{policy: &policy.Dense{}}
	if prev != nil && prev.origin != nil {
		last = prev.origin
	}
	t, err := newTask(cfg, last.options, start, nil)
	if err != nil {
		return nil, err
	}
	if last.policy.States != 2*t.J || last.policy.Inputs != t.m {
		return nil, Errorf(InvalidGoal, "replanning needs a plan that Solve or Replan made for this robot")
	}
	if t.horizon = last.policy.Horizon - elapsed; !(elapsed >= 0 && t.horizon >= minHorizon) {
		return nil, Errorf(InvalidGoal, "cannot replan %g s into a plan of %g s", elapsed, last.policy.Horizon)
	}
	for j, q := range last.policy.Instant(elapsed).X[:t.J] {
		near := cfg.nearest(j, t.start[j], q)
		t.start[j], t.turns[j] = near, t.start[j]-near
	}
	t.goal.target, t.goal.pose, t.path = slices.Clone(last.objective.Target), last.pose, last.path.Tail(elapsed)
	for j, q := range last.policy.Instant(last.policy.Horizon).X[:t.J] {
		if t.goal.posed(j) {
			t.goal.target[j] = q
		}
	}
	scene, err := sceneOf(t)
	if err != nil {
		return nil, err
	}
	return t, restrict(t, scene)
}

func newTask(cfg *Config, o options, start State, note func(string)) (*task, error) {
	if err := cfg.Validate(); err != nil {
		return nil, Errorf(InvalidGoal, "%v", err)
	}
	J := len(cfg.Robot.Joints)
	t := &task{options: o, note: note, dyn: cfg.Robot.Dynamics(), J: J, m: len(cfg.Robot.Actuated), turns: make([]float64, J)}
	if len(start.Position) != J || len(start.Velocity) != J && len(start.Velocity) != 0 {
		return nil, Errorf(InvalidGoal, "the start state has %d positions and %d velocities, but the robot has %d joints",
			len(start.Position), len(start.Velocity), J)
	}
	t.start = join(J, start.Position, start.Velocity)
	if i := slices.IndexFunc(t.start, func(v float64) bool { return !finite(v) }); i >= 0 {
		return nil, Errorf(InvalidGoal, "the start %s is %g", cfg.describe(i), t.start[i])
	}
	t.cfg = o.apply(cfg, t.start[J:], t.notef)
	t.goal = goal{cfg: t.cfg, exact: t.cfg.ExactEnd || t.cfg.Fastest}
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
