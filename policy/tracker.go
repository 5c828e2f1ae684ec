package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"ctilqr/internal/base/joints"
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
	// Model lets the tracker hold and brake at any pose, and keep to the speed limits.
	// Default: none, which leaves it the samples of its policies.
	Model *Model
	// HoldAtStart has a tracker with a Model hold the robot from its first joint state.
	// Default: it sends nothing before its first policy or stop.
	HoldAtStart bool
	// GravityCompensated says that the hardware carries its own weight, so that commands
	// leave it out.
	GravityCompensated bool
}

// Phase says what a Tracker is doing.
type Phase int

// The phases.
const (
	Idle      Phase = iota // no policy or stop yet, and so no command
	Following              // following the plan
	Holding                // holding the goal, after the horizon
	Stale                  // the safe output, until joint states return
	Stopped                // the safe output, until the next policy
)

// String returns the phase's name in lower case.
func (p Phase) String() string {
	if p < Idle || p > Stopped {
		return fmt.Sprintf("Phase(%d)", int(p))
	}
	return [...]string{"idle", "following", "holding", "stale", "stopped"}[p]
}

// Command is the output of a Tracker.
type Command struct {
	Effort []float64 // finite and within the limits; nil while no effort is known to be safe
	Phase  Phase
	Reason error // why the phase is Stale or Stopped
}

// Status is what a Tracker reports to whoever sends it policies.
type Status struct {
	// Policy is the start of the newest policy that it has taken or refused. Phase and
	// Reason, which are those of the last Command, say what became of that.
	Policy time.Time
	Phase  Phase
	Reason error
	// Failed is set when another plan would not help: the policy did not suit the robot or
	// the clock, the robot does not obey, or the tracker is shutting down.
	Failed bool
	// Modelled is set while it uses a Model, which must have all the joints for that.
	Modelled bool
}

// clockSlack is how far, in seconds, a policy's start may lie ahead of the
// tracker's clock, and how far that clock may step back, before the two are
// taken to be on different time lines.
const clockSlack = 0.25

// Tracker turns policies and joint states into efforts.
//
// Where it cannot follow a policy it gives a safe output: it keeps the hold or the
// balance that the robot is in, and otherwise brakes the driven joints and holds
// them where they come to rest.
//
// Its methods take the time from the caller, whose clock may be simulated; the
// zero Time is a clock that has not started. They are safe for concurrent use.
type Tracker struct {
	mu       sync.Mutex
	settings TrackerSettings
	states   joints.Table
	now      time.Time // of the last command
	observed time.Time // when the last state arrived

	active    *binding  // nil until there is a policy, or a model and a stop
	offered   *offer    // a policy that waits for a state to be judged by
	newest    time.Time // no policy that starts before this is taken
	commanded []string  // the joints of the commands sent so far
	wanted    *Policy   // a stop that waits for a model

	reason    error // why the robot is stopped
	explained trip  // what of the core's that covers
	status    Status
}

// NewTracker returns an idle Tracker.
func NewTracker(settings TrackerSettings) *Tracker {
	settings.StateTimeout = cmp.Or(settings.StateTimeout, 0.1)
	t := &Tracker{settings: settings}
	if settings.HoldAtStart {
		t.halt(&Policy{}, errors.New("there has been no policy yet"))
	}
	return t
}

// Observe records a joint state that arrived at now. It allocates for a joint that is new to
// it, and when one of the Model's locked joints has moved.
func (t *Tracker) Observe(now time.Time, s JointState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.observed = now.Round(0)
	t.states.Update(now, s.Stamp, s.Names, s.Position, s.Velocity)
	if t.stand(t.active); t.offered != nil {
		t.stand(t.offered.binding)
	}
}

// Command returns the efforts to send at now. Call it after each joint state,
// and on a timer while none arrive, so that their absence is noticed.
func (t *Tracker) Command(now time.Time) Command { return t.AppendCommand(nil, now) }

// AppendCommand is Command for a loop that must not allocate: it appends the efforts to
// dst. With room there, only a change of phase or a stale state allocates, for its Reason.
func (t *Tracker) AppendCommand(dst []float64, now time.Time) Command {
	t.mu.Lock()
	defer t.mu.Unlock()
	now = now.Round(0) // A monotonic reading would hide a step of the system's clock.
	if now.IsZero() && t.commanded == nil {
		return Command{}
	}
	t.watchClock(now)
	waiting := t.judge(now)
	var c Command
	if t.active != nil {
		c = t.run(dst, now)
	}
	if waiting != nil && c.Effort == nil {
		c.Phase, c.Reason = Stale, waiting
	}
	if t.status.Phase, t.status.Reason = c.Phase, c.Reason; c.Phase == Idle {
		t.status.Reason = t.reason
	}
	return c
}

// run steps the core once.
func (t *Tracker) run(dst []float64, now time.Time) Command {
	b := t.active
	stamp, err := t.states.Read(now, t.settings.StateTimeout, b.joints, b.x)
	if err != nil {
		return Command{t.send(dst, b.stepBlind(now)), Stale, err}
	}
	c := Command{Effort: t.send(dst, b.step(now, stamp, b.x)), Phase: Holding}
	if b.trip != t.explained && b.trip.cause > asked {
		t.reason, t.explained = b.trip.explain(b.joints), b.trip
	}
	switch {
	case b.order == nil:
		c.Phase, c.Reason = Stopped, b.mismatch
	case b.trip.found():
		c.Phase, c.Reason = Stopped, t.reason
	case b.mode == tracking:
		c.Phase = Following
	}
	return c
}

// send appends u, if there is one, in the controller's order.
func (t *Tracker) send(dst, u []float64) []float64 {
	b := t.active
	if u == nil || b.order == nil {
		return nil
	}
	t.commanded, dst = b.commands, slices.Grow(dst, len(u))
	for _, i := range b.order {
		dst = append(dst, u[i])
	}
	return dst
}

// Status returns what became of the newest policy, as of the last Command.
func (t *Tracker) Status() Status {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.status
	if b := t.active; b != nil {
		s.Modelled = b.modelled()
		s.Failed = s.Failed || b.mode == released || b.order == nil || b.trip.found() && t.reason == errShutdown
	}
	return s
}

var errShutdown = errors.New("the tracker is shutting down")

// Shutdown stops the tracker and returns the last efforts to send, which an effort
// controller will keep for ever: for an arm those that have been holding it, and otherwise
// zero. It returns nil where Command would. One command cannot stop a moving robot: call
// Shutdown, run the tracker for 0.6 s more, and send what a second call returns.
//
// No constant effort holds an arm for long. Put its brakes on, or hand it to another
// controller.
func (t *Tracker) Shutdown() []float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.offered, t.wanted = nil, nil
	if t.active == nil {
		return nil
	}
	t.active.stop()
	t.reason = errShutdown
	return t.send(nil, t.active.parting())
}
