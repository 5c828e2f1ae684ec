package loop_test

import (
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/floats"

	"ctilqr/config"
	"ctilqr/internal/app/sim"
	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/solver"
)

// load reads a parameter file.
func load(t testing.TB, file string, overrides ...string) *planner.Config {
	t.Helper()
	skipWithout(t, file)
	sources := []config.Source{config.File(file), config.Override("solver.time_limit:=600.0")}
	for _, o := range overrides {
		sources = append(sources, config.Override(o))
	}
	set, err := config.LoadForCommandLine(sources...)
	check(t, err)
	cfg, err := set.Planner()
	check(t, err)
	if urdf := set.Text("model.urdf"); urdf != "" {
		descriptions.Store(cfg.Robot, description{urdf, set.Float("model.gravity"), set.Float("model.friction_velocity")})
	}
	return cfg
}

// publication is a policy or a stop as the planner sent it.
type publication struct {
	*policy.Policy
	start, at time.Time
	robot     planner.State // the true state at the last step before
}

// rig is a Planner, a Tracker and a simulated robot, joined as the nodes are. It runs in a
// synctest bubble, so that timeouts are exact and a solve takes the time that it is given.
type rig struct {
	t       *testing.T
	cfg     *planner.Config
	period  time.Duration
	plant   *sim.Plant
	planner *planner.Planner

	tracker *policy.Tracker // nil while none runs
	command policy.Command  // the last
	peak    []float64       // of each joint's speed
	twin    *twin           // of the tracker, if the C++ controller could take its place
	twins   []*twin         // all so far

	// Faults:
	step    atomic.Int64         // of the clock, in nanoseconds
	lag     time.Duration        // of the nodes' clock behind the stamps
	blind   bool                 // joint states are lost
	mute    bool                 // the tracker does not report
	frozen  bool                 // the robot's brakes are on
	late    time.Duration        // policies, but not stops, take this long to arrive
	wiring  func([]float64)      // changes each command
	sensor  func(*planner.State) // changes the next measurement
	solving time.Duration        // each solve takes this long

	mu        sync.Mutex
	state     planner.State
	published []publication
	inbox     []publication
}

// simulate runs a test on a rig with no tracker yet. It then holds the C++ controller to the
// trackers that have a twin, and returns the largest difference of an effort.
func simulate(t *testing.T, cfg *planner.Config, settings sim.Settings, test func(*rig)) (difference float64) {
	var r *rig
	synctest.Test(t, func(t *testing.T) {
		r = &rig{t: t, cfg: cfg, period: seconds(1 / settings.Rate), peak: make([]float64, len(cfg.Robot.Joints))}
		var err error
		r.plant, err = sim.NewPlant(cfg, settings)
		check(t, err)
		r.plant.Support()
		r.state = r.plant.State()
		r.planner = planner.New(cfg, planner.Options{Now: r.now, Publish: r.publish})
		defer r.planner.Close()
		test(r)
	})
	for _, w := range r.twins {
		difference = max(difference, w.compare(t))
	}
	return difference
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * 1e9)) }

func (r *rig) stamp() time.Time { return time.Now().Round(0).Add(time.Duration(r.step.Load())) }
func (r *rig) now() time.Time   { return r.stamp().Add(-r.lag) }

func (r *rig) publish(p *policy.Policy, start time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.published = append(r.published, publication{p, start, r.stamp(), r.state})
	due := time.Now()
	if len(p.Time) > 0 {
		due = due.Add(r.late)
	}
	r.inbox = append(r.inbox, publication{Policy: p, start: start, at: due})
}

func (r *rig) publications() []publication {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.published)
}

// startTracker starts a tracker, which gets the latched policy or stop.
func (r *rig) startTracker(settings policy.TrackerSettings) {
	r.tracker = policy.NewTracker(settings)
	if r.twin = newTwin(r.t, r.cfg, settings); r.twin != nil {
		r.twins = append(r.twins, r.twin)
	}
	if all := r.publications(); len(all) > 0 {
		r.offer(all[len(all)-1])
	}
}

// offer hands the tracker a policy. What it then does is for the test to check.
func (r *rig) offer(p publication) {
	if r.tracker != nil {
		_ = r.tracker.Follow(p.Policy, p.start)
		r.twin.deliver(p.Policy, p.start)
	}
}

// interruptTracker ends the tracker as SIGINT does.
func (r *rig) interruptTracker() {
	r.twin.deactivate(r.tracker.Shutdown())
	ending := r.tracker
	r.tracker, r.twin = nil, nil
	for range seconds(0.6) / r.period {
		r.cycle(ending)
	}
	r.apply(ending.Shutdown())
}

func (r *rig) spend(duration float64) {
	for range seconds(duration) / r.period {
		r.cycle(r.tracker)
	}
}

// cycle runs one period of the control loop.
func (r *rig) cycle(tracker *policy.Tracker) {
	m := r.plant.Measure()
	if r.sensor != nil {
		r.sensor(&m)
		r.sensor = nil
	}
	measured := policy.JointState{Stamp: r.stamp(), Names: r.cfg.Robot.JointNames(), Position: m.Position, Velocity: m.Velocity}
	if !r.blind {
		r.planner.Observe(measured)
	}
	synctest.Wait()
	r.deliver()
	if tracker != nil {
		var seen *planner.State
		if !r.blind {
			tracker.Observe(r.now(), measured)
			seen = &m
		}
		if r.command = tracker.Command(r.now()); r.lag != 0 {
			r.twin = nil // The controller has only one clock.
		}
		r.twin.update(r.now(), seen, r.command.Effort, tracker.Status())
		r.apply(r.command.Effort)
		if !r.mute {
			r.planner.ObserveFollower(tracker.Status())
		}
	}
	time.Sleep(r.period)
	synctest.Wait()
	if !r.frozen {
		check(r.t, r.plant.Advance(r.period.Seconds()))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state = r.plant.State()
	for j, v := range r.state.Velocity {
		r.peak[j] = max(r.peak[j], math.Abs(v))
	}
}

func (r *rig) deliver() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inbox = slices.DeleteFunc(r.inbox, func(p publication) bool {
		if p.at.After(time.Now()) {
			return false
		}
		r.offer(p)
		return true
	})
}

func (r *rig) apply(effort []float64) {
	if effort = slices.Clone(effort); effort != nil {
		if r.wiring != nil {
			r.wiring(effort)
		}
		check(r.t, r.plant.Command(effort))
	}
}

// sent is a goal under way.
type sent struct {
	r      *rig
	cancel func() bool
	result atomic.Pointer[planner.Result]
}

func (r *rig) send(goal planner.Goal) *sent {
	s, solving := &sent{r: r}, r.solving
	var last solver.Iteration
	goal.Feedback = func(f planner.Feedback) {
		if f.Index == 1 && (f.Iteration != last || !f.Executing) { // not the periodic feedback of an execution
			time.Sleep(solving)
		}
		last = f.Iteration
	}
	goal.Done = func(result planner.Result) { s.result.Store(&result) }
	s.cancel = r.planner.Submit(goal)
	return s
}

// to is a goal that takes every joint to a position.
func (r *rig) to(mode planner.Mode, horizon float64, position ...float64) planner.Goal {
	return planner.Goal{Mode: mode, Horizon: horizon,
		Reference: planner.Reference{Joints: r.cfg.Robot.JointNames(), Points: []planner.Point{{Position: position}}}}
}

// ends runs the loop until the goal has ended, which must be within so many seconds, with
// the given code and with text in its message.
func (s *sent) ends(within float64, code planner.Code, text string) planner.Result {
	s.r.t.Helper()
	for range seconds(within) / s.r.period {
		if s.result.Load() == nil {
			s.r.cycle(s.r.tracker)
		}
	}
	result := s.result.Load()
	if result == nil {
		s.r.t.Fatalf("the goal has not ended after %g s; the tracker is %v: %v", within, s.r.command.Phase, s.r.command.Reason)
	}
	if planner.CodeOf(result.Err) != code || code != planner.None && !strings.Contains(result.Err.Error(), text) {
		s.r.t.Fatalf("the goal ended with %v (%v), want %v (%s)", planner.CodeOf(result.Err), result.Err, code, text)
	}
	return *result
}

// reach executes the configured goal.
func (r *rig) reach() {
	r.t.Helper()
	r.send(planner.Goal{Mode: planner.Execute}).ends(10, planner.None, "")
}

// staysWithin runs the loop, and checks that no joint goes further than a distance.
func (r *rig) staysWithin(distance, duration float64) {
	r.t.Helper()
	from := r.state.Position
	for range seconds(duration) / r.period {
		if r.cycle(r.tracker); !(floats.Distance(from, r.state.Position, math.Inf(1)) <= distance) {
			r.t.Fatalf("the robot went from %.3f to %.3f; the tracker is %v: %v", from, r.state.Position, r.command.Phase, r.command.Reason)
		}
	}
}

// is checks the tracker's phase, and that its reason contains text.
func (r *rig) is(phase policy.Phase, text string) {
	r.t.Helper()
	if c := r.command; c.Phase != phase || (c.Reason == nil) != (text == "") || c.Reason != nil && !strings.Contains(c.Reason.Error(), text) {
		r.t.Fatalf("the tracker is %v (%v), want %v (%s)", c.Phase, c.Reason, phase, text)
	}
}

func withModel(cfg *planner.Config) policy.TrackerSettings {
	return policy.TrackerSettings{Model: cfg.Model()}
}

func holdingAtStart(cfg *planner.Config) policy.TrackerSettings {
	return policy.TrackerSettings{Model: cfg.Model(), HoldAtStart: true}
}

func (r *rig) stop() { check(r.t, r.planner.Stop()) }
