package planning

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// This file words failures. Their numbers are those of the plan that goes with them.

const localSearch = "The search is local: where the way is intricate, give a path as the reference"

// shortfall says how s fails, and which other limits it reaches.
func (s *solution) shortfall() string {
	return strings.Join(append([]string{s.faults()}, s.pressed...), "; ")
}

func (s *solution) missesGoal() error {
	remedy := "try another horizon, or more solver.starts"
	if s.objective.kind == given {
		remedy = "raise cost.final_position and cost.final_velocity, or set goal.exact"
	}
	return Errorf(GoalNotReached, "the best plan misses the goal (solver: %v): %s; %s", s.status, s.miss, remedy)
}

func (s *solution) infeasible(t *task) error {
	way := fmt.Sprintf("in %g s within the limits; try a longer horizon", t.horizon)
	if t.cfg.freeHorizon() {
		way = "within the limits"
	}
	if s.collision != "" {
		way = "clear of collisions and " + way + ". " + localSearch
	}
	return Errorf(Infeasible, "found no way to reach the goal %s. In the best plan, %s", way, s.shortfall())
}

// brokeDown is the error for a failure of the numerics. It adds their likeliest cause if the
// robot has it: a joint that is far lighter than the others.
func brokeDown(t *task, what string) error {
	J, M := t.J, make([]float64, t.J*t.J)
	t.dyn.Mass(t.start[:J], M)
	var inverse mat.Dense
	_ = inverse.Inverse(mat.NewDense(J, J, M)) // An ill-conditioned one is what is looked for.
	var light int
	var heaviest float64
	for j := range J {
		if heaviest = max(heaviest, M[j*J+j]); math.Abs(inverse.At(j, j)) > math.Abs(inverse.At(light, light)) {
			light = j
		}
	}
	if inertia := 1 / math.Abs(inverse.At(light, light)); inertia < tinyInertia*heaviest {
		what += fmt.Sprintf("; joint %q moves an inertia of only %.2g beside another's %.2g, so check the <inertial> of its link, or add it to model.locked_joints",
			t.cfg.Robot.Joints[light].Name, inertia, heaviest)
	}
	return Errorf(SolverFailed, "%s", what)
}

// interrupted is the error for a context that has ended, or whose time is all but spent. s is
// what the solver had come to, and may be nil.
func interrupted(ctx context.Context, cfg *Config, s *solution) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return Errorf(Cancelled, "planning was cancelled")
	}
	return Errorf(Timeout, "no plan was ready in time (solver.time_limit is %v). %s", cfg.Solver.TimeLimit, lacking(s))
}

// lacking says what keeps s, which may be nil, from being a plan.
func lacking(s *solution) string {
	switch {
	case s == nil:
		return "There was no trajectory yet that obeys the dynamics"
	case s.fault <= 1:
		return "The best plan reaches the goal within the limits, and lacks only its gains, samples or final check"
	}
	return "In the best plan, " + s.shortfall()
}

// abandoned is the error for a brief search that came to s, which may be nil.
func abandoned(cfg *Config, s *solution) error {
	if s != nil {
		bare := *s
		s, bare.pressed = &bare, nil // which would only distract from the doubt
	}
	return Errorf(Infeasible, "a search of up to %v (solver.doubt_time_limit) found no plan. %s", doubtTimeLimit(cfg), lacking(s))
}

// blame puts the doubts before the failure of a search, if that is one.
func (d doubt) blame(err error) error {
	code := CodeOf(err)
	if len(d.causes) == 0 || code == None || code == Cancelled || code == InvalidGoal {
		return err
	}
	rest := err.Error()
	return Errorf(code, "%s. %s%s", strings.Join(d.causes, ". Also, "), strings.ToUpper(rest[:1]), rest[1:])
}

// diagnosis returns a failed solution as it was judged: with the instant that the message
// quotes, and with efforts that pass their limits if they do.
func diagnosis(t *task, s *solution) *Plan {
	all := judgedTimes(s.policy)
	times := []float64{0, s.worstTime, s.policy.Horizon}
	for k := 0; k < len(all); k += 1 + len(all)/min(diagnosisSamples, maxSamples(t.cfg)) {
		if at := all[k]; !slices.ContainsFunc(times[:3], func(kept float64) bool { return math.Abs(at-kept) < 1e-9*s.policy.Horizon }) {
			times = append(times, at)
		}
	}
	plan, _ := planAt(context.Background(), t, s, slices.Compact(slices.Sorted(slices.Values(times))))
	return plan
}
