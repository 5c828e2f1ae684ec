package planner

import (
	"context"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"ctilqr/policy"
	"ctilqr/solver"
)

// executing returns a rig whose robot is following a plan that started at 10 s.
func executing(t *testing.T) (*rig, *sent) {
	r, cfg := newRig(t), rigConfig(t)
	cfg.StateWait = 0.5 // rig.at moves the clock just before it reports the state
	r.SetConfig(cfg)
	r.at(10, 0)
	goal := r.send(Goal{Mode: Execute})
	r.publishes(true)
	return r, goal
}

// runOut keeps the robot still and the clock running, until the goal has ended.
func (r *rig) runOut(goal *sent, from, cart float64) {
	for began := time.Now(); len(goal.done) == 0 && time.Since(began) < patience; from += 0.05 {
		r.at(from, cart)
		time.Sleep(time.Millisecond)
	}
}

func TestExecuteEndsWhenTheRobotHasSettled(t *testing.T) {
	r, goal := executing(t)
	r.at(11, 0.3)
	if out := r.publishes(true); !out.start.Equal(time.Unix(11, 0)) || out.policy.Horizon() != 1 {
		t.Errorf("the replan starts at %v and lasts %g s", out.start, out.policy.Horizon())
	}
	for f := (Feedback{}); f.Replans == 0; f = receive(t, goal.feedback) { // while the clock is paused
	}
	r.runOut(goal, 11, 0.3)
	if result := goal.ends(None, ""); result.Replans != 1 || r.now().Before(time.Unix(12, 5e8)) {
		t.Errorf("ended at %v after %d replans", r.now(), result.Replans)
	}
	r.Close()
	r.publishesNothing() // so the tracker goes on holding
}

func TestAnExecutionThatDoesNotSettleStopsTheRobot(t *testing.T) {
	for name, c := range map[string]struct {
		code    Code
		message string
		act     func(*rig, *sent)
	}{
		"cancel":      {Cancelled, "", func(_ *rig, goal *sent) { goal.cancel() }},
		"shutdown":    {Shutdown, "", func(r *rig, _ *sent) { r.Close() }},
		"states stop": {NoJointState, `"slider_to_cart" is stale`, func(r *rig, _ *sent) { r.nanos.Add(1e9) }},
		"clock reset": {NotSettled, "jumped back", func(r *rig, _ *sent) { r.at(1, 0) }},
		"off target":  {NotSettled, `"slider_to_cart" is 0.08 from`, func(r *rig, goal *sent) { r.runOut(goal, 10, 0.08) }},
		"successor fails": {Replaced, "", func(r *rig, _ *sent) {
			r.send(Goal{Horizon: fails}).ends(GoalNotReached, "")
		}},
		"successor is cancelled": {Replaced, "", func(r *rig, _ *sent) { r.send(Goal{Horizon: blocks}).cancel() }},
	} {
		t.Run(name, func(t *testing.T) {
			r, goal := executing(t)
			c.act(r, goal)
			goal.ends(c.code, c.message)
			r.publishes(false)
			r.Close()
			r.publishesNothing()
		})
	}
}

func TestAClockResetAsThePlanGoesOutEndsTheExecution(t *testing.T) {
	r := newRig(t)
	record := r.options.Publish
	r.options.Publish = func(p *policy.Policy, start time.Time) {
		record(p, start)
		r.at(1, 0)
	}
	r.at(10, 0)
	r.send(Goal{Mode: Execute}).ends(NotSettled, "jumped back")
	r.publishes(true, false)
}

func TestAStateOlderThanThePlanIsNoClockReset(t *testing.T) {
	r := newRig(t)
	r.at(10, 0)
	r.nanos.Add(4e8)
	goal := r.send(Goal{Mode: Execute})
	for f := (Feedback{}); !f.Executing; f = receive(t, goal.feedback) {
	}
	goal.cancel()
	goal.ends(Cancelled, "")
}

func TestReplacedExecutionHandsOverWithNoStop(t *testing.T) {
	r, first := executing(t)
	second := r.send(Goal{Mode: Execute})
	first.ends(Replaced, "")
	r.publishes(true)
	r.send(Goal{}).ends(None, "")
	second.ends(Replaced, "")
	r.publishes(true)
	r.Close()
	r.publishesNothing()
}

func TestPreviewLeavesAnExecutionAlone(t *testing.T) {
	r, goal := executing(t)
	slow := r.send(Goal{Mode: Preview, Horizon: blocks})
	r.send(Goal{Mode: Preview}).ends(None, "")
	slow.ends(Replaced, "")
	r.send(Goal{Mode: Preview, Horizon: fails}).ends(GoalNotReached, "")
	r.runOut(goal, 10, 0)
	goal.ends(None, "")
	r.publishesNothing()
}

// stepper drives an Execution by hand.
type stepper struct {
	*Execution
	t *testing.T
}

func upright(cart float64) State {
	return State{Position: []float64{cart, math.Pi}, Velocity: []float64{0, 0}}
}

func newStepper(t *testing.T, tracking Tracking) stepper {
	cfg := rigConfig(t)
	cfg.Tracking = tracking
	plan, err := stayPut(t.Context(), cfg, Request{Start: upright(0)})
	if err != nil {
		t.Fatal(err)
	}
	e, err := NewExecution(cfg, Request{}, plan)
	if err != nil {
		t.Fatal(err)
	}
	e.solvers = stayPutSolvers
	return stepper{e, t}
}

// step checks the horizon of the plan that a state brings; zero is no plan.
func (s stepper) step(at, cart, horizon float64) (plan *Plan, settled bool) {
	s.t.Helper()
	plan, settled, err := s.Step(s.t.Context(), time.Unix(100, int64(at*1e9)), upright(cart))
	if err != nil || (plan == nil) != (horizon == 0) || plan != nil && math.Abs(plan.Policy.Horizon()-horizon) > 1e-6 {
		s.t.Fatalf("at %g s: plan %+v, error %v; want a horizon of %g", at, plan, err, horizon)
	}
	return plan, settled
}

func TestFirstPlanStartsWhereTheRobotNowIs(t *testing.T) {
	if plan, _ := newStepper(t, Tracking{}).step(0, 0.05, 2); plan.Policy.Position[0] != 0.05 {
		t.Errorf("the plan starts at %g", plan.Policy.Position[0])
	}
}

func TestReplanningAtARateKeepsTheEndTime(t *testing.T) {
	s := newStepper(t, Tracking{ReplanPeriod: 0.25})
	s.step(0, 0, 2)
	s.step(0.2, 0, 0)
	s.step(0.25, 0, 1.75)
	s.step(0.4, 0, 0)
	s.step(0.6, 0, 1.4)
	s.step(1.9, 0, 0) // too near the end
}

func TestFailedReplanKeepsTheRunningPlan(t *testing.T) {
	s, tries := newStepper(t, Tracking{}), 0
	s.solvers.replan = func(ctx context.Context, cfg *Config, _ *Plan, _ float64, start State, progress func(solver.Iteration)) (*Plan, error) {
		tries++
		for i := 1; ctx.Err() == nil; i++ { // never converges
			progress(solver.Iteration{Index: i})
		}
		return stayPut(ctx, cfg, Request{Start: start, Horizon: fails})
	}
	s.step(0, 0, 2)
	for _, at := range []float64{0.5, 0.51, 0.52, 0.7} {
		s.step(at, 0.2, 0)
	}
	if tries != 2 {
		t.Errorf("%d replans were tried, want 2", tries)
	}

	// But a plan that starts somewhere else is never begun.
	failing := s.solvers
	s = newStepper(t, Tracking{})
	s.solvers = failing
	s.step(0, 0.5, 0)
	if plan, _ := s.step(0.1, 0.5, 2); plan.Policy.Position[0] != 0.5 {
		t.Errorf("the plan starts at %g", plan.Policy.Position[0])
	}
}

func TestLostRobotGetsAFullHorizonUntilAttemptsRunOut(t *testing.T) {
	s := newStepper(t, Tracking{Attempts: 2})
	s.step(0, 0, 2)
	fallen := State{Position: []float64{0, 0}, Velocity: []float64{0, 0}}
	if plan, _, err := s.Step(t.Context(), time.Unix(101, 9e8), fallen); plan != nil || err != nil { // solves
		t.Fatalf("plan %v, error %v", plan, err)
	}
	if plan, _, err := s.Step(t.Context(), time.Unix(102, 0), fallen); err != nil || plan.Policy.Horizon() != 2 {
		t.Fatalf("plan %v, error %v", plan, err)
	}
	if _, _, err := s.Step(t.Context(), time.Unix(103, 0), upright(0)); CodeOf(err) != NotSettled || !strings.Contains(err.Error(), "cart_to_pendulum") {
		t.Errorf("error %v", err)
	}
}

func TestCartThatIsPushedFarIsNotLost(t *testing.T) {
	s := newStepper(t, Tracking{Attempts: 1})
	s.step(0, 0, 2)
	s.step(2.5, 3, 0)
}

func TestLostRobotTakesNoShortCutToTheEndOfAPath(t *testing.T) {
	s := newStepper(t, Tracking{})
	s.request.Reference.Points = make([]Point, 2)
	s.step(0, 0, 2)
	if _, _, err := s.Step(t.Context(), time.Unix(101, 0), upright(3)); CodeOf(err) != NotSettled || !strings.Contains(err.Error(), "left the path") {
		t.Errorf("error %v", err)
	}
}

func TestSettlingStartsAgainWhenTheRobotLeaves(t *testing.T) {
	s := newStepper(t, Tracking{})
	s.step(0, 0, 2)
	for _, c := range []struct {
		at, cart float64
		settled  bool
	}{{1, 0, false}, {2.1, 0, false}, {2.5, 0.06, false}, {2.7, 0, false}, {3.1, 0, false}, {3.3, 0, true}} {
		if _, settled := s.step(c.at, c.cart, 0); settled != c.settled {
			t.Errorf("at %g s, settled is %v", c.at, settled)
		}
	}
}

func TestSettlingMayHaveTolerancesOfItsOwn(t *testing.T) {
	jittery := State{Position: []float64{0.1, math.Pi}, Velocity: []float64{0, 0.5}}
	for tracking, there := range map[Tracking]bool{{SettlePosition: 0.2}: false, {SettleVelocity: 1}: false, {SettlePosition: 0.2, SettleVelocity: 1}: true} {
		if err := newStepper(t, tracking).AtTarget(jittery); (err == nil) != there {
			t.Errorf("%+v: error %v", tracking, err)
		}
	}
}

func TestTargetThatCannotBeHeldGivesAPlanButNoExecution(t *testing.T) {
	cfg := rigConfig(t)
	for angle, held := range map[float64]bool{0: true, 3.14: true, -math.Pi: true, 1: false, math.Pi / 2: false, 2.5: false} {
		plan, err := stayPut(t.Context(), cfg, Request{Start: State{Position: []float64{0, angle}, Velocity: []float64{0, 0}}})
		if err != nil {
			t.Fatalf("angle %g: %v", angle, err)
		}
		if _, err := NewExecution(cfg, Request{}, plan); (err == nil) != held || !held && CodeOf(err) != InvalidGoal {
			t.Errorf("angle %g: error %v", angle, err)
		}
	}
}

func TestExecutionWaitsForATrackerThatIsBeingDiscovered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, link := newRig(t), new(atomic.Int64)
		r.options.Link = func() Link { return Link(link.Load()) }
		r.at(10, 0)
		link.Store(int64(Linking))
		goal := r.send(Goal{Mode: Execute})
		time.Sleep(3 * time.Second)
		r.publishesNothing()
		link.Store(int64(Linked))
		r.publishes(true)
		link.Store(int64(Unlinked))
		goal.ends(NotFollowed, "no subscriber any more")
		r.publishes(false)
	})
}

func TestExecutionNamesAPhaseThatItDoesNotKnow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.at(10, 0)
		goal := r.send(Goal{Mode: Execute})
		r.publishes(true)
		for range 10 {
			r.ObserveFollower(policy.Status{Phase: 9})
			time.Sleep(100 * time.Millisecond)
		}
		goal.ends(NotFollowed, "has not taken the policy, and is Phase(9)")
	})
}
