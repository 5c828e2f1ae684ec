package planning

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"ctilqr/model"
	"ctilqr/planning/internal/lqr"
	"ctilqr/policy"
	"ctilqr/solver"
)

const (
	// Natural frequencies of the hold, in rad/s. A robot with passive joints
	// must move gently, as it can shift its driven joints only by leaning.
	drivenHoldRate  = 15.0
	passiveHoldRate = 2.5
	// holdOffset is how far from its target a hold may come to rest. A target
	// that it misses by more is no equilibrium.
	holdOffset = 0.25
	// The hold gain takes over once the plan stays within handoverAngle of the
	// target, but no more than handoverLead seconds before the horizon.
	handoverAngle = 0.3
	handoverLead  = 0.5
)

// Equip adds to the samples in p all else that a tracker needs, as the last stage of Solve
// does. A target that cannot be held is no error: p is then left with no hold.
func Equip(cfg *Config, p *policy.Policy, target State) error {
	return equip(context.Background(), cfg, cfg.Robot.Dynamics(), p, target, nil)
}

// equip is Equip for the samples of s, which only a failure speaks of.
func equip(ctx context.Context, cfg *Config, dyn model.Dynamics, p *policy.Policy, target State, s *solution) error {
	J, m, N := len(p.Joints), len(p.Actuated), len(p.Time)
	p.B = make([]float64, 0, N*J*m)
	x, d := make([]float64, 2*J), solver.NewLinearization(2*J, m)
	rest, force := make([]float64, J), make([]float64, J)
	for k, t := range p.Time {
		if ctx.Err() != nil {
			return interrupted(ctx, cfg, s)
		}
		copy(x, p.Position[k*J:][:J])
		d.Zero()
		dyn.Linearize(t, x, rest[:m], d)
		p.B = append(p.B, d.Fu[J*m:]...)
		if m == J {
			dyn.Inverse(x[:J], rest, rest, force)
			for _, j := range cfg.Robot.Actuated {
				p.Gravity = append(p.Gravity, force[j])
			}
		}
	}

	deviation := 1.0
	if m == J {
		deviation = 0.5
	}
	p.MaxDeviation = cmp.Or(cfg.Tracking.MaxDeviation, deviation)
	p.HandoverTime = p.Horizon()
	if designHold(cfg, dyn, p, target.Position) {
		p.HandoverTime = handoverTime(cfg.Robot, p)
	}
	if err := p.Validate(); err != nil {
		return Errorf(SolverFailed, "%v", err)
	}
	return nil
}

func holdRate(cfg *Config) float64 {
	if cfg.FullyDriven() {
		return cmp.Or(cfg.Tracking.HoldRate, drivenHoldRate)
	}
	return cmp.Or(cfg.Tracking.HoldRate, passiveHoldRate)
}

// designHold gives p a regulator about rest at q, and reports whether there is one.
func designHold(cfg *Config, dyn model.Dynamics, p *policy.Policy, q []float64) bool {
	u := holdingInputs(cfg.Robot, dyn, q)
	for i, limit := range p.EffortLimit {
		if math.Abs(u[i]) > limit {
			return false
		}
	}
	K := holdGain(cfg, dyn, q)
	if K != nil {
		p.HoldPosition, p.HoldEffort, p.HoldGain = slices.Clone(q), u, K
	}
	return K != nil
}

// holdGain returns the gain that keeps the robot at rest at q, or nil if none does.
//
// It comes from the model, since the weights of the plan may be zero or far too stiff.
// An arm gets its armGain. Any other robot gets the infinite-horizon LQR gain that
// penalises ω⁴ eᵀMe + 2ω² wᵀMw + uᵀM⁻¹u, with ω the rate.
func holdGain(cfg *Config, dyn model.Dynamics, q []float64) []float64 {
	robot, rate := cfg.Robot, holdRate(cfg)
	J, m := len(q), len(robot.Actuated)
	n := 2 * J
	if m == J {
		K := make([]float64, m*n)
		newArmGain(cfg, dyn).at(q, K)
		return K
	}
	d, M := solver.NewLinearization(n, m), make([]float64, J*J)
	dyn.Linearize(0, join(J, q, nil), holdingInputs(robot, dyn, q), d)
	dyn.Mass(q, M)

	Q, R := make([]float64, n*n), make([]float64, m*m)
	for i := range J {
		for j := range J {
			Q[i*n+j] = math.Pow(rate, 4) * M[i*J+j]
			Q[(J+i)*n+J+j] = 2 * rate * rate * M[i*J+j]
		}
	}
	for i, j := range robot.Actuated {
		copy(R[i*m:][:m], d.Fu[(J+j)*m:])
	}
	_, K, err := lqr.Solve(n, m, d.Fx, d.Fu, Q, R)
	if err != nil {
		return nil
	}

	// Passive joints may be left with an acceleration f. The hold then comes to
	// rest where (A − B K) δx + f = 0.
	var closed, offset mat.Dense
	closed.Mul(mat.NewDense(n, m, d.Fu), mat.NewDense(m, n, K))
	closed.Sub(mat.NewDense(n, n, d.Fx), &closed)
	if offset.Solve(&closed, mat.NewDense(n, 1, d.F)) != nil || !(mat.Norm(&offset, math.Inf(1)) <= holdOffset) {
		return nil
	}
	return K
}

// handoverTime finds when the plan has come close enough to the hold position
// for the dynamics to be those that the hold gain was designed for.
func handoverTime(robot *model.Robot, p *policy.Policy) float64 {
	J, from := len(p.Joints), p.Horizon()
	for k, t := range slices.Backward(p.Time) {
		for j, joint := range robot.Joints {
			if joint.Type != model.Prismatic && math.Abs(p.Position[k*J+j]-p.HoldPosition[j]) > handoverAngle {
				return from
			}
		}
		if from = t; t <= p.Horizon()-handoverLead {
			return p.Horizon() - handoverLead
		}
	}
	return from
}
