package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"ctilqr/config"
	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/planning"
)

// checkReport is how the robot and the goal are read.
type checkReport struct {
	outcome
	ActuatedFrom string        `json:"actuated_from"`
	Limits       []jointLimits `json:"limits"`
	Locked       []lockedJoint `json:"locked"`
	Start        *pose         `json:"start"`
	Goal         *pose         `json:"goal"` // nil if there is none
	collisions
	posed *planner.Pose // what Goal is one way to reach
}

// jointLimits are those that a plan keeps. A passive joint has none on its effort.
type jointLimits struct {
	Type         string `json:"type"`
	Lower        number `json:"lower"`
	Upper        number `json:"upper"`
	Velocity     number `json:"velocity"`
	Acceleration number `json:"acceleration"`
	Effort       number `json:"effort"`
}

type lockedJoint struct {
	Name     string  `json:"name"`
	Position float64 `json:"position"`
}

// pose is a position of each joint, and the effort that holds it there.
type pose struct {
	Position []float64 `json:"position"`
	Holding  []number  `json:"holding"`
}

func check(c console, args []string) error {
	o := newOptions("check")
	write := o.flags.String("write", "", "for a URDF, write a parameter `FILE` to begin with")
	if err := o.parse(c, args); err != nil {
		return err
	}
	set, cfg, err := o.read()
	if err != nil {
		return err
	}
	if *write != "" && !set.BareURDF() {
		return fmt.Errorf("--write makes a parameter file for a URDF, and %s is a parameter file already", o.file)
	}
	if set.BareURDF() && len(set.Floats("start.position")) == 0 {
		if set, err = set.With(config.Change{Name: "start.position", Value: homePose(cfg)}); err != nil {
			return err
		}
	}
	report, verdict := examine(set)
	if o.json {
		err = c.printJSON(report)
	} else {
		err = report.print(c)
	}
	if *write != "" && err == nil {
		if err = writeParameters(*write, set); err == nil {
			c.log.Printf("wrote %s; set its goal, and run: ilqr solve %[1]s", *write)
		}
	}
	return cmp.Or(err, verdict)
}

// homePose is zero, except that a joint that cannot be there is in the middle of its range.
func homePose(cfg *planner.Config) []float64 {
	q := make([]float64, len(cfg.Robot.Joints))
	for j := range q {
		if lower, upper := cfg.PositionLimits(j); lower > 0 || upper < 0 {
			if q[j] = (lower + upper) / 2; math.IsInf(q[j], 0) {
				q[j] = max(lower, min(0, upper))
			}
		}
	}
	return q
}

// examine also returns the error with which planning would fail before it began. With no goal,
// the robot is asked to stay where it is.
func examine(set *config.Set) (checkReport, error) {
	cfg, _ := set.Planner() // It has a model.
	robot, request, notes := cfg.Robot, set.Request(), slices.Clone(cfg.Robot.Notes)
	request.Note = func(note string) { notes = append(notes, note) }
	aimless := len(request.Reference.Points) == 0 && cfg.Goal.Position == nil && cfg.Pose == nil
	if aimless {
		request.Reference = planner.Reference{Joints: robot.JointNames(), Points: []planner.Point{{Position: request.Start.Position}}}
	}
	target, err := planner.Check(cfg, request)

	r := checkReport{outcome: newOutcome(cfg, notes, "ok", err), ActuatedFrom: robot.ActuatedFrom, Locked: []lockedJoint{}, Start: newPose(robot, request.Start.Position)}
	r.collisions, r.posed = newCollisions(cfg), poseGoal(cfg, request)
	if !aimless && target.Position != nil {
		r.Goal = newPose(robot, target.Position)
	}
	types := map[model.JointType]string{model.Revolute: "revolute", model.Continuous: "continuous", model.Prismatic: "prismatic"}
	for j, joint := range cfg.Model().Joints {
		r.Limits = append(r.Limits, jointLimits{types[robot.Joints[j].Type],
			number(joint.Lower), number(joint.Upper), number(joint.Velocity), number(cfg.AccelerationLimit(j)), number(joint.Effort)})
	}
	for _, joint := range robot.Locked {
		r.Locked = append(r.Locked, lockedJoint{joint.Name, joint.Position})
	}
	return r, err
}

func newPose(robot *model.Robot, q []float64) *pose {
	p := &pose{Position: q}
	for _, effort := range planning.Holding(robot.Dynamics(), q) {
		p.Holding = append(p.Holding, number(effort))
	}
	return p
}

func (r checkReport) print(c console) error {
	var page strings.Builder
	table := tabwriter.NewWriter(&page, 0, 0, 2, ' ', 0)
	var err error
	row := func(cells ...string) {
		_, failed := fmt.Fprintln(table, strings.Join(cells, "\t"))
		err = cmp.Or(err, failed)
	}
	row("joint", "type", "role", "lower", "upper", "velocity", "acceleration", "effort")
	for j, l := range r.Limits {
		role := "passive"
		if slices.Contains(r.Actuated, r.Joints[j]) {
			role = "driven"
		}
		row(r.Joints[j], l.Type, role, l.Lower.String(), l.Upper.String(), l.Velocity.String(), l.Acceleration.String(), l.Effort.String())
	}
	row()
	row("The driven joints come from " + r.ActuatedFrom + ".")
	for _, joint := range r.Locked {
		row(fmt.Sprintf("%s is locked at %g.", joint.Name, joint.Position))
	}
	row()
	poses, head := []*pose{r.Start}, []string{"joint", "start", "to hold it"}
	if r.Goal != nil {
		poses, head = append(poses, r.Goal), append(head, "goal", "to hold it")
	}
	row(head...)
	for j, name := range r.Joints {
		cells := []string{name}
		for _, p := range poses {
			cells = append(cells, number(p.Position[j]).String(), r.holding(j, float64(p.Holding[j])))
		}
		row(cells...)
	}
	switch {
	case r.posed != nil && r.Goal != nil:
		row()
		row(fmt.Sprintf("The goal is a pose of link %s, so a plan may end in another posture than this.", r.posed.Link))
	case r.posed == nil && r.Goal == nil && r.ErrorCode == planner.None:
		row()
		row("There is no goal, so the start is checked as the target.")
	}
	row()
	r.tabulate(row, r.Notes)
	for i, note := range r.Notes {
		if i == 0 {
			row()
		}
		row("note: " + note)
	}
	err = errors.Join(err, table.Flush())
	c.out.Print(page.String())
	return err
}

// holding writes an effort of joint j, with its unit and its share of the limit.
func (r checkReport) holding(j int, effort float64) string {
	if math.Abs(effort) < 1e-9 {
		return "0"
	}
	cell := fmt.Sprintf("%.3g N·m", effort)
	if r.Limits[j].Type == "prismatic" {
		cell = fmt.Sprintf("%.3g N", effort)
	}
	switch limit := float64(r.Limits[j].Effort); {
	case !slices.Contains(r.Actuated, r.Joints[j]):
		return cell + " (no motor)"
	case !math.IsInf(limit, 1):
		return fmt.Sprintf("%s (%.0f%%)", cell, 100*math.Abs(effort)/limit)
	}
	return cell
}

// String writes n for a table, in which no limit is a dash.
func (n number) String() string {
	if math.IsInf(float64(n), 0) {
		return "-"
	}
	return strconv.FormatFloat(float64(n)+0, 'g', 5, 64)
}
