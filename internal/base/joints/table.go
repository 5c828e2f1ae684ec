// Package joints merges joint states, as drivers send them, into a state vector.
package joints

import (
	"errors"
	"fmt"
	"math"
	"time"
)

const (
	// maxJoints and maxName bound the memory that a publisher can claim.
	maxJoints = 4096
	maxName   = 1024
	// minInterval is the shortest time over which positions are differenced.
	minInterval = 4 * time.Millisecond
	// maxLead is how far, in seconds, stamps may run ahead of the clock. A clock that
	// travels on a topic lags, but not by this much: it would be another clock.
	maxLead = 2.0
)

// Table holds the latest reading of each joint. The zero Table is empty and
// ready. It is not safe for concurrent use.
type Table struct {
	readings map[string]*reading
	lead     time.Duration
}

// Lead returns how far the clock lagged the newest stamp of the last Read, if it did.
func (t *Table) Lead() time.Duration { return t.lead }

type reading struct {
	position, velocity float64 // velocity is NaN while unknown
	stamp, received    time.Time

	// The earlier reading from which a missing velocity is estimated.
	anchor      float64
	anchorStamp time.Time
}

// Update merges one message, received at now. A zero stamp means now. A joint
// with no position is skipped, and a missing or NaN velocity is estimated from
// successive positions.
func (t *Table) Update(now, stamp time.Time, names []string, position, velocity []float64) {
	now, stamp = now.Round(0), stamp.Round(0) // A monotonic reading would hide a step of the clock.
	if stamp.IsZero() || stamp.UnixNano() == 0 {
		stamp = now
	}
	for i, name := range names[:min(len(names), len(position))] {
		if len(name) > maxName {
			continue
		}
		r := t.readings[name]
		if r == nil {
			if t.readings == nil || len(t.readings) >= maxJoints {
				// Joints that are still published come back with their next message.
				t.readings = map[string]*reading{}
			}
			r = &reading{velocity: math.NaN(), anchor: math.NaN()}
			t.readings[name] = r
		}
		r.position, r.stamp, r.received = position[i], stamp, now
		r.difference()
		if i < len(velocity) && !math.IsNaN(velocity[i]) {
			r.velocity = velocity[i]
		}
	}
}

// difference estimates the velocity from the anchor, and moves the anchor on.
func (r *reading) difference() {
	switch dt := r.stamp.Sub(r.anchorStamp); {
	case dt < 0 || !finite(r.anchor):
		r.velocity = math.NaN()
	case dt < minInterval:
		return
	default:
		// No joint really moves half a turn between readings: its angle wrapped.
		r.velocity = math.Remainder(r.position-r.anchor, 2*math.Pi) / dt.Seconds()
	}
	r.anchor, r.anchorStamp = r.position, r.stamp
}

// Position returns where a joint was last seen, however long ago, if that is a finite number.
func (t *Table) Position(name string) (q float64, known bool) {
	if r := t.readings[name]; r != nil && finite(r.position) {
		return r.position, true
	}
	return 0, false
}

// Read writes the positions and then the velocities of the named joints to x,
// and returns their newest stamp. It fails, naming the joint, if one is missing,
// not finite, or more than timeout seconds old, by its arrival or by its stamp. A zero
// now is a clock that has not started.
func (t *Table) Read(now time.Time, timeout float64, names []string, x []float64) (time.Time, error) {
	if now.IsZero() {
		return time.Time{}, errors.New("the simulated clock has not started: is /clock published?")
	}
	var newest time.Time
	for i, name := range names {
		r := t.readings[name]
		if err := r.check(now, timeout); err != nil {
			return time.Time{}, fmt.Errorf("joint %q %w", name, err)
		}
		x[i], x[len(names)+i] = r.position, r.velocity
		if r.stamp.After(newest) {
			newest, t.lead = r.stamp, max(r.stamp.Sub(r.received), 0)
		}
	}
	return newest, nil
}

func (r *reading) check(now time.Time, timeout float64) error {
	if r == nil {
		return errors.New("has no state: no joint state with its name and a position has arrived")
	}
	silence, age := now.Sub(r.received).Seconds(), now.Sub(r.stamp).Seconds()
	// A clock that lagged the stamp may since have caught up in one step.
	lag := max(0, min(silence-age, timeout))
	switch {
	case r.received.IsZero() || silence < -timeout:
		return errors.New("is stale: no state has arrived since the clock started or jumped back")
	case silence > timeout+lag:
		return fmt.Errorf("is stale: its last state arrived %.3g s ago, and the limit is %g s", silence, timeout)
	case age > timeout:
		return fmt.Errorf("is stale: its stamp is %.3g s old, and the limit is %g s; check use_sim_time", age, timeout)
	case age < -max(timeout, maxLead):
		return fmt.Errorf("is stamped %.3g s in the future; check use_sim_time", -age)
	case !finite(r.position):
		return fmt.Errorf("has a position that is not finite (%g)", r.position)
	case math.IsNaN(r.velocity):
		return errors.New("has no velocity, and too few positions have arrived to estimate one")
	case !finite(r.velocity):
		return fmt.Errorf("has a velocity that is not finite (%g)", r.velocity)
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
