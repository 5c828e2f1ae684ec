package planner

import (
	"cmp"
	"context"
	"sync"
	"time"

	"ctilqr/internal/base/joints"
	"ctilqr/planning"
	"ctilqr/policy"
)

// pollInterval is how often a goal looks at the joint states and the clock when nothing
// wakes it.
const pollInterval = 5 * time.Millisecond

// sensed is what a Planner knows of its robot: the joint states, and what it was last
// told to do. It is safe for concurrent use.
type sensed struct {
	now      func() time.Time
	observed chan struct{} // wakes the goal that waits for a state

	mu     sync.Mutex
	states joints.Table
	last   published
}

// published is a policy or a stop that has gone out. The zero value is neither.
type published struct {
	policy *policy.Policy
	start  time.Time
}

// Observe records a joint state.
func (p *Planner) Observe(s policy.JointState) {
	r, now := &p.robot, p.options.Now()
	r.mu.Lock()
	r.states.Update(now, s.Stamp, s.Names, s.Position, s.Velocity)
	r.mu.Unlock()
	select {
	case r.observed <- struct{}{}:
	default:
	}
}

func (r *sensed) sent(p published) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.last = p
}

func (r *sensed) running() published {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last
}

// present returns the time on the clock that stamps the joint states, which Now may lag.
func (r *sensed) present() time.Time {
	now := r.now().Round(0) // A monotonic reading would hide a step of the system's clock.
	r.mu.Lock()
	defer r.mu.Unlock()
	if now.IsZero() {
		return now
	}
	return now.Add(r.states.Lead())
}

// read returns the state of the named joints and its stamp, if that is at most timeout old.
func (r *sensed) read(names []string, timeout float64) ([]float64, time.Time, error) {
	x, now := make([]float64, 2*len(names)), r.now()
	r.mu.Lock()
	defer r.mu.Unlock()
	stamp, err := r.states.Read(now, timeout, names, x)
	if err != nil {
		return nil, stamp, planning.Errorf(NoJointState, "%v", err)
	}
	return x, stamp, nil
}

// position returns where a joint was last seen, however long ago.
func (r *sensed) position(name string) (float64, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.states.Position(name)
}

func stateTimeout(cfg *Config) float64 { return cmp.Or(cfg.StateTimeout, 0.5) }

// await is read that waits a little, as a goal can arrive before discovery has found the
// robot or the clock.
func (r *sensed) await(ctx context.Context, cfg *Config, names []string) ([]float64, time.Time, error) {
	for began := time.Now(); ; {
		x, stamp, err := r.read(names, stateTimeout(cfg))
		if err == nil || time.Since(began).Seconds() >= cmp.Or(cfg.StateWait, 1) {
			return x, stamp, err
		}
		if err := r.pause(ctx); err != nil {
			return nil, stamp, err
		}
	}
}

// pause waits for the next joint state, but no longer than pollInterval.
func (r *sensed) pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-r.observed:
	case <-time.After(pollInterval):
	}
	return ctx.Err()
}
