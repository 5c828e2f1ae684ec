package ros

import (
	"sync"
	"time"

	"ctilqr/internal/ros/msg"
)

// Clock is ROS time: the system's, or under use_sim_time the last value seen on
// /clock. Simulated time is the Unix epoch until /clock starts, and stands still
// while /clock is silent.
type Clock struct {
	mu        sync.Mutex
	simulated bool
	now       time.Time // the last simulated time
	onJump    []func()
}

// Now returns the current ROS time.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case !c.simulated:
		return time.Now()
	case c.now.IsZero():
		return time.Unix(0, 0)
	}
	return c.now
}

// OnJump has f called after simulated time goes back, as when a simulator is
// reset, and after the clock changes its source. Earlier stamps mean nothing then.
func (c *Clock) OnJump(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.onJump = append(c.onJump, f)
}

// update applies a change, which reports whether it made time jump.
func (c *Clock) update(change func() (jumped bool)) {
	c.mu.Lock()
	jumped, listeners := change(), c.onJump
	c.mu.Unlock()
	if jumped {
		for _, f := range listeners {
			f()
		}
	}
}

func (c *Clock) tick(m *msg.Clock) {
	c.update(func() bool {
		before := c.now
		c.now = m.Clock.Time()
		return c.simulated && c.now.Before(before)
	})
}

// UseSimTime chooses the source of the node's clock.
func (n *Node) UseSimTime(on bool) {
	n.Clock.update(func() bool {
		changed := n.Clock.simulated != on
		n.Clock.simulated = on
		return changed
	})
	if on {
		n.clockOnce.Do(func() {
			Subscribe(n, "/clock", msg.ClockType, QoS{BestEffort: true, Depth: 1}, n.Clock.tick)
		})
	}
}
