package policy

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// offer is a policy that has arrived, with the binding that would follow it.
type offer struct {
	*binding
	policy *Policy
	start  time.Time
}

// Follow offers the tracker p, with its time zero at start. p must not change afterwards.
//
// A policy with no samples stops the robot, and is never refused. One that is older than
// a policy or stop that came before is refused, and changes nothing. One that is malformed,
// or is new and for other joints, is refused and stops the robot.
//
// Any other is judged by the next Command that has a joint state, and taken only if the
// robot is then on it, in position and velocity. If not, the robot stops, and the
// Command's Reason says why.
func (t *Tracker) Follow(p *Policy, start time.Time) error {
	start, invalid := start.Round(0), p.Validate() // A large policy must not delay a command.
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(p.Time) == 0 {
		if t.supersede(start); t.active != nil {
			t.active.rearm()
		}
		t.halt(p, errors.New("the planner asked for a stop"))
		return nil
	}
	if newest := t.newestFor(p.Joints); invalid == nil && start.Before(newest) {
		return fmt.Errorf("it starts %.3g s before a policy or stop that has already arrived", newest.Sub(start).Seconds())
	}
	err := invalid
	var b *binding
	if err == nil {
		b, err = t.bindingFor(p.Joints, p.Actuated)
	}
	if err == nil && t.settings.GravityCompensated && !b.modelled() && len(p.Gravity) == 0 {
		err = errors.New("it has no gravity efforts to leave out, and the tracker has no model")
	}
	if err != nil {
		t.offered = nil
		t.stop(refusal(err))
		t.status = Status{Policy: start, Phase: Stopped, Reason: refusal(err), Failed: true}
		return err
	}
	t.offered = &offer{b, p, start}
	return nil
}

func refusal(why error) error { return fmt.Errorf("refused a policy: %w", why) }

// newestFor returns the start of the newest policy or stop, counting one on offer if that
// is for the same joints. Another robot's may wait for ever for its states.
func (t *Tracker) newestFor(joints []string) time.Time {
	if o := t.offered; o != nil && o.start.After(t.newest) && slices.Equal(o.joints, joints) {
		return o.start
	}
	return t.newest
}

// supersede bars every policy that has arrived, or that starts before a stop does. A stop
// with no stamp, or with one from another time line, counts as of its arrival.
func (t *Tracker) supersede(stamp time.Time) {
	present := t.present(t.now)
	if stamp.Unix() <= 0 && stamp.Nanosecond() == 0 || !t.now.IsZero() && stamp.Sub(present).Seconds() > clockSlack {
		stamp = present
	}
	if t.newest.Equal(t.status.Policy) {
		t.newest = t.newest.Add(time.Nanosecond)
	}
	if o := t.offered; o != nil && !o.start.Before(t.newest) && (t.now.IsZero() || o.start.Sub(present).Seconds() <= clockSlack) {
		t.newest = o.start.Add(time.Nanosecond)
	}
	if t.offered = nil; stamp.After(t.newest) {
		t.newest = stamp
	}
}

// present returns the time on the clock of the joint states.
func (t *Tracker) present(now time.Time) time.Time { return now.Add(t.states.Lead()) }

// halt stops the robot. One that has had no policy is held by the model, as soon as there
// is one, with the joints that the stop p names.
func (t *Tracker) halt(p *Policy, reason error) {
	if b := t.active; t.settings.Model != nil && (b == nil || b.policy == nil && (t.commanded == nil || b.order == nil)) {
		t.active = t.modelBinding(p)
	}
	t.wanted = p
	if t.active == nil || !t.active.trip.found() {
		t.stop(reason)
	}
}

func (t *Tracker) stop(reason error) {
	if t.active == nil || t.active.mode != released {
		t.reason = reason
	}
	if t.active != nil {
		t.active.stop()
	}
}

// watchClock stops the robot when the clock has jumped back, as the policy's time then
// means nothing.
func (t *Tracker) watchClock(now time.Time) {
	if t.now.Sub(now).Seconds() > clockSlack && t.active != nil {
		t.stop(errors.New("the clock jumped back"))
	}
	if t.now = now; t.newest.Sub(t.present(now)).Seconds() > clockSlack {
		t.newest = time.Time{}
	}
}

// judge takes or refuses the policy on offer. It returns why that has to wait, if it does.
func (t *Tracker) judge(now time.Time) error {
	o := t.offered
	if o == nil {
		return nil
	}
	stamp, err := t.states.Read(now, t.settings.StateTimeout, o.joints, o.x)
	if err != nil {
		return err
	}
	ahead := o.start.Sub(t.present(now)).Seconds()
	// A robot that is under control can wait for a new state, and for the policy's time.
	if t.commanded != nil && ahead <= clockSlack && (ahead > t.active.timing.cycle() || t.active.timing.outdated(now.Sub(t.observed).Seconds())) {
		return nil
	}
	t.offered, t.status = nil, Status{Policy: o.start}
	var why error
	if ahead > clockSlack {
		why = fmt.Errorf("it starts %.3g s in the future; check use_sim_time", ahead)
		o.refuse(o.policy, o.start)
		t.status.Failed = true
	} else if off := o.offer(o.policy, o.start, stamp, o.x); off.found() {
		why, t.newest = fmt.Errorf("the robot is not on it: %w", off.explain(o.joints)), o.start
	} else {
		t.active, t.newest, t.wanted, t.explained = o.binding, o.start, nil, trip{}
		return nil
	}
	if t.commanded == nil {
		t.active = o.binding
	}
	t.stop(refusal(why))
	return nil
}
