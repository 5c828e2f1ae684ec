package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/solver"
)

const (
	seconds       = "time (s)"
	positionTitle = "Position (m, rad)"
	velocityTitle = "Velocity (m/s, rad/s)"
	effortTitle   = "Effort (N, N·m)"
)

// nearShare is how near a curve comes to a limit that is drawn, as a share of the room between its two.
const nearShare = 0.1

// SavePlan plots a plan to a .png or .svg file, in columns: the motion, the terms K(t) and
// d(t), and the iterations.
func SavePlan(path string, cfg *planner.Config, plan *planner.Plan) error {
	p := plan.Policy
	J, m := len(p.Joints), len(p.Actuated)
	history := func(name string, colour int, value func(solver.Iteration) float64) line {
		return line{name: name, colour: colour, points: trace(len(plan.History), func(k int) (x, y float64) {
			return float64(k + 1), value(plan.History[k])
		})}
	}
	var entries []string
	for _, input := range p.Actuated {
		for _, joint := range p.Joints {
			if m > 1 {
				joint = input + " from " + joint
			}
			entries = append(entries, joint)
		}
	}
	gains := func(offset int) []line {
		return columns(entries, p.Time, func(k, c int) float64 { return p.K[(k*m+c/J)*2*J+offset+c%J] })
	}
	motion := motionCharts(cfg, samples(p.Joints, p.Time, p.Position), samples(p.Joints, p.Time, p.Velocity), samples(p.Actuated, p.Time, p.Effort))
	if accelerations := accelerationChart(cfg, p); len(accelerations.limits) > 0 {
		motion = slices.Insert(motion, 2, accelerations)
	}
	steps := chart{title: "Integrator steps", lines: []line{
		history("backward", 0, func(i solver.Iteration) float64 { return counted(i.BackwardSteps) }),
		history("forward", 1, func(i solver.Iteration) float64 { return counted(i.ForwardSteps) }),
	}}
	step := chart{title: "Feedforward step d(t)"}
	if slices.ContainsFunc(p.D, func(d float64) bool { return d != 0 }) {
		step.lines = samples(p.Actuated, p.Time, p.D)
	}
	return saveCharts(path, 360, 200, column{seconds, motion}, column{seconds, []chart{
		{title: "Gain K(t) on positions", scale: signedLog, lines: gains(0)},
		{title: "Gain K(t) on velocities", scale: signedLog, lines: gains(J)},
		step,
		{title: "Accumulated cost", lines: samples([]string{""}, p.Time[:len(plan.Accumulated)], plan.Accumulated)},
	}}, column{"iteration", []chart{
		{title: "Total cost J", scale: logarithmic, lines: []line{history("", 0, func(i solver.Iteration) float64 { return i.Cost })}},
		{title: "Line-search step α", scale: logarithmic, lines: []line{history("", 0, func(i solver.Iteration) float64 { return i.Alpha })}},
		steps,
	}})
}

// counted leaves out the steps of an iteration that integrated nothing.
func counted(steps int) float64 {
	if steps == 0 {
		return math.NaN()
	}
	return float64(steps)
}

// motionCharts has a chart each for positions, velocities and efforts, with the limits that
// they come near.
func motionCharts(cfg *planner.Config, position, velocity, effort []line) []chart {
	charts := []chart{{title: positionTitle, lines: position}, {title: velocityTitle, lines: velocity}, {title: effortTitle, lines: effort}}
	joints := cfg.Model().Joints
	for j, joint := range joints {
		charts[0].addLimits(j, joint.Lower, joint.Upper)
		charts[1].addLimits(j, -joint.Velocity, joint.Velocity)
	}
	for i, j := range cfg.Robot.Actuated {
		most := joints[j].Effort
		if charts[2].addLimits(i, -most, most); cfg.Limits.Reserve > 0 {
			charts[2].addLimits(i, -(1-cfg.Limits.Reserve)*most, (1-cfg.Limits.Reserve)*most)
		}
	}
	return charts
}

func accelerationChart(cfg *planner.Config, p *policy.Policy) chart {
	J, m, dyn := len(p.Joints), len(p.Actuated), cfg.Robot.Dynamics()
	f := make([]float64, 2*J)
	c := chart{title: "Acceleration (m/s², rad/s²)", lines: columns(p.Joints, p.Time, func(k, j int) float64 {
		if math.IsInf(cfg.AccelerationLimit(j), 1) {
			return math.NaN()
		}
		dyn.F(p.Time[k], slices.Concat(p.Position[k*J:][:J], p.Velocity[k*J:][:J]), p.Effort[k*m:][:m], f)
		return f[J+j]
	})}
	for j := range J {
		c.addLimits(j, -cfg.AccelerationLimit(j), cfg.AccelerationLimit(j))
	}
	return c
}

// addLimits adds those of line i that it comes near. With only one, the room is the line's own range.
func (c *chart) addLimits(i int, lower, upper float64) {
	l := c.lines[i]
	if len(l.points) == 0 {
		return
	}
	first, last, lowest, highest := plotter.XYRange(l.points)
	room := upper - lower
	if math.IsInf(room, 0) {
		room = highest - lowest
	}
	for side, limit := range []float64{lower, upper} {
		if gap := []float64{lowest - lower, upper - highest}[side]; gap <= nearShare*room && !math.IsInf(limit, 0) {
			c.limits = append(c.limits, line{colour: l.colour, points: plotter.XYs{{X: first, Y: limit}, {X: last, Y: limit}}})
		}
	}
}

// samples returns a line for each named column of a row-major array.
func samples(names []string, time, rows []float64) []line {
	return columns(names, time, func(k, c int) float64 { return rows[k*len(names)+c] })
}

// Run is a robot's motion as it happened.
type Run struct {
	Config             *planner.Config
	Time               []float64      // seconds, increasing
	Position, Velocity [][]float64    // per time, per joint
	Effort             [][]float64    // per time, per driven joint
	Plan               *policy.Policy // drawn dashed, from time zero; may be nil
	Pose               *planner.Pose  // the goal, in the root link's frame; may be nil
}

// SaveRun plots a run to a .png or .svg file.
func SaveRun(path string, run Run) error {
	joints, driven := run.Config.Robot.JointNames(), run.Config.Robot.ActuatedNames()
	actual := func(names []string, rows [][]float64) []line {
		return columns(names, run.Time, func(k, c int) float64 { return rows[k][c] })
	}
	charts := motionCharts(run.Config, actual(joints, run.Position), actual(joints, run.Velocity), actual(driven, run.Effort))
	if p := run.Plan; p != nil {
		charts[0].title += "; dashed: the first plan"
		for k, planned := range [][]line{samples(joints, p.Time, p.Position), samples(joints, p.Time, p.Velocity), samples(driven, p.Time, p.Effort)} {
			for i := range planned {
				planned[i].name, planned[i].dashed = "", true
			}
			charts[k].lines = append(planned, charts[k].lines...)
		}
	}
	return saveCharts(path, 640, 200, column{seconds, charts})
}
