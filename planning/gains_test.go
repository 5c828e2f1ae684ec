package planning_test

import (
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctilqr/planning"
	"ctilqr/solver"
	"ctilqr/test/family"
)

// riccati calls see with iLQR's gain around a plan, at falling times. It shares no method with
// the solver: the Hamiltonian system takes short steps of the implicit midpoint rule.
func riccati(cfg *planning.Config, plan *planning.Plan, see func(t float64, K *mat.Dense)) {
	p, w, dyn := plan.Policy, cfg.Weights, cfg.Robot.Dynamics()
	J, m := len(p.Joints), len(p.Actuated)
	n := 2 * J
	linearize := func(t float64) (A, B, RinvBt *mat.Dense) {
		d := solver.NewLinearization(n, m)
		at := planning.Trajectory(plan).Instant(t)
		dyn.Linearize(t, at.X, at.U, d)
		B, RinvBt = mat.NewDense(n, m, d.Fu), mat.NewDense(m, n, nil)
		RinvBt.Apply(func(i, _ int, v float64) float64 { return v / w.Effort[i] }, B.T())
		return mat.NewDense(n, n, d.Fx), B, RinvBt
	}
	S, Q := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for j := range J {
		S.Set(j, j, w.FinalPosition[j])
		S.Set(J+j, J+j, w.FinalVelocity[j])
		Q.Set(j, j, w.Position[j])
		Q.Set(J+j, J+j, w.Velocity[j])
	}
	identity := mat.NewDiagDense(2*n, slices.Repeat([]float64{1}, 2*n))
	for left := 0.0; left < p.Horizon(); {
		h := min(1e-12+left/50, 2e-4, p.Horizon()-left)
		A, B, RinvBt := linearize(p.Horizon() - left - h/2)
		var G, minusA, top, bottom, H, ahead, behind, from, to, K mat.Dense
		G.Mul(B, RinvBt)
		minusA.Scale(-1, A)
		top.Augment(&minusA, &G)
		bottom.Augment(Q, A.T())
		H.Stack(&top, &bottom)
		H.Scale(h/2, &H)
		ahead.Add(identity, &H)
		behind.Sub(identity, &H)
		from.Stack(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), S)
		from.Mul(&ahead, mat.DenseCopyOf(&from))
		// A warning of ill conditioning comes of the units, and the comparison would show a failure.
		_ = to.Solve(&behind, &from)
		_ = S.Solve(to.Slice(0, n, 0, n).T(), to.Slice(n, 2*n, 0, n).T())
		left += h
		_, _, RinvBt = linearize(p.Horizon() - left)
		K.Mul(RinvBt, S)
		see(p.Horizon()-left, &K)
	}
}

func TestPublishedGainsMatchAnotherRiccatiSolution(t *testing.T) {
	cases := map[string]family.Case{}
	for _, kind := range family.Pendulums {
		c, err := family.SwingUp(kind, 0, family.Running)
		if err != nil {
			t.Fatal(err)
		}
		cases[kind] = c
	}
	for _, file := range []string{"../urdf/arm.urdf", "../../shared/urdf/ur5.urdf", "../../shared/urdf/panda.urdf"} {
		robot, err := family.LoadArm(file)
		if os.IsNotExist(err) {
			t.Log("the public robot files are not beside this checkout")
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		cases[file] = family.ArmMove(robot, 2, family.Running)
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			family.LiftLimits(c.Config)
			plan, err := planning.Solve(t.Context(), c.Config, c.Request)
			if err != nil {
				t.Fatal(err)
			}
			p := plan.Policy
			n, m := 2*len(p.Joints), len(p.Actuated)
			got, before, worst := make([]float64, m*n), []float64{0.03, 0.01, 0.001}, make([]float64, 3)
			earlier := make([]float64, m*n)
			riccati(c.Config, plan, func(at float64, K *mat.Dense) {
				p.At(at, make([]float64, n), make([]float64, m), got)
				// A row that sweeps through zero is measured against its size just before.
				p.At(at-0.02, make([]float64, n), make([]float64, m), earlier)
				for i := range m {
					miss := floats.Distance(got[i*n:][:n], K.RawRowView(i), 2) / max(floats.Norm(K.RawRowView(i), 2), floats.Norm(earlier[i*n:][:n], 2))
					for k, left := range before {
						if at <= p.Horizon()-left {
							worst[k] = max(worst[k], miss)
						}
					}
				}
			})
			t.Logf("up to %v s before the horizon, a row of K is off by at most %.2g", before, worst)
			if !(worst[0] < 0.01 && worst[1] < 0.02 && worst[2] < 0.2) {
				t.Error("that is too much")
			}
		})
	}
}
