package node

import (
	"context"
	"fmt"
	"path"
	"slices"
	"sync"
	"time"
)

// answerTime is how long after the first joint state commands wait for the controller to
// name its joints. The two come from one process, and so are discovered together.
const answerTime = 200 * time.Millisecond

// orderGate holds the first commands back while their order may yet change.
type orderGate struct {
	waiting bool
	until   time.Time // zero before the first joint state
}

func (g *orderGate) observed() {
	if g.until.IsZero() {
		g.until = time.Now().Add(answerTime)
	}
}

func (g *orderGate) open() bool {
	g.waiting = g.waiting && (g.until.IsZero() || time.Now().Before(g.until))
	return !g.waiting
}

// askController reads, in the background, the joints of the ros2_control controller whose
// topic is <controller>/commands, and has the tracker command those. The function returned
// ends that.
func (t *trackerNode) askController(ctx context.Context, configured []string) (stop func()) {
	controller, leaf := path.Split(t.Topic(CommandsTopic))
	if leaf != "commands" || controller == "/" {
		return func() {}
	}
	t.gate.waiting = len(configured) == 0
	client := dialJoints(t.Node, controller)
	ctx, cancel := context.WithCancel(ctx)
	var asking sync.WaitGroup
	asking.Go(func() {
		if joints := client.ask(ctx); joints != nil {
			t.commandJoints(path.Clean(controller), joints, configured)
		}
	})
	return func() {
		cancel()
		asking.Wait()
	}
}

func (t *trackerNode) commandJoints(controller string, joints, configured []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.gate.waiting = false
	switch err := t.tracker.SetJoints(joints); {
	case err != nil:
		t.Log.Error(fmt.Sprintf("cannot command %s: %v", controller, err))
	case len(configured) > 0 && !slices.Equal(joints, configured):
		t.Log.Warn(fmt.Sprintf("tracker.joints is %q, but commands go in the order of %s: %q", configured, controller, joints))
	default:
		t.Log.Info(fmt.Sprintf("commands go in the order of %s: %q", controller, joints))
	}
}
