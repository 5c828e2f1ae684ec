package planner

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"ctilqr/policy"
	"ctilqr/solver"
)

func TestPublicationsKeepTheOrderOfTheirGoals(t *testing.T) {
	r := newRig(t)
	r.at(10, 0)
	var last time.Time
	for i := range 300 {
		first := r.send(Goal{Mode: Execute})
		if i%2 == 0 {
			r.publishes(true)
		}
		first.cancel()
		r.send(Goal{}).ends(None, "")
		first.ends(Cancelled, "")
		var kinds string
		for len(r.published) > 0 {
			out := <-r.published
			if !out.start.After(last) {
				t.Fatalf("a start of %v came after %v", out.start, last)
			}
			last, kinds = out.start, kinds+map[bool]string{true: "plan ", false: "stop "}[len(out.policy.Time) > 0]
		}
		if !strings.HasSuffix(kinds, "stop plan ") || strings.Count(kinds, "stop") != 1 {
			t.Fatalf("run %d published: %s", i, kinds)
		}
	}
}

func TestStop(t *testing.T) {
	r, goal := executing(t)
	preview := r.send(Goal{Mode: Preview, Horizon: blocks})
	if err := r.Stop(); err != nil {
		t.Fatal(err)
	}
	if out := r.publishes(false); len(out.policy.Joints) != 2 || len(out.policy.Actuated) != 1 {
		t.Errorf("the stop is %+v", out.policy)
	}
	goal.ends(Cancelled, "told to stop")
	preview.ends(Cancelled, "told to stop")
	r.send(Goal{Horizon: fails}).ends(GoalNotReached, "")
	r.Close()
	if r.publishesNothing(); CodeOf(r.Stop()) != Shutdown {
		t.Error("a closed planner stops")
	}
}

func TestRestPointStartsFromTheMeasuredState(t *testing.T) {
	r := newRig(t)
	if _, err := r.RestPoint(); CodeOf(err) != NoJointState {
		t.Errorf("with no states: %v", err)
	}
	r.at(10, 0)
	r.send(Goal{}).ends(None, "")
	restsAt := func(cart float64) {
		t.Helper()
		if rest, err := r.RestPoint(); err != nil || math.Abs(rest.Points[0].Position[0]-cart) > 1e-6 {
			t.Errorf("the rest point is %+v, want the cart at %g: %v", rest, cart, err)
		}
	}
	r.nanos.Add(1e9)
	restsAt(0) // by the plan that it was last seen on
	r.Observe(policy.JointState{Names: []string{"slider_to_cart", "cart_to_pendulum"}, Position: []float64{3, math.Pi}, Velocity: []float64{1, 0}})
	restsAt(3.05)
	r.nanos.Add(1e9)
	if _, err := r.RestPoint(); CodeOf(err) != NoJointState {
		t.Errorf("with stale states, of a robot that had left the plan: %v", err)
	}
}

func TestStartsHaveNoMonotonicReading(t *testing.T) {
	starts := make(chan time.Time, 1)
	p := New(nil, Options{Publish: func(_ *policy.Policy, start time.Time) { starts <- start }})
	if err := p.Stop(); err != nil {
		t.Fatal(err)
	}
	if start := <-starts; strings.Contains(start.String(), "m=") {
		t.Errorf("%v would not show a step of the system's clock", start)
	}
}

// controlled is a rig whose plans go to a trajectory controller.
func controlled(t *testing.T) *rig {
	r := newRig(t)
	r.options.Controller, r.follower.controller = "arm", "arm"
	r.at(10, 0)
	return r
}

func TestPublishWaitsForTheControllersAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := controlled(t)
		goal := r.send(Goal{})
		out := r.publishes(true)
		r.ObserveFollower(policy.Status{Policy: out.start.Add(-time.Second), Phase: policy.Following})
		if time.Sleep(followerTimeout / 2); len(goal.done) > 0 {
			t.Error("the answer to another plan ended the goal")
		}
		r.ObserveFollower(policy.Status{Policy: out.start, Phase: policy.Following})
		goal.ends(None, "")
		r.send(Goal{Horizon: fails}).ends(GoalNotReached, "")
		r.publishesNothing()

		goal = r.send(Goal{})
		r.publishes(true)
		goal.cancel()
		goal.ends(Cancelled, "")
		r.publishes(false)

		r.send(Goal{}).ends(NotFollowed, "arm has not answered")
		r.publishes(true, false)
	})
}

func TestExecutionNeedsTheControllersResultButNoReports(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := controlled(t)
		goal := r.send(Goal{Mode: Execute})
		r.ObserveFollower(policy.Status{Policy: r.publishes(true).start, Phase: policy.Following})
		for at := 10.0; at < 18; at += 0.1 {
			r.at(at, 0)
			time.Sleep(100 * time.Millisecond)
		}
		goal.ends(NotSettled, "arm has not finished the trajectory")
		r.publishes(false)
	})
}

// replanning starts an execution that the controller has accepted, and pushes the robot so that
// it replans. during is called in that solve, with the start of the first plan.
func replanning(t *testing.T, during func(*rig, time.Time)) (*rig, *sent) {
	r := controlled(t)
	starts := make(chan time.Time, 1)
	r.solvers.replan = func(ctx context.Context, cfg *Config, last *Plan, elapsed float64, s State, progress func(solver.Iteration)) (*Plan, error) {
		during(r, <-starts)
		return stayPutSolvers.replan(ctx, cfg, last, elapsed, s, progress)
	}
	goal := r.send(Goal{Mode: Execute})
	start := r.publishes(true).start
	starts <- start
	r.ObserveFollower(policy.Status{Policy: start, Phase: policy.Following})
	r.at(10.3, 0.2)
	return r, goal
}

func TestAReplanDoesNotOverruleAnAbort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, goal := replanning(t, func(r *rig, start time.Time) {
			r.ObserveFollower(policy.Status{Policy: start, Phase: policy.Stopped, Failed: true, Reason: errors.New("it aborted")})
		})
		goal.ends(NotFollowed, "it aborted")
		r.publishes(false)
	})
}

func TestAReplanNeedsAnAnswerToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, goal := replanning(t, func(*rig, time.Time) {})
		goal.ends(NotFollowed, "arm has not answered")
		r.publishes(true, false)
	})
}
