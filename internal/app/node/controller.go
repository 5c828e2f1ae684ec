package node

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
)

const (
	// These bound the time between questions to a controller that gives no answer.
	firstRetry, slowestRetry = 50 * time.Millisecond, 2 * time.Second
	// namingTime is how long plans wait for a controller that has just appeared to name its
	// joints. One that has no such parameter is then sent all of them.
	namingTime = time.Second
	// complaintTime is how long after a rejection the controller's log may take to say why.
	complaintTime = 150 * time.Millisecond
)

// jointsClient reads the joints parameter of a ros2_control controller.
type jointsClient struct {
	*ros.Client[msg.ParameterNames, msg.GetParametersResponse]
}

func dialJoints(n *ros.Node, controller string) jointsClient {
	return jointsClient{ros.Dial(n, path.Join(controller, "get_parameters"), msg.GetParametersType)}
}

// ask asks ever more slowly until there is an answer. It returns nil if ctx ends first.
func (c jointsClient) ask(ctx context.Context) []string {
	for wait := firstRetry; ctx.Err() == nil; wait = min(wait*5/4, slowestRetry) {
		attempt, end := context.WithTimeout(ctx, wait)
		response, err := c.Call(attempt, msg.ParameterNames{Names: []string{"joints"}})
		if err == nil && len(response.Values) == 1 && len(response.Values[0].StringArrayValue) > 0 {
			end()
			return response.Values[0].StringArrayValue
		}
		<-attempt.Done()
		end()
	}
	return nil
}

// controller is what can be learnt of a trajectory controller outside its action: its joints,
// and why it rejects a goal. It is safe for concurrent use.
type controller struct {
	node       *ros.Node
	name       string
	parameters jointsClient
	complaints chan string // the last error in its log

	mu     sync.Mutex
	joints []string
	since  time.Time          // when the question was first put; zero while there is none
	forget context.CancelFunc // ends that question
}

func watchController(n *ros.Node, name string) *controller {
	c := &controller{node: n, name: name, parameters: dialJoints(n, name), complaints: make(chan string, 1), forget: func() {}}
	const errorLevel = 40
	logger := strings.ReplaceAll(strings.TrimPrefix(name, "/"), "/", ".")
	ros.Subscribe(n, "/rosout", msg.LogType, ros.QoS{Depth: 100}, func(m *msg.Log) {
		if m.Name == logger && m.Level >= errorLevel {
			c.complaint(0)
			c.complaints <- m.Msg
		}
	})
	return c
}

// complaint takes the last error that the controller has logged, waiting for at most so long.
func (c *controller) complaint(wait time.Duration) string {
	select {
	case text := <-c.complaints:
		return text
	default:
	}
	select {
	case text := <-c.complaints:
		return text
	case <-time.After(wait):
		return ""
	}
}

// named asks for the controller's joints, until ctx ends, if that has not been done. It
// reports whether they are known, or have been waited for long enough.
func (c *controller) named(ctx context.Context) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.since.IsZero() {
		c.since = time.Now()
		ctx, c.forget = context.WithCancel(ctx)
		go func() {
			joints := c.parameters.ask(ctx)
			c.mu.Lock()
			defer c.mu.Unlock()
			if ctx.Err() == nil {
				c.joints = joints
				c.node.Log.Info(fmt.Sprintf("plans go to %s, for its joints %q", c.name, joints))
			}
		}()
	}
	return c.joints != nil || time.Since(c.since) > namingTime
}

// doubt has the joints asked for again, as the controller may have been replaced.
func (c *controller) doubt() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forget()
	c.joints, c.since = nil, time.Time{}
}

// share cuts t down to the controller's joints. It fails if t moves another by more than tolerance.
func (c *controller) share(t *msg.JointTrajectory, tolerance float64) error {
	c.mu.Lock()
	joints := c.joints
	c.mu.Unlock()
	var kept []int
	for j, name := range t.JointNames {
		if joints == nil || slices.Contains(joints, name) {
			kept = append(kept, j)
			continue
		}
		travel := 0.0
		for _, p := range t.Points {
			travel = max(travel, p.Positions[j]-t.Points[0].Positions[j], t.Points[0].Positions[j]-p.Positions[j])
		}
		if travel > tolerance {
			return fmt.Errorf("the plan moves joint %q by %.3g, but the controller has only %q; name the others in model.locked_joints", name, travel, joints)
		}
	}
	if len(kept) == 0 {
		return fmt.Errorf("its joints are %q, and the plan's are %q", joints, t.JointNames)
	}
	t.JointNames = pick(t.JointNames, kept)
	for k, p := range t.Points {
		t.Points[k].Positions, t.Points[k].Velocities = pick(p.Positions, kept), pick(p.Velocities, kept)
	}
	return nil
}

func pick[T any](from []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = from[index]
	}
	return picked
}
