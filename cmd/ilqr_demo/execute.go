package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"ctilqr/cmd/internal/figure"
	"ctilqr/internal/app/node"
	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/args"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rmw"
	"ctilqr/planner"
)

// execute has the configured goal executed, and returns what the robot did.
func execute(ctx context.Context, cfg *planner.Config) (motion figure.Run, err error) {
	a, err := args.Parse("ilqr_demo", nil)
	if err != nil {
		return motion, err
	}
	n, err := ros.NewNode(a, rmw.Open, os.Stderr)
	if err != nil {
		return motion, err
	}
	defer n.Close()
	var states recorder
	ros.Subscribe(n, node.JointStatesTopic, msg.JointStateType, ros.SensorQoS, states.add)
	var tracking atomic.Bool
	ros.Subscribe(n, node.PolicyTopic+node.StatusSuffix, node.StatusType, ros.DefaultQoS, func(*node.TrackerStatus) { tracking.Store(true) })
	client := ros.DialAction(n, node.PlanAction, node.PlanType, new(progress).show)
	if err := n.Err(); err != nil {
		return motion, err
	}
	// Half a second of joint states, once the tracker is up, leaves the nodes time to find each other.
	for from := 0.0; states.span() < from+0.5 && ctx.Err() == nil; {
		if !tracking.Load() {
			from = states.span()
		}
		time.Sleep(10 * time.Millisecond)
	}

	fmt.Println("Sending a goal in execute mode.")
	response, err := client.Do(ctx, node.PlanGoal{Mode: planner.Execute})
	if err != nil {
		return motion, err
	}
	result := response.Result
	if response.Status != msg.GoalSucceeded {
		return motion, fmt.Errorf("the goal failed with code %d (%v): %s", result.ErrorCode, result.ErrorCode, result.ErrorMsg)
	}
	plan := &result.Policy.Policy
	fmt.Printf("Planned in %.1f ms at a cost of %.6g: %d samples of x(t), u(t), K(t) and d(t) over %g s.\n",
		1e3*result.PlanningTime.Seconds(), result.Cost, len(plan.Time), plan.Horizon())

	motion = states.since(result.Policy.Header.Stamp.Time(), cfg.Robot.Actuated)
	motion.Config, motion.Plan = cfg, plan
	end := len(motion.Time) - 1
	if end < 0 {
		return motion, fmt.Errorf("no joint state arrived after the plan's start")
	}
	miss, joint := plan.Deviation(motion.Time[end], slices.Concat(motion.Position[end], motion.Velocity[end]))
	if miss > cmp.Or(cfg.PositionTolerance, 0.05) {
		return motion, fmt.Errorf("the goal succeeded, but joint %s is %.3g from it", plan.Joints[joint], miss)
	}
	fmt.Printf("Balanced after %.2f s and %d replans: %v at %.4f, within %.4f of the goal.\n",
		motion.Time[end], result.Replans, plan.Joints, motion.Position[end], miss)
	return motion, nil
}

// progress prints every fifth iteration of the first solve, then two lines a second.
type progress struct{ next float64 }

func (p *progress) show(m *msg.FeedbackMessage[node.PlanFeedback]) {
	switch f := m.Feedback; {
	case f.Executing && f.Elapsed >= p.next:
		p.next += 0.5
		fmt.Printf("  t = %.1f s   deviation %.4f   replans %d\n", f.Elapsed, f.Deviation, f.Replans)
	case !f.Executing && f.Iteration%5 == 1:
		fmt.Printf("  iteration %3d   cost %-12.6g α %-7.3g steps %d back, %d forward\n",
			f.Iteration, f.Cost, f.Alpha, f.BackwardSteps, f.ForwardSteps)
	}
}

// recorder keeps the joint states of ilqr_sim, which are in the model's order.
type recorder struct {
	mu     sync.Mutex
	states []*msg.JointState
}

func (r *recorder) add(m *msg.JointState) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.states = append(r.states, m)
}

// span returns the seconds between the first state and the last.
func (r *recorder) span() float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.states) == 0 {
		return 0
	}
	return r.states[len(r.states)-1].Header.Stamp.Time().Sub(r.states[0].Header.Stamp.Time()).Seconds()
}

func (r *recorder) since(start time.Time, driven []int) (motion figure.Run) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.states {
		t := s.Header.Stamp.Time().Sub(start).Seconds()
		if t < 0 {
			continue
		}
		var effort []float64
		for _, j := range driven {
			effort = append(effort, s.Effort[j])
		}
		motion.Time, motion.Effort = append(motion.Time, t), append(motion.Effort, effort)
		motion.Position, motion.Velocity = append(motion.Position, s.Position), append(motion.Velocity, s.Velocity)
	}
	return motion
}
