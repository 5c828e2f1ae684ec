package planner

import (
	"cmp"
	"context"
	"sync"
	"time"

	"ctilqr/planning"
	"ctilqr/policy"
)

const (
	// followerTimeout is the wall time for which an execution waits for a subscriber, for its
	// follower to take a policy, or to hear from it again.
	followerTimeout = 700 * time.Millisecond
	// reportInterval is the longest time between a live follower's reports.
	reportInterval = 200 * time.Millisecond
	// linkingTimeout is how long it waits for a tracker that is being discovered. DDS takes
	// 3 s to make up for a discovery packet that was lost.
	linkingTimeout = 5 * time.Second
)

// Link is the state of the way from a Planner to whatever follows its policies.
type Link int

// The states.
const (
	Linked   Link = iota // something subscribes
	Linking              // a tracker is there, but has yet to find the robot or to be heard from
	Unlinked             // nothing subscribes
)

// follower is what a Planner has heard from whatever follows its policies. It is safe for
// concurrent use.
type follower struct {
	controller string // as in Options; empty for a tracker

	mu     sync.Mutex
	status policy.Status
	heard  time.Time // wall time

	// Of the execution under way:
	first, last time.Time // the starts of its policies
	taken       bool      // the follower has reported on one of them
	current     bool      // and on the last
}

// ObserveFollower records the status of the tracker that follows this Planner's policies.
// Call it when that changes, and at least five times a second: an execution fails when a
// tracker that has reported falls silent. One that never reports is judged by the robot's
// motion alone. For a trajectory controller, see Options.Controller.
func (p *Planner) ObserveFollower(s policy.Status) {
	f := &p.follower
	f.mu.Lock()
	defer f.mu.Unlock()
	f.status, f.heard = s, time.Now()
	f.match()
}

// match notes whether the status is of one of the execution's policies.
func (f *follower) match() {
	if stamp := f.status.Policy; !f.first.IsZero() {
		f.taken = f.taken || !stamp.Before(f.first) && !stamp.After(f.last)
		f.current = f.current || stamp.Equal(f.last)
	}
}

// latest returns the status. Once the follower has judged the last policy, whatever it
// reports is the fate of that one.
func (f *follower) latest() policy.Status {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.status
	if f.current {
		s.Policy = f.last
	}
	return s
}

// failure returns an error if the follower has failed on the last policy.
func (f *follower) failure() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.current && f.status.Failed {
		return refusal(f.controller, f.status.Reason)
	}
	return nil
}

// overdue reports whether a follower that took the policy has missed a report. It may have
// died, and then nothing will hold the goal.
func (f *follower) overdue() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.controller == "" && f.taken && time.Since(f.heard) > reportInterval
}

// expect notes the start of a policy that the execution has published. The zero Time
// begins a new execution.
func (f *follower) expect(start time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.last, f.current = start, false; f.first.IsZero() || start.IsZero() {
		f.first, f.taken = start, false
	}
	f.match()
}

// refusal is the error for a follower, the named controller or else a tracker, that has failed.
func refusal(controller string, reason error) error {
	return planning.Errorf(NotFollowed, "%s cannot follow the plan: %v", cmp.Or(controller, "the tracker"), reason)
}

// answered reports whether j's outcome depends on a follower.
func (p *Planner) answered(j *job) bool {
	return j.Mode == Execute || j.Mode == Publish && p.options.Controller != ""
}

// awaitSubscriber fails such a goal at once if nothing would receive its plan.
func (p *Planner) awaitSubscriber(j *job) error {
	for began := time.Now(); p.answered(j); {
		switch link, waited := p.link(), time.Since(began); {
		case link == Linked, link == Linking && waited > linkingTimeout:
			return nil
		case link == Unlinked && waited > followerTimeout && p.options.Controller != "":
			return planning.Errorf(NotFollowed, "nothing follows the planner: the action %s has no server; check its name, and start the controller", p.options.Controller)
		case link == Unlinked && waited > followerTimeout:
			return planning.Errorf(NotFollowed, "nothing follows the planner: its policy and trajectory have no subscriber; activate a controller, or start ilqr_tracker")
		}
		if err := p.robot.pause(j.ctx); err != nil {
			return err
		}
	}
	return nil
}

func (p *Planner) link() Link {
	if p.options.Link == nil {
		return Linked
	}
	return p.options.Link()
}

// watchFollower returns a context that ends if the follower is lost. It watches from a
// goroutine of its own, as the execution may be deep in a solve. done ends the watch, and
// turns the execution's error into the loss if that caused it.
func (p *Planner) watchFollower(parent context.Context) (ctx context.Context, done func(error) error) {
	const tick = 20 * time.Millisecond
	ctx, cancel := context.WithCancelCause(parent)
	p.follower.expect(time.Time{})
	var watching sync.WaitGroup
	watching.Go(func() {
		ticker := time.NewTicker(tick)
		defer ticker.Stop()
		var w watch
		for before := time.Now(); ctx.Err() == nil; {
			select {
			case <-ctx.Done():
			case now := <-ticker.C:
				// Time in which this process did not run is no fault of the follower's.
				if err := w.check(&p.follower, min(now.Sub(before), 3*tick), p.link() != Unlinked); err != nil {
					cancel(err)
				}
				before = now
			}
		}
	})
	return ctx, func(err error) error {
		cancel(nil)
		watching.Wait()
		if lost := context.Cause(ctx); err != nil && CodeOf(lost) == NotFollowed {
			return lost
		}
		return err
	}
}

// watch times a follower during one execution.
type watch struct {
	heard            time.Time
	alive            bool // it has been heard from, lately or since
	silence, untaken time.Duration
}

func (w *watch) check(f *follower, elapsed time.Duration, subscribed bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if w.silence += elapsed; !f.heard.Equal(w.heard) {
		w.heard, w.silence = f.heard, 0
		w.alive = w.alive || time.Since(f.heard) < followerTimeout
	}
	if !f.first.IsZero() {
		w.untaken += elapsed
	}
	if f.controller != "" {
		return w.checkController(f, subscribed)
	}
	return w.checkTracker(f, subscribed)
}

// checkController judges a follower that has to answer every plan, and says nothing in between.
func (w *watch) checkController(f *follower, subscribed bool) error {
	if f.current || w.silence == 0 {
		w.untaken = 0
	}
	switch {
	case !subscribed:
		return planning.Errorf(NotFollowed, "the controller is gone: %s has no server any more", f.controller)
	case w.untaken > followerTimeout:
		return planning.Errorf(NotFollowed, "%s has not answered in %v", f.controller, followerTimeout)
	}
	return nil
}

// checkTracker judges a follower that reports regularly, if it reports at all.
func (w *watch) checkTracker(f *follower, subscribed bool) error {
	switch {
	case !subscribed:
		return planning.Errorf(NotFollowed, "the follower is gone: the policy and the trajectory have no subscriber any more")
	case w.alive && w.silence > followerTimeout:
		return planning.Errorf(NotFollowed, "the tracker is gone: it has not reported for %v", followerTimeout)
	case w.alive && !f.taken && w.untaken > followerTimeout:
		state := f.status.Phase.String()
		if f.status.Reason != nil {
			state += ": " + f.status.Reason.Error()
		}
		return planning.Errorf(NotFollowed, "the tracker has not taken the policy, and is %s", state)
	}
	return nil
}
