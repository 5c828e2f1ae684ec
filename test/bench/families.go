package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ctilqr/config"
	"ctilqr/planning"
	"ctilqr/solver"
	"ctilqr/test/family"
)

// timeLimit is the default of solver.time_limit.
const timeLimit = 10 * time.Second

// tally counts the outcomes of a family.
type tally struct {
	plans, converged, missed int
	times                    []time.Duration
}

func (t *tally) add(c family.Case) {
	c.Config.Solver.TimeLimit = timeLimit
	var plan *planning.Plan
	var err error
	t.times = append(t.times, timed(func() { plan, err = planning.Solve(context.Background(), c.Config, c.Request) }))
	switch {
	case err == nil && plan.Status == solver.Converged:
		t.plans, t.converged = t.plans+1, t.converged+1
	case err == nil:
		t.plans++
	case planning.CodeOf(err) == planning.GoalNotReached && plan != nil && plan.Status == solver.Converged:
		t.missed++
	}
}

// String gives the plans, of which so many converged; the minima that miss the goal, if any;
// and the median and longest times.
func (t *tally) String() string {
	slices.Sort(t.times)
	var missed string
	if t.missed > 0 {
		missed = fmt.Sprintf(" + %d missed", t.missed)
	}
	return fmt.Sprintf("%d (%d)%s; %.2g s, %.3g s", t.plans, t.converged, missed, t.times[len(t.times)/2].Seconds(), t.times[len(t.times)-1].Seconds())
}

// familyRow runs the seeds of one robot under each kind of weights.
func familyRow(name string, draw func(seed uint64, w family.Weighting) family.Case) {
	if !strings.Contains(name, *matching) {
		return
	}
	cells := []any{name}
	for _, w := range family.Weightings {
		t := new(tally)
		for seed := range *seeds {
			t.add(draw(seed, w))
		}
		cells = append(cells, t)
	}
	row(cells...)
}

func familyTable(title string) {
	table(fmt.Sprintf("%s, %d seeds each: plans (converged); median and longest time", title, *seeds), "Robot", "Derived", "Plain", "Running")
}

func armMoves() {
	files := []string{"urdf/arm.urdf"}
	for _, name := range family.PublicArms {
		if *robots != "" {
			files = append(files, filepath.Join(*robots, name+".urdf"))
		}
	}
	familyTable("Arm moves")
	for _, file := range files {
		robot := must(family.LoadArm(file))
		familyRow(strings.TrimSuffix(filepath.Base(file), ".urdf"), func(seed uint64, w family.Weighting) family.Case { return family.ArmMove(robot, seed, w) })
	}
}

func swingUps() {
	familyTable("Swing-ups")
	for _, kind := range family.Pendulums {
		familyRow(kind, func(seed uint64, w family.Weighting) family.Case { return must(family.SwingUp(kind, seed, w)) })
	}
}

// limited times whole plans with their limits and without, in turns.
func limited() {
	const (
		auto   = "solver.method:=auto solver.riccati:=auto "
		slider = "model.urdf:=test/solve/testdata/slider.urdf horizon:=1 goal.exact:=true start.position:=[0] "
		move   = slider + "goal.position:=[1] cost.effort:=1 "
	)
	cases := [][3]string{
		{"convex problem, 5 N", "paper_convex", auto + "limits.effort:=5"},
		{"convex problem, 4 N", "paper_convex", auto + "limits.effort:=4"},
		{"convex problem, 0.15 m rail", "paper_convex", auto + "limits.position_lower:=[-0.15,-.inf] limits.position_upper:=[0.15,.inf]"},
		{"arm, running weights", "arm", runningWeights},
		{"arm, derived weights, 0.9 s", "arm", "horizon:=0.9"},
		{"slider, wall", "arm", slider + "start.velocity:=[1] goal.position:=[0] goal.velocity:=[-1] cost.effort:=0.5 limits.position_upper:=[0.05]"},
		{"slider, speed limit", "arm", move + "limits.velocity:=1.3"},
		{"slider, force limit", "arm", move + "limits.effort:=4.05"},
	}
	if *robots != "" {
		cases = append(cases, [3]string{"Panda, running weights", "arm", pandaMove + runningWeights + publicRobot("panda")})
	}
	table("Limits", "Plan", "Cost", "Iterations", "Limited", "Unlimited", "Ratio")
	for _, c := range cases {
		set := load(c[1], c[2])
		with := must(set.Planner())
		without := *with
		family.LiftLimits(&without)
		var plan *planning.Plan
		took := [2]time.Duration{math.MaxInt64, math.MaxInt64}
		for range 7 {
			for i, cfg := range []*planning.Config{&without, with} {
				took[i] = min(took[i], timed(func() { plan = must(planning.Solve(context.Background(), cfg, set.Request())) }))
			}
		}
		row(c[0], fmt.Sprintf("%.6g", plan.Cost), len(plan.History), ms(took[1]), ms(took[0]), fmt.Sprintf("%.1f", took[1].Seconds()/took[0].Seconds()))
	}
}

// load reads params/NAME.yaml, with overrides separated by spaces.
func load(name, overrides string) *config.Set {
	sources := []config.Source{config.File("params/" + name + ".yaml")}
	for o := range strings.FieldsSeq(overrides) {
		sources = append(sources, config.Override(o))
	}
	return must(config.LoadForCommandLine(sources...))
}
