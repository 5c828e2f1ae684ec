package node

import (
	"context"
	"sync"
	"time"

	"ctilqr/internal/ros"
	"ctilqr/internal/ros/msg"
	"ctilqr/policy"
)

const (
	// watchdogPeriod is how often a command is sent while no joint state arrives.
	watchdogPeriod = 10 * time.Millisecond
	// brakingTime is how long the safe output goes on before the node ends: one
	// last command cannot stop an arm that is moving.
	brakingTime = 300 * time.Millisecond
)

// trackerNode is ilqr_tracker.
type trackerNode struct {
	*ros.Node
	tracker  *policy.Tracker
	commands *ros.Publisher[msg.Float64MultiArray]

	following sync.Mutex // apart from mu, as checking a large policy must not delay a command
	braking   bool       // no policy is taken any more

	mu       sync.Mutex // keeps commands in order, and the last one last
	phase    policy.Phase
	observed bool // since the watchdog last looked
	ended    bool // no command is sent any more
	failures ros.Throttle
}

func runTracker(ctx context.Context, n *ros.Node, parameters *parameters) error {
	t := &trackerNode{Node: n, tracker: policy.NewTracker(parameters.current().Tracker()),
		commands: ros.Advertise(n, CommandsTopic, msg.Float64MultiArrayType, ros.QoS{Depth: 1})}
	defer t.shutDown()
	ros.Subscribe(n, JointStatesTopic, msg.JointStateType, ros.SensorQoS, t.observe)
	ros.Subscribe(n, PolicyTopic, PolicyType, ros.LatchedQoS, t.follow)
	if err := n.Err(); err != nil {
		return err
	}
	n.Log.Info("waiting for a policy")
	t.watchUntil(ctx)
	if t.brake() {
		braking, cancel := context.WithTimeout(context.Background(), brakingTime)
		defer cancel()
		t.watchUntil(braking)
	}
	return nil
}

func (t *trackerNode) watchUntil(ctx context.Context) {
	for ticks := time.Tick(watchdogPeriod); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			t.watch()
		}
	}
}

func (t *trackerNode) follow(m *Policy) {
	t.following.Lock()
	defer t.following.Unlock()
	if t.braking {
		return
	}
	if err := t.tracker.Follow(&m.Policy, m.Header.Stamp.Time()); err != nil {
		t.Log.Error("refused a policy: " + err.Error())
	}
}

func (t *trackerNode) observe(m *msg.JointState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tracker.Observe(t.Clock.Now(), jointState(m))
	t.observed = true
	t.command()
}

func (t *trackerNode) watch() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.observed {
		t.command()
	}
	t.observed = false
}

// brake gives the policy up for good, and reports whether there was one.
func (t *trackerNode) brake() bool {
	t.following.Lock()
	defer t.following.Unlock()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.braking, t.phase = true, policy.Stopped // a stop that needs no warning
	return t.tracker.Shutdown() != nil
}

func (t *trackerNode) shutDown() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.send(t.tracker.Shutdown())
	t.ended = true
}

func (t *trackerNode) command() {
	if t.ended {
		return
	}
	c := t.tracker.Command(t.Clock.Now())
	t.send(c.Effort)
	switch {
	case c.Phase == t.phase:
	case c.Reason != nil:
		t.Log.Warn(c.Phase.String() + ", so sending the safe output: " + c.Reason.Error())
	default:
		t.Log.Info(c.Phase.String())
	}
	t.phase = c.Phase
}

func (t *trackerNode) send(effort []float64) {
	if effort == nil {
		return
	}
	if err := t.commands.Publish(&msg.Float64MultiArray{Data: effort}); err != nil && t.failures.Allow() {
		t.Log.Error("cannot publish a command: " + err.Error())
	}
}
