package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"ctilqr/cmd/internal/figure"
	"ctilqr/config"
	"ctilqr/geometry"
	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/solver"
)

func solve(ctx context.Context, c console, args []string) error {
	o := newOptions("solve").withFigures()
	set, cfg, err := o.load(c, args)
	if err != nil {
		return err
	}
	plan, err := o.planFor(ctx, c, set, cfg)
	if err != nil && exitStatus(err) == badInput {
		return err
	}
	defer debug.SetGCPercent(debug.SetGCPercent(25)) // from here on, memory matters more than time
	var output error
	pose := poseGoal(cfg, set.Request())
	if o.json {
		output = c.printJSON(newPlanReport(cfg, o.notes, plan, err))
	} else if plan != nil {
		output = c.summarise(cfg.Robot, pose, plan, err)
	}
	if o.plot != "" && plan != nil {
		output = cmp.Or(output, figure.SavePlan(o.plot, cfg, plan))
	}
	if o.gif != "" && plan != nil && plan.Policy.Validate() == nil {
		run := figure.Run{Config: cfg, Time: plan.Policy.Time, Position: rows(plan.Policy.Position, len(cfg.Robot.Joints)), Pose: pose}
		output = cmp.Or(output, figure.SaveAnimation(o.gif, run))
	}
	return cmp.Or(output, err)
}

// planFor solves the file's problem, with a progress line. On failure it returns
// the best plan too, if there is one.
func (o *options) planFor(ctx context.Context, c console, set *config.Set, cfg *planner.Config) (*planner.Plan, error) {
	progress := newProgress(c)
	defer progress.finish()
	request := set.Request()
	request.Progress = progress.update
	request.Note = func(note string) { o.note(c, note) }
	plan, err := planner.Solve(ctx, cfg, request)
	if plan != nil && plan.Policy == nil {
		plan = nil
	}
	return plan, err
}

func (c console) summarise(robot *model.Robot, pose *planner.Pose, plan *planner.Plan, err error) error {
	p := plan.Policy
	status, noun := planStatus(plan, err), "iterations"
	if err == nil && plan.Status != solver.Converged {
		status = "goal reached, short of the minimum (" + status + ")"
	}
	if len(plan.History) == 1 {
		noun = "iteration"
	}
	c.out.Printf("%s: cost %.10g after %d %s in %.1f ms; %d samples over %.6g s",
		status, plan.Cost, len(plan.History), noun, plan.SolveTime.Seconds()*1e3, len(p.Time), p.Horizon())
	last := (len(p.Time) - 1) * len(p.Joints)
	c.printEnd(p.Joints, p.Position[last:], p.Velocity[last:])
	return c.printPose(robot, pose, p.Position[last:])
}

func (c console) printEnd(joints []string, position, velocity []float64) {
	width := 0
	for _, name := range joints {
		width = max(width, len(name))
	}
	for j, name := range joints {
		c.out.Printf("  %-*s  ends at %8.4f, velocity %8.4f", width, name, position[j], velocity[j])
	}
}

// printPose says how near the positions q bring a link to its pose, if there is one.
func (c console) printPose(robot *model.Robot, pose *planner.Pose, q []float64) error {
	if pose == nil {
		return nil
	}
	kinematics := robot.Kinematics()
	link, err := kinematics.Link(pose.Link)
	if err != nil {
		return err
	}
	kinematics.Move(q)
	end := kinematics.Pose(link)
	miss := fmt.Sprintf("%.2g m", end.Origin.Sub(geometry.FromArray(pose.XYZ)).Norm())
	if pose.Orientation != [4]float64{} {
		miss += fmt.Sprintf(" and %.2g rad", end.Transposed().Then(geometry.QuaternionFrame(pose.XYZ, pose.Orientation)).RotationVector().Norm())
	}
	c.out.Printf("link %s ends at %.4f, %s from its goal", pose.Link, end.Origin.Array(), miss)
	return nil
}

// progress shows the latest iteration: on a terminal in one line that is
// rewritten, and elsewhere in a new line now and then.
type progress struct {
	console
	terminal      bool
	latest, shown solver.Iteration
	shownAt       time.Time
}

func newProgress(c console) *progress {
	p := &progress{console: c}
	if file, ok := c.log.Writer().(*os.File); ok {
		info, err := file.Stat()
		p.terminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return p
}

func (p *progress) update(i solver.Iteration) {
	p.latest = i
	if since := time.Since(p.shownAt); since > time.Second || p.terminal && since > 50*time.Millisecond {
		p.show()
	}
}

func (p *progress) finish() {
	if p.latest != p.shown {
		p.show()
	}
}

func (p *progress) show() {
	i := p.latest
	line := fmt.Sprintf("iteration %3d  cost %-14.9g  α %-9.3g  steps %d backward, %d forward", i.Index, i.Cost, i.Alpha, i.BackwardSteps, i.ForwardSteps)
	if p.terminal && !p.shownAt.IsZero() {
		line = "\x1b[A\x1b[K" + line // up a line, and clear it
	}
	p.log.Print(line)
	p.shown, p.shownAt = i, time.Now()
}
