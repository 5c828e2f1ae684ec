package policy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"ctilqr/internal/joints"
	"ctilqr/internal/linalg"
)

// JointState is one message from a driver. It may name any joints, in any
// order. A missing or NaN velocity is estimated from successive positions.
type JointState struct {
	Stamp              time.Time // zero, or the Unix epoch, means the time of arrival
	Names              []string
	Position, Velocity []float64
}

// TrackerSettings tunes a Tracker. The zero value of each field chooses the
// default in its comment.
type TrackerSettings struct {
	// Joints is the order of the efforts in a command. Default: the policy's.
	Joints []string
	// StateTimeout is the age, in seconds, at which a joint state is stale. Default 0.1.
	StateTimeout float64
	// Delay is the time, in seconds, from a command to its effect. Default 0.
	Delay float64
}

// Phase says what a Tracker is doing.
type Phase int

// The phases.
const (
	Idle      Phase = iota // no policy yet, and so no command
	Following              // following the plan
	Holding                // holding the goal, after the horizon
	Stale                  // the safe output, until joint states return
	Stopped                // the safe output, until the next policy
)

// String returns the phase's name in lower case.
func (p Phase) String() string {
	return [...]string{"idle", "following", "holding", "stale", "stopped"}[p]
}

// Command is the output of a Tracker.
type Command struct {
	Effort []float64 // finite and within the limits; nil when Idle, and for an arm not yet seen
	Phase  Phase
	Reason error // why the phase is Stale or Stopped
}

// clockSlack is how far, in seconds, a policy's start may lie ahead of the
// tracker's clock, and how far that clock may step back, before the two are
// taken to be on different time lines.
const clockSlack = 0.25

// Tracker turns policies and joint states into efforts. It needs no model.
//
// Where it cannot follow the policy it gives a safe output: zero for a robot
// with passive joints, and for a fully driven one gravity compensation with a
// damped hold where the robot stands.
//
// Its methods take the time from the caller, whose clock may be simulated; the
// zero Time is a clock that has not started. They are safe for concurrent use.
type Tracker struct {
	settings TrackerSettings

	mu     sync.Mutex
	states joints.Table
	timing timing

	policy  *Policy
	start   time.Time
	order   []int // the policy's index of each effort in a command
	stopped error // non-nil once the policy has been given up
	brake   brake
	x       []float64 // the last good state; nil if there has been none
	lost    time.Time // when states became stale; zero while they are not
}

// NewTracker returns an idle Tracker.
func NewTracker(settings TrackerSettings) *Tracker {
	settings.StateTimeout = cmp.Or(settings.StateTimeout, 0.1)
	return &Tracker{settings: settings}
}

// Follow makes p the policy to follow, with its time zero at start. p must not
// change afterwards. A policy with no samples stops the tracker, and so does one
// that is refused with an error.
func (t *Tracker) Follow(p *Policy, start time.Time) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(p.Time) == 0 {
		t.stop(errors.New("the planner asked for a stop"))
		return nil
	}
	order, err := commandOrder(t.settings.Joints, p.Actuated)
	if err = cmp.Or(p.Validate(), err); err != nil {
		t.stop(err)
		return err
	}
	if t.policy != nil && !slices.Equal(p.Joints, t.policy.Joints) {
		t.x = nil
	}
	t.policy, t.start, t.order, t.stopped, t.brake = p, start, order, nil, brake{}
	return nil
}

// Observe records a joint state that arrived at now.
func (t *Tracker) Observe(now time.Time, s JointState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.states.Update(now, s.Stamp, s.Names, s.Position, s.Velocity)
}

// Command returns the efforts to send at now. Call it after each joint state,
// and on a timer while none arrive, so that their absence is noticed.
func (t *Tracker) Command(now time.Time) Command {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.policy
	if p == nil || now.IsZero() && t.x == nil {
		return Command{}
	}
	if t.timing.jumpedBack(now) {
		t.stop(errors.New("the clock jumped back"))
		t.brake = brake{} // the world was reset, so the robot stands somewhere else
	} else if ahead := t.start.Sub(now).Seconds(); ahead > clockSlack {
		t.stop(fmt.Errorf("the policy starts %.3g s in the future; check use_sim_time", ahead))
	}

	x := make([]float64, 2*len(p.Joints))
	stamp, err := t.states.Read(now, t.settings.StateTimeout, p.Joints, x)
	if err != nil {
		return t.command(t.blind(now), Stale, err)
	}
	t.x, t.lost = x, time.Time{}
	t.timing.observe(now, stamp, t.settings.Delay)
	if t.stopped == nil {
		u, phase, err := t.track(stamp.Sub(t.start).Seconds(), x)
		if err == nil {
			return t.command(u, phase, nil)
		}
		t.stop(err)
	}
	return t.command(t.brake.effort(p, x, t.timing.maxRate()), Stopped, t.stopped)
}

// Shutdown stops the tracker and returns the last efforts to send, which an
// effort controller will keep for ever: zero, or gravity compensation where the
// robot stands. It returns nil where Command would. One command cannot stop a
// moving arm: first give the tracker an empty Policy, and run it for 0.3 s more.
func (t *Tracker) Shutdown() []float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.policy == nil {
		return nil
	}
	t.stop(errors.New("the tracker is shutting down"))
	return t.command(blindEffort(t.policy, t.x, 0, math.Inf(1)), Stopped, t.stopped).Effort
}

// track evaluates the control law for a state measured at the given plan time.
func (t *Tracker) track(at float64, x []float64) ([]float64, Phase, error) {
	p := t.policy
	if at > p.Horizon() && !p.holding(at) {
		return nil, Stopped, errors.New("the plan has ended, at a goal that cannot be held")
	}
	J, m := len(p.Joints), len(p.Actuated)
	e, u, K := make([]float64, 2*J), make([]float64, m), make([]float64, m*2*J)
	p.offset(at, x, e)
	if size, j := largest(e[:J]); p.MaxDeviation > 0 && size > p.MaxDeviation {
		return nil, Stopped, fmt.Errorf("joint %q is %.3g from the plan, and the limit is %g", p.Joints[j], size, p.MaxDeviation)
	}
	// The error belongs to the instant of measurement, the effort to when it acts.
	p.meanFeedforward(at+t.timing.latest, t.timing.cycle(), u)
	p.gain(at, K)
	if len(p.B) > 0 {
		B := make([]float64, J*m)
		p.find(at).row(B, p.B)
		soften(K, B, J, m, t.timing.maxRate())
	}
	feedBack(u, K, e)
	if !linalg.Finite(u) {
		return nil, Stopped, errors.New("the control law overflowed")
	}
	if p.holding(at) {
		return u, Holding, nil
	}
	return u, Following, nil
}

// blind is the safe output while there is no usable state.
func (t *Tracker) blind(now time.Time) []float64 {
	if t.lost.IsZero() {
		t.lost, t.brake = now, brake{}
	}
	coasted, braked := t.lost.Sub(t.timing.stamp).Seconds(), now.Sub(t.lost).Seconds()
	if coasted < 0 || coasted > 2*t.settings.StateTimeout || braked < 0 { // the last state says nothing of the motion now
		coasted, braked = 0, math.Inf(1)
	}
	return blindEffort(t.policy, t.x, coasted, braked)
}

// stop gives the policy up. The first reason stands.
func (t *Tracker) stop(reason error) { t.stopped = cmp.Or(t.stopped, reason) }

// command saturates u and puts it in the controller's order.
func (t *Tracker) command(u []float64, phase Phase, reason error) Command {
	if u == nil {
		return Command{nil, phase, reason}
	}
	if !linalg.Finite(u) {
		clear(u)
	}
	t.policy.saturate(u)
	effort := make([]float64, len(u))
	for i, from := range t.order {
		effort[i] = u[from]
	}
	return Command{effort, phase, reason}
}

// commandOrder returns the index in actuated of each wanted joint.
func commandOrder(wanted, actuated []string) ([]int, error) {
	if len(wanted) == 0 {
		wanted = actuated
	}
	index := make(map[string]int, len(actuated))
	for i, name := range actuated {
		index[name] = i
	}
	var order []int
	for _, name := range wanted {
		if i, ok := index[name]; ok {
			order = append(order, i)
			delete(index, name)
		}
	}
	if len(order) != len(wanted) || len(order) != len(actuated) {
		return nil, fmt.Errorf("the policy drives %q, but the tracker commands %q", actuated, wanted)
	}
	return order, nil
}

// timing estimates the period and delay of the control loop from the stamps of
// the states that commands are computed from.
type timing struct {
	now, stamp time.Time // of the last command
	period     float64   // smoothed; zero until measured
	delay      float64   // smoothed, from measurement to effect
	latest     float64   // the same for the last command alone
}

func (t *timing) jumpedBack(now time.Time) bool {
	back := t.now.Sub(now).Seconds() > clockSlack
	t.now = now
	return back
}

func (t *timing) observe(now, stamp time.Time, actuation float64) {
	t.latest = math.Max(0, now.Sub(stamp).Seconds()) + actuation
	interval := stamp.Sub(t.stamp).Seconds()
	t.stamp = stamp
	switch {
	case interval <= 0 || interval > 1: // the same state again, or a new run of them
	case t.period == 0:
		t.period, t.delay = interval, t.latest
	default:
		// One late state must not soften the gains for long, so its pull is capped.
		const weight = 0.1
		t.period += weight * (min(interval, 3*t.period+1e-3) - t.period)
		t.delay += weight * (min(t.latest, 3*t.delay+t.period) - t.delay)
	}
}

// cycle is how long a command lasts. Until that has been measured it assumes 100 Hz.
func (t *timing) cycle() float64 { return cmp.Or(t.period, 0.01) }

// maxRate is the fastest feedback, in rad/s, that the loop supports. It leaves
// room for delay that cannot be seen from here: a further period, as when a
// controller applies a command in its next cycle, and several milliseconds in
// any case.
func (t *timing) maxRate() float64 {
	return 0.7 / (max(1.5*t.cycle(), 0.008) + t.delay)
}
