package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"ctilqr/cost"
	"ctilqr/planning"
	"ctilqr/solver"
	"ctilqr/test/family"
)

const (
	runningWeights = "cost.effort:=1e-3 cost.position:=1 cost.velocity:=0.1 cost.final_position:=1e3 cost.final_velocity:=100 "
	ur5Move        = "start.position:=[0,-1.57,1.57,-1.57,-1.57,0] goal.position:=[1.5,-0.9,0.8,-0.8,-0.6,1] "
	pandaMove      = "model.joints:=[panda_joint1,panda_joint2,panda_joint3,panda_joint4,panda_joint5,panda_joint6,panda_joint7] model.friction:=false " +
		"start.position:=[0,-0.785,0,-2.356,0,1.571,0.785] goal.position:=[1,0.3,-0.5,-1.5,0.6,2.2,-0.5] "
	// A replan begins this far into a plan, with every state moved by so much.
	replanAfter, replanOffset = 0.1, 0.01
)

// publicRobot is the override that loads one of the public robot files.
func publicRobot(name string) string {
	return "model.urdf:=" + must(filepath.Abs(filepath.Join(*robots, name+".urdf"))) + " "
}

// armBenchmark is an arm's move with no limits, as a problem and as a call of the planner.
type armBenchmark struct {
	benchmark
	plan func(solver.Settings) *planning.Plan
}

// armMove returns a move, and the replan of it.
func armMove(name, overrides string) (move, replan armBenchmark) {
	set := load("arm", runningWeights+overrides)
	cfg, ctx := must(set.Planner()), context.Background()
	family.LiftLimits(cfg)
	with := func(s solver.Settings) *planning.Config {
		own := *cfg
		own.Solver = s
		return &own
	}
	J, w := len(cfg.Robot.Joints), cfg.Weights
	rest := make([]float64, J)
	move.plan = func(s solver.Settings) *planning.Plan { return must(planning.Solve(ctx, with(s), set.Request())) }
	move.name, move.Problem = name, solver.Problem{
		Dynamics: cfg.Robot.Dynamics(), Start: slices.Concat(cfg.Start.Position, rest), Horizon: cfg.Horizon,
		Cost: &cost.Tracking{
			Target: slices.Concat(cfg.Goal.Position, rest), Effort: w.Effort,
			State: slices.Concat(w.Position, w.Velocity), End: slices.Concat(w.FinalPosition, w.FinalVelocity),
		},
	}
	dyn, a := cfg.Robot.Dynamics(), make([]float64, J)
	move.Guess = lawFunc(func(t float64, x, u, _ []float64) { // the quintic
		s, T := t/cfg.Horizon, cfg.Horizon
		for j, from := range cfg.Start.Position {
			d := cfg.Goal.Position[j] - from
			x[j], x[J+j], a[j] = from+d*s*s*s*(10-15*s+6*s*s), d*30*s*s*(1-s)*(1-s)/T, d*60*s*(1-s)*(1-2*s)/(T*T)
		}
		dyn.Inverse(x[:J], x[J:], a, u)
	})

	first, start := move.plan(solver.Settings{}), make([]float64, 2*J)
	first.Policy.At(replanAfter, start, make([]float64, J), make([]float64, 2*J*J))
	for i := range start {
		start[i] += replanOffset
	}
	replan = move
	replan.name, replan.Start, replan.Horizon = name+", replan", start, cfg.Horizon-replanAfter
	replan.Guess = lawFunc(func(t float64, x, u, K []float64) { first.Policy.At(t+replanAfter, x, u, K) })
	replan.plan = func(s solver.Settings) *planning.Plan {
		return must(planning.Replan(ctx, with(s), first, replanAfter, planning.State{Position: start[:J], Velocity: start[J:]}, nil))
	}
	move.minimum, replan.minimum = move.plan(exactly).Cost, replan.plan(exactly).Cost
	return move, replan
}

type lawFunc func(t float64, xRef, uRef, K []float64)

func (l lawFunc) At(t float64, xRef, uRef, K []float64) { l(t, xRef, uRef, K) }

// armAccuracy compares plans on default settings with the baseline on its best graded grid.
func armAccuracy() {
	own, _ := armMove("arm", "horizon:=1")
	all := []armBenchmark{own}
	if *robots != "" {
		ur5, _ := armMove("UR5", ur5Move+publicRobot("ur5"))
		panda, replan := armMove("Panda", pandaMove+publicRobot("panda"))
		slow, _ := armMove("Panda, 5 s", pandaMove+publicRobot("panda")+"horizon:=5")
		all = append(all, ur5, panda, slow, replan)
	}
	var grids []grid
	for _, knots := range []int{12, 17, 24, 32, 44, 60, 80, 110} {
		for _, ends := range [][2]float64{{1.25, 1.25}, {1.5, 2}, {2, 1.5}, {2, 2}, {2.5, 2}} {
			grids = append(grids, grid{knots, ends[0], ends[1]})
		}
	}
	table("Arms, to a true error", "Problem", "Error to reach", "ctilqr: solve (whole plan)", "ctilqr's error", "RK4 iLQR", "Ratio")
	for _, b := range all {
		theirs := fixedTrials(b.benchmark, grids, 3, 20)
		for _, c := range []struct{ target, tolerance float64 }{{1e-3, 1e-3}, {1e-5, 0}} {
			var plan *planning.Plan
			solve := time.Duration(math.MaxInt64)
			whole := least(30, func() time.Duration {
				took := timed(func() { plan = b.plan(solver.Settings{CostTolerance: c.tolerance}) })
				solve = min(solve, plan.SolveTime)
				return took
			})
			miss, best := trueCost(b.benchmark, plan.Policy, plan.Policy.Time)/b.minimum-1, fastest(theirs, c.target)
			row(b.name, fmt.Sprintf("%.0e", c.target), fmt.Sprintf("%s (%s)", ms(solve), ms(whole)), fmt.Sprintf("%.0e", miss), best, best.over(solve))
		}
	}
}
