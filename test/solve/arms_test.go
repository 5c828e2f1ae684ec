package solve_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctilqr/planner"
	"ctilqr/solver"
	"ctilqr/test/family"
)

const (
	runningWeights = "cost.effort:=1e-3 cost.position:=1 cost.velocity:=0.1 cost.final_position:=1e3 cost.final_velocity:=100 "
	ur5Move        = runningWeights + "start.position:=[0,-1.57,1.57,-1.57,-1.57,0] goal.position:=[1.5,-0.9,0.8,-0.8,-0.6,1] "
	pandaMove      = runningWeights + "model.joints:=[panda_joint1,panda_joint2,panda_joint3,panda_joint4,panda_joint5,panda_joint6,panda_joint7] " +
		"start.position:=[0,-0.785,0,-2.356,0,1.571,0.785] goal.position:=[1,0.3,-0.5,-1.5,0.6,2.2,-0.5] "
)

func TestTightTolerancesConvergeFromACollocatedGuess(t *testing.T) {
	var costs []float64
	for _, settings := range []string{"", "solver.cost_tolerance:=1e-10 solver.rtol:=1e-10 solver.atol:=1e-12", "solver.rtol:=1e-9 solver.fixed_tolerance:=true"} {
		cfg, req := load(t, "arm", runningWeights+"horizon:=1 "+settings)
		family.LiftLimits(cfg)
		o := succeed(t, cfg, req)
		if costs = append(costs, o.Cost); o.Status != solver.Converged {
			t.Errorf("with %q the status is %v", settings, o.Status)
		}
		within(t, "the cost with "+settings, o.Cost, costs[0], 2e-6*costs[0])
	}
}

// The costs are the best that Crocoddyl, on fine grids, and this solver have found.
func TestArmsReachTheirMinimaAndReplanInOnePass(t *testing.T) {
	for _, c := range []struct {
		robot, overrides string
		minimum          float64
	}{{"ur5", ur5Move, 4.333881}, {"panda", pandaMove, 4.033299}, {"panda", pandaMove + "horizon:=5", 6.254492}} {
		t.Run(c.robot, func(t *testing.T) {
			t.Parallel()
			cfg, req := loadPublic(t, c.robot, c.overrides)
			family.LiftLimits(cfg)
			o := succeed(t, cfg, req)
			within(t, "the cost of following the samples", o.cost, c.minimum, 2e-6*c.minimum)
			within(t, "the reported cost", o.Cost, o.cost, 2e-6*o.cost)

			J, x := len(cfg.Robot.Joints), make([]float64, 2*len(cfg.Robot.Joints))
			o.Policy.At(0.1, x, make([]float64, J), make([]float64, 2*J*J))
			floats.AddConst(0.01, x)
			moved := planner.State{Position: x[:J], Velocity: x[J:]}
			next, err := planner.Replan(t.Context(), cfg, o.Plan, 0.1, moved, nil)
			if err != nil {
				t.Fatal(err)
			}
			// Both guesses are so near that the solver has at most one step to take.
			integrated := func(it solver.Iteration) bool { return it.BackwardSteps > 0 }
			if first := slices.IndexFunc(o.History, integrated); len(o.History) == 0 || first >= 0 && first < len(o.History)-1 || len(next.History) > 1 {
				t.Errorf("the plan took the iterations %v, and the replan %v", o.History, next.History)
			}
			cfg.Solver.CostTolerance, cfg.Solver.RelTol = 1e-9, 1e-9
			best, err := planner.Replan(t.Context(), cfg, next, 0, moved, nil)
			if err != nil {
				t.Fatal(err)
			}
			within(t, "the cost of following the replan", verify(t, cfg, moved, next).cost, best.Cost, 3e-6*best.Cost)
		})
	}
}
