// Package planner turns goals for a robot into policies.
//
// A Planner is what a node needs around package planning, with no ROS types: the latest
// joint states, the life cycle of goals, and execution with replanning. The names of that
// package are repeated here, so that one import is enough.
package planner

import (
	"context"
	"sync"
	"time"

	"ctilqr/planning"
	"ctilqr/policy"
	"ctilqr/solver"
)

// Mode says what becomes of a goal's plan. The values are those of the Plan action.
type Mode uint8

// The modes.
const (
	Publish Mode = iota // publish the plan, and end
	Preview             // only return it
	Execute             // publish it, replan as needed, and end when the robot has settled
)

// Goal is one job for a Planner.
type Goal struct {
	Mode      Mode
	Reference Reference // as in Request
	Horizon   float64   // as in Request
	// Start gives the start state of the joints that it names, in place of their
	// joint states. Its Velocity may be empty, and its Stamp is unused. A goal
	// in Execute mode cannot have one.
	Start policy.JointState

	// Feedback, if set, is called after each iteration of each solve, and ten
	// times a second while executing. Done, if set, is called exactly once, after
	// the last Feedback. Both run on the goal's own goroutine.
	Feedback func(Feedback)
	Done     func(Result)
	// Note, if set, is told there how the goal was read, as in Request.
	Note func(string)

	Pose    *Pose   // as in Request
	Fastest bool    // as in Request
	Scaling Scaling // as in Request
}

// Feedback is the progress of a goal.
type Feedback struct {
	solver.Iteration // the latest

	Executing bool    // a plan has been published, and the robot is following it
	Elapsed   float64 // seconds since that first plan's start
	Deviation float64 // the largest position error against the current plan
	Replans   int
}

// Result is the outcome of a goal.
type Result struct {
	Err error // nil on success; see CodeOf
	// Plan is nil on failure. In Execute mode it is the first plan published.
	Plan         *Plan
	Start        time.Time     // the instant of Plan's time zero
	PlanningTime time.Duration // wall time of the first solve, also on failure
	Replans      int
}

// Options connects a Planner to its surroundings.
type Options struct {
	// Now is the clock of the joint states. It may pause or jump, and returns
	// the zero Time until it has started. Nil means time.Now.
	Now func() time.Time
	// Publish sends a policy to the robot, with its time zero at start. One with
	// no samples stops the robot. Calls never overlap. Nil sends nothing.
	// They come in the order of their goals, and each start is later than the one before
	// unless the clock has jumped back.
	Publish func(p *policy.Policy, start time.Time)
	// Link reports whether anything receives what Publish sends. An execution fails
	// without that. Nil means that it is always Linked.
	Link func() Link
	// Obstructed, if set, is told why the robot has been stopped for an obstacle, just after that
	// stop has gone to Publish. Like Publish, it must not call Stop or Close.
	Obstructed func(error)
	// Controller, if set, names the trajectory controller to which Publish sends plans. Its
	// answers to the newest go to ObserveFollower, once each: Following when it accepts,
	// Holding when it has finished, or a failure. A goal in Publish mode then succeeds only
	// once its plan is accepted, and an execution only once that is finished.
	Controller string
}

// Planner serves goals for one robot. Its methods are safe for concurrent use,
// and none but Close waits for a solve.
//
// A new goal replaces the goals under way, except that a preview runs beside an
// execution and leaves it alone. An execution that is cancelled, or that fails
// after it has published, stops the robot. One that is replaced leaves its last
// policy running, until its successor publishes another or ends without.
type Planner struct {
	options Options
	solvers solvers

	mu      sync.Mutex
	cfg     *Config
	scene   scene
	closed  bool
	alerted bool // a guard is yet to read the obstacles
	// The main lane is the only one that publishes. The side lane serves previews
	// during an execution.
	main, side lane
	running    sync.WaitGroup

	// sending orders the publications, and guards what follows. It is taken before mu.
	sending sync.Mutex
	// unattended is set while the robot follows a plan whose goal has yet to succeed.
	unattended bool
	guarded    guarded

	robot    sensed
	follower follower
}

// job is a goal under way.
type job struct {
	Goal
	cfg       *Config
	ctx       context.Context
	interrupt context.CancelFunc
	replaced  chan struct{}
	turn      chan struct{} // closed once it is first in its lane

	// decided is set, under Planner.mu, by the first to fix the outcome: the job
	// itself, or whoever interrupts it, who also gives the cause.
	decided bool
	cause   error

	// handedOver is set, under Planner.sending, once the robot has been left as the outcome requires.
	handedOver bool

	feedback Feedback
	result   Result
}

// New returns a Planner for cfg, which is nil while there is no model. cfg must
// not change afterwards.
func New(cfg *Config, options Options) *Planner {
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Publish == nil {
		options.Publish = func(*policy.Policy, time.Time) {}
	}
	p := &Planner{options: options, cfg: cfg}
	p.follower.controller = options.Controller
	p.solvers = realSolvers.among(p.Obstacles)
	p.robot.now, p.robot.observed = options.Now, make(chan struct{}, 1)
	return p
}

// SetConfig applies cfg from the next goal on, and its obstacles at once, as Update does.
func (p *Planner) SetConfig(cfg *Config) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cfg = cfg
	p.alert()
}

// Submit accepts a goal and returns at once. Even a bad goal is accepted, and
// then fails. The function returned cancels the goal, and reports whether that
// was in time: if so, the goal ends with the code Cancelled.
func (p *Planner) Submit(goal Goal) (cancel func() bool) {
	j := newJob(goal)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		j.result.Err = errShutdown
		go j.finish()
		return func() bool { return false }
	}
	j.cfg = p.cfg
	l := &p.main
	if current := l.newest; goal.Mode == Preview && current != nil && current.Mode == Execute && !current.decided {
		l = &p.side
	} else {
		l.newest.replace()
	}
	p.side.newest.replace()
	l.join(j)
	p.running.Go(func() { p.serve(l, j) })

	return func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		if j.decide(errCancelled) && l == &p.main {
			p.running.Go(func() { _ = p.handOver(j, errCancelled) }) // without waiting for the solver to notice
		}
		return j.cause == errCancelled
	}
}

// Stop ends the goals under way with the code Cancelled, and publishes a stop even if there
// are none. It returns once that is out, or with an error if the Planner is closed.
func (p *Planner) Stop() error {
	j := newJob(Goal{})
	p.mu.Lock()
	if p.closed {
		p.mu.Unlock()
		return errShutdown
	}
	p.main.newest.decide(errStopped)
	p.side.newest.decide(errStopped)
	j.decide(errStopped) // so that no later goal can replace it
	j.cfg = p.cfg
	p.main.join(j) // so that none publishes before it
	p.running.Add(1)
	p.mu.Unlock()

	defer p.running.Done()
	defer p.leave(&p.main, j)
	p.sending.Lock()
	defer p.sending.Unlock()
	p.publishStop(j.cfg)
	return nil
}

// Close ends the goals under way with the code Shutdown, and waits for their
// Done. A robot that has settled, or follows a plan from Publish mode, goes on.
func (p *Planner) Close() {
	p.mu.Lock()
	p.closed = true
	p.main.newest.decide(errShutdown)
	p.side.newest.decide(errShutdown)
	p.mu.Unlock()
	p.running.Wait()
}

var (
	errCancelled error = planning.Errorf(Cancelled, "the goal was cancelled")
	errStopped   error = planning.Errorf(Cancelled, "the robot was told to stop")
	errReplaced  error = planning.Errorf(Replaced, "a newer goal took over")
	errShutdown  error = planning.Errorf(Shutdown, "the planner is shutting down")
)

func newJob(goal Goal) *job {
	j := &job{Goal: goal, replaced: make(chan struct{}), turn: make(chan struct{})}
	j.ctx, j.interrupt = context.WithCancel(context.Background())
	return j
}

// decide fixes the outcome of j, if there is a j and nothing else has, and
// reports whether it did. The caller holds Planner.mu.
func (j *job) decide(cause error) bool {
	if j == nil || j.decided {
		return false
	}
	j.decided, j.cause = true, cause
	j.interrupt()
	return true
}

func (j *job) replace() {
	if j.decide(errReplaced) {
		close(j.replaced)
	}
}

// conclude offers err as the outcome of j, and returns the one that stands.
func (p *Planner) conclude(j *job, err error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	j.decide(err)
	return j.cause
}

// serve is the goroutine of one goal.
func (p *Planner) serve(l *lane, j *job) {
	defer j.finish()
	defer p.leave(l, j)
	select {
	case <-j.replaced:
		j.result.Err = errReplaced
		return
	case <-j.turn: // even a cancelled goal waits, as it may have to stop the robot
	}
	if err := p.work(j); l == &p.main {
		j.result.Err = p.handOver(j, err)
	} else {
		j.result.Err = p.conclude(j, err)
	}
}

func (p *Planner) leave(l *lane, j *job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l.leave(j)
}

func (j *job) finish() {
	j.interrupt()
	if j.result.Err != nil {
		j.result.Plan = nil
	}
	if j.Done != nil {
		j.Done(j.result)
	}
}
