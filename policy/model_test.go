package policy

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

// sliders is the Dynamics of masses' robot: unit masses that weigh 1 and 2.
type sliders struct{}

func (sliders) Inverse(_, _, a, tau []float64) { tau[0], tau[1] = a[0]+1, a[1]+2 }
func (sliders) Mass(_, M []float64)            { copy(M, []float64{1, 0, 0, 1}) }

func slidersModel() *Model {
	free := ModelJoint{Lower: math.Inf(-1), Upper: math.Inf(1), Velocity: math.Inf(1), Effort: math.Inf(1)}
	m := &Model{Joints: []ModelJoint{free, free}, Actuated: []string{"a", "b"}, NewDynamics: func() Dynamics { return sliders{} }}
	m.Joints[0].Name, m.Joints[1].Name = "a", "b"
	return m
}

func TestHaltKeepsToTheLimits(t *testing.T) {
	for name, c := range map[string]struct {
		effort, upper  float64
		rest, duration float64
	}{
		"none":     {math.Inf(1), math.Inf(1), 1 + 2*0.1/2, 0.1},
		"effort":   {5, math.Inf(1), 1 + 2*0.4/2, 2 / (0.8*5 + 1)}, // its weight helps
		"position": {math.Inf(1), 1.06, 1.06 + limitSlack, 0.06 + limitSlack},
	} {
		m := slidersModel()
		m.Joints[0].Effort, m.Joints[0].Upper = c.effort, c.upper
		rest, duration := m.Halt([]float64{1, 3, 2, -1})
		if math.Abs(rest[0]-c.rest) > 1e-12 || math.Abs(duration-c.duration) > 1e-12 || math.Abs(rest[1]-(3-duration/2)) > 1e-12 {
			t.Errorf("%s: rests at %v after %g s, want %g after %g s", name, rest, duration, c.rest, c.duration)
		}
	}
}

func TestStopHoldsByAModelThatComesLate(t *testing.T) {
	p, tracker := masses([2]float64{}, [2]float64{}), following(t, &Policy{}, TrackerSettings{})
	expect(t, commandAt(tracker, p, 0, 5, 5, 0, 0), Idle, "")
	tracker.SetModel(slidersModel())
	expect(t, commandAt(tracker, p, 0.01, 5, 5, 0, 0), Stopped, "asked for a stop", 1, 2)
}

func TestModelMayHaveMoreJointsThanThePlanner(t *testing.T) {
	p, settings := masses([2]float64{}, [2]float64{}), TrackerSettings{Model: slidersModel()}
	tracker := following(t, &Policy{Joints: []string{"b"}, Actuated: []string{"b"}}, settings)
	expect(t, commandAt(tracker, p, 0, 5, 5, 0, 0), Stopped, "asked for a stop", 2)
	if err := tracker.Follow(p, second(1)); err == nil || !tracker.Status().Failed {
		t.Errorf("after commanding one joint it took a policy for two: %v", err)
	}
	settings.Joints, settings.HoldAtStart = []string{"a"}, true
	expect(t, commandAt(NewTracker(settings), p, 0, 5, 5, 0, 0), Stopped, "no policy yet", 1)
}

func TestControllersJointsMayComeLate(t *testing.T) {
	p := masses([2]float64{}, [2]float64{})
	tracker := following(t, p, TrackerSettings{})
	expect(t, commandAt(tracker, p, 0, 0, 0, 0, 0), Following, "", 1, 2)
	if err := tracker.SetJoints([]string{"b", "a"}); err != nil {
		t.Fatal(err)
	}
	expect(t, commandAt(tracker, p, 0.01, 0, 0, 0, 0), Following, "", 2, 1)
	if err := tracker.SetJoints([]string{"a", "c"}); err == nil {
		t.Error("it takes a controller of other joints")
	}
	expect(t, commandAt(tracker, p, 0.02, 0, 0, 0, 0), Stopped, `commands ["a" "c"]`)
}

func TestCommandsKeepTheirOrderWhenPoliciesChangeTheirs(t *testing.T) {
	p := masses([2]float64{}, [2]float64{})
	tracker := following(t, p, TrackerSettings{})
	expect(t, commandAt(tracker, p, 0, 0, 0, 0, 0), Following, "", 1, 2)
	swapped := *p
	swapped.Actuated, swapped.Effort = []string{"b", "a"}, []float64{4, 3, 4, 3}
	if err := tracker.Follow(&swapped, second(0.01)); err != nil {
		t.Fatal(err)
	}
	expect(t, commandAt(tracker, p, 0.01, 0, 0, 0, 0), Following, "", 3, 4)
}

func TestPolicyWaitsForItsTimeAndForANewState(t *testing.T) {
	p, next := masses([2]float64{}, [2]float64{}), masses([2]float64{}, [2]float64{})
	next.Effort = []float64{3, 4, 3, 4}
	tracker := following(t, p, TrackerSettings{})
	expect(t, commandAt(tracker, p, 0, 0, 0, 0, 0), Following, "", 1, 2)
	if err := tracker.Follow(next, second(0.06)); err != nil {
		t.Fatal(err)
	}
	expect(t, commandAt(tracker, p, 0.01, 0, 0, 0, 0), Following, "", 1, 2)
	expect(t, tracker.Command(second(0.07)), Following, "", 1, 2)
	expect(t, commandAt(tracker, p, 0.08, 0, 0, 0, 0), Following, "", 3, 4)
	if s := tracker.Status(); !s.Policy.Equal(second(0.06)) || s.Phase != Following || s.Failed {
		t.Errorf("the status is %+v", s)
	}
}

// When the system's clock steps, time.Now's monotonic reading goes on, and differences of
// times use that one. No time that the tracker keeps may have one.
func TestTrackerKeepsNoMonotonicReading(t *testing.T) {
	p, tracker, now := masses([2]float64{}, [2]float64{}), NewTracker(TrackerSettings{}), time.Now()
	if err := tracker.Follow(p, now); err != nil {
		t.Fatal(err)
	}
	tracker.Observe(now, JointState{Names: p.Joints, Position: []float64{0, 0}, Velocity: []float64{0, 0}})
	expect(t, tracker.Command(now), Following, "", 1, 2)
	kept := []time.Time{tracker.now, tracker.observed, tracker.newest, tracker.active.start, tracker.active.timing.stamp, tracker.active.timing.arrived}
	if i := slices.IndexFunc(kept, func(at time.Time) bool { return strings.Contains(at.String(), "m=") }); i >= 0 {
		t.Errorf("time %d is %v", i, kept[i])
	}
}

func TestControlLoopDoesNotAllocate(t *testing.T) {
	for name, model := range map[string]*Model{"with a model": slidersModel(), "with none": nil} {
		p := masses([2]float64{1e6, 25}, [2]float64{2000, 10})
		tracker, s, effort := following(t, p, TrackerSettings{Model: model}), 0.0, make([]float64, 0, 2)
		state := JointState{Names: p.Joints, Position: []float64{0.01, 0}, Velocity: []float64{0, 0}}
		cycle := func(want Phase) {
			allocations := testing.AllocsPerRun(50, func() {
				s += 0.01
				tracker.Observe(second(s), state)
				if c := tracker.AppendCommand(effort, second(s)); c.Phase != want || len(c.Effort) != 2 {
					t.Fatalf("%s: %v", name, c)
				}
			})
			if allocations > 0 {
				t.Errorf("%s, %v: %g allocations in a cycle", name, want, allocations)
			}
		}
		cycle(Following)
		tracker.Shutdown()
		cycle(Stopped)
		if n := testing.AllocsPerRun(50, func() { tracker.active.stepBlind(second(s)) }); n > 0 {
			t.Errorf("%s, with no states: %g allocations in a cycle", name, n)
		}
	}
}

func TestCutInOneEffortLeavesTheOtherJointsAcceleration(t *testing.T) {
	r := newRobot([]string{"a", "b"}, []string{"a", "b"})
	r.bind(slidersModel())
	copy(r.mass, []float64{4, 1.9, 1.9, 1})
	r.effortLimit[0] = 10
	u := []float64{4*3 + 1.9*2, 1.9*3 + 2} // for accelerations of 3 and 2
	r.saturate(u)
	if b := (4*u[1] - 1.9*u[0]) / (4 - 1.9*1.9); u[0] != 10 || math.Abs(b-2) > 1e-12 {
		t.Errorf("the efforts %v accelerate b by %g", u, b)
	}
}

func TestControllerThatAnswersLateNarrowsTheHold(t *testing.T) {
	p, tracker := masses([2]float64{}, [2]float64{}), NewTracker(TrackerSettings{Model: slidersModel(), HoldAtStart: true})
	expect(t, commandAt(tracker, p, 0, 5, 5, 0, 0), Stopped, "no policy yet", 1, 2)
	if err := tracker.SetJoints([]string{"b"}); err != nil {
		t.Fatal(err)
	}
	expect(t, commandAt(tracker, p, 0.01, 5, 5, 0, 0), Stopped, "no policy yet", 2)
}

func TestTrackerWithAModelTakesNoPolicyFromAfar(t *testing.T) {
	p := masses([2]float64{100, 100}, [2]float64{20, 20}) // which has no bound on its deviation
	expect(t, commandAt(following(t, p, TrackerSettings{Model: slidersModel()}), p, 0, 1, 0, 0, 0), Stopped, "not on it", 1, 2)
}

func TestAnotherRobotsPolicyBlocksNothing(t *testing.T) {
	p, foreign := masses([2]float64{}, [2]float64{}), twoJoints()
	tracker := NewTracker(TrackerSettings{})
	for _, err := range []error{tracker.Follow(foreign, second(99)), tracker.Follow(p, second(0))} {
		if err != nil {
			t.Fatal(err)
		}
	}
	tracker.Observe(second(0), JointState{second(1), []string{"gripper"}, []float64{0}, []float64{0}})
	expect(t, commandAt(tracker, p, 0, 0, 0, 0, 0), Following, "", 1, 2)
}

// coupled is sliders, but for a's weight, which is b's position.
type coupled struct{ sliders }

func (coupled) Inverse(q, _, a, tau []float64) { tau[0], tau[1] = a[0]+q[1], a[1] }

func TestJointsThatAreNotCommandedStandWhereTheyAreSeen(t *testing.T) {
	model, p := slidersModel(), masses([2]float64{}, [2]float64{})
	model.NewDynamics, model.Joints[1].Upper = func() Dynamics { return coupled{} }, 7
	tracker := NewTracker(TrackerSettings{Model: model, Joints: []string{"a"}, HoldAtStart: true})
	expect(t, commandAt(tracker, p, 0, 0, 3, 0, 0), Stopped, "no policy yet", 3)
	expect(t, commandAt(tracker, p, 0.01, 0, math.NaN(), 0, 0), Stopped, "no policy yet", 3)
	expect(t, commandAt(tracker, p, 0.02, 0, 1e9, 0, 0), Stopped, "no policy yet", 7)
}
