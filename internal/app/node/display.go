package node

import (
	"context"
	"sync"
	"time"

	"ctilqr/geometry"
	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/planning"
	"ctilqr/policy"
)

// displayDelay is how long changes gather before they are drawn together.
const displayDelay = 100 * time.Millisecond

// display keeps ~/markers up to date. All the work is in run, so its other methods delay no caller.
type display struct {
	node      *ros.Node
	markers   *ros.Publisher[msg.MarkerArray]
	obstacles func() []geometry.Obstacle
	stale     chan struct{}
	noted     *model.Robot // the last whose shapes' notes were logged

	mu   sync.Mutex
	view view
	link string // of the newest goal that can publish
}

func newDisplay(n *ros.Node, obstacles func() []geometry.Obstacle) *display {
	return &display{node: n, obstacles: obstacles, stale: make(chan struct{}, 1),
		markers: ros.Advertise(n, "~/markers", msg.MarkerArrayType, ros.LatchedQoS)}
}

func (d *display) refresh() {
	select {
	case d.stale <- struct{}{}:
	default:
	}
}

func (d *display) change(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f()
	d.refresh()
}

func (d *display) configure(cfg *planner.Config) { d.change(func() { d.view.cfg = cfg }) }

func (d *display) published(p *policy.Policy) { d.change(func() { d.view.plan = trace{p, d.link} }) }

func (d *display) began(goal *planner.Goal) {
	d.change(func() {
		if d.view.preview = (trace{}); goal.Mode != planner.Preview {
			d.link = linkOf(goal.Pose)
		}
	})
}

func (d *display) ended(goal *planner.Goal, r planner.Result) {
	if goal.Mode == planner.Preview && r.Err == nil {
		d.change(func() { d.view.preview = trace{r.Plan.Policy, linkOf(goal.Pose)} })
	}
}

// run draws after each change, until ctx ends. Its first drawing of a robot reads the meshes,
// which spares the first goal that.
func (d *display) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.stale:
		}
		time.Sleep(displayDelay)
		if err := d.draw(); err != nil && ctx.Err() == nil {
			d.node.Log.Warn("cannot publish the markers: " + err.Error())
		}
	}
}

func (d *display) draw() (err error) {
	defer planning.Recover(&err)
	select {
	case <-d.stale: // This drawing covers those changes too.
	default:
	}
	d.mu.Lock()
	v := d.view
	d.mu.Unlock()
	obstacles := d.obstacles()
	if cfg := v.cfg; cfg != nil && cfg.Robot != d.noted && (cfg.SelfCollision || len(obstacles) > 0) {
		d.noted = cfg.Robot
		for _, note := range cfg.Robot.Shapes().Notes {
			d.node.Log.Warn(note)
		}
	}
	return d.markers.Publish(&msg.MarkerArray{Markers: v.markers(obstacles)})
}
