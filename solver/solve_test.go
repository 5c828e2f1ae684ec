package solver

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"ctilqr/policy"
)

// linear is a time-varying linear-quadratic problem with three states, two inputs and a
// cross term: l = xᵀQx + 2uᵀNx + uᵀRu.
type linear struct{}

var (
	linearQ = mat.NewDense(3, 3, []float64{2, 0.3, 0, 0.3, 1, 0.2, 0, 0.2, 0.5})
	linearN = mat.NewDense(2, 3, []float64{0.1, 0, 0.05, 0, -0.1, 0})
	linearR = mat.NewDense(2, 2, []float64{0.3, 0.1, 0.1, 0.2})
	linearF = mat.NewDense(3, 3, []float64{9, 1, 0, 1, 4, 0, 0, 0, 2})
)

func linearAB(t float64) (A, B *mat.Dense) {
	return mat.NewDense(3, 3, []float64{0, 1, 0, 2 + math.Sin(3*t), -0.3, 1, -1, 0, 0.5 * t}),
		mat.NewDense(3, 2, []float64{0, 0.2, 1, 0, 0.3 * math.Cos(t), 1})
}

func vec(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

func (linear) Dims() (n, m int) { return 3, 2 }

func (linear) F(t float64, x, u, f []float64) {
	A, B := linearAB(t)
	for i := range f {
		f[i] = mat.Dot(A.RowView(i), vec(x)) + mat.Dot(B.RowView(i), vec(u))
	}
}

func (linear) Running(_ float64, x, u []float64) float64 {
	return mat.Inner(vec(x), linearQ, vec(x)) + 2*mat.Inner(vec(u), linearN, vec(x)) + mat.Inner(vec(u), linearR, vec(u))
}

func (linear) Final(x []float64) float64 { return mat.Inner(vec(x), linearF, vec(x)) }

// textbookRiccati returns −Ṗ and K, for the cost-to-go xᵀPx.
func textbookRiccati(t float64, P *mat.Dense) (rate, K *mat.Dense) {
	A, B := linearAB(t)
	var G, PA, GK mat.Dense
	rate, K = new(mat.Dense), new(mat.Dense)
	G.Mul(B.T(), P)
	G.Add(&G, linearN)
	if err := K.Solve(linearR, &G); err != nil {
		panic(err)
	}
	PA.Mul(P, A)
	GK.Mul(G.T(), K)
	rate.Add(&PA, PA.T())
	rate.Add(rate, linearQ)
	rate.Sub(rate, &GK)
	return rate, K
}

func TestLinearQuadraticInOneIteration(t *testing.T) {
	const horizon, steps = 2.0, 4000
	start, P, gains := []float64{1, -0.5, 0.8}, mat.DenseCopyOf(linearF), map[float64]*mat.Dense{}
	for k := steps; k > 0; k-- { // classical Runge-Kutta
		at, h := horizon*float64(k)/steps, horizon/steps
		plus := func(scale float64, rate *mat.Dense) *mat.Dense {
			var sum mat.Dense
			sum.Scale(scale, rate)
			sum.Add(&sum, P)
			return &sum
		}
		k1, K := textbookRiccati(at, P)
		k2, _ := textbookRiccati(at-h/2, plus(h/2, k1))
		k3, _ := textbookRiccati(at-h/2, plus(h/2, k2))
		k4, _ := textbookRiccati(at-h, plus(h, k3))
		for i, rate := range []*mat.Dense{k1, k2, k3, k4} {
			P = plus(h*[]float64{1, 2, 2, 1}[i]/6, rate)
		}
		if k%50 == 0 {
			gains[at] = K
		}
	}
	cost := mat.Inner(vec(start), P, vec(start))

	for _, settings := range []Settings{{}, {Method: ILQR, Riccati: SquareRoot}, {Method: DDP}} {
		t.Run(fmt.Sprint(settings.Method, settings.Riccati), func(t *testing.T) {
			r, err := Solve(t.Context(), Problem{Dynamics: linear{}, Cost: linear{}, Start: start, Horizon: horizon}, settings)
			if err != nil || len(r.History) != 1 || r.History[0].Alpha != 1 || r.Status != Converged {
				t.Fatalf("error %v and result %+v, want one full step", err, r)
			}
			within(t, "the cost", r.Cost, cost, 1e-6*cost)
			for at, K := range gains {
				for i, got := range r.Policy.Instant(at).K {
					within(t, fmt.Sprintf("K[%d] at %g s", i, at), got, K.At(i/3, i%3), 1e-5*mat.Norm(K, 2))
				}
			}
		})
	}
}

// At a minimum, Pontryagin's costate makes the Hamiltonian stationary in u. The costate
// here comes from a plain Runge-Kutta sweep that knows nothing of the solver.
func TestMethodsMeetPontryaginsCondition(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {4, 1}, {5, 3}} {
		p := wobblyProblem(size[0], size[1], 0.2)
		var costs []float64
		for _, s := range []Settings{{}, {Method: ILQR, Riccati: SquareRoot}, {Method: DDP}, {Method: DDP, Riccati: SquareRoot}} {
			s.CostTolerance = 1e-8
			s.RelTol = 1e-8
			r := mustSolve(t, p, s, Converged)
			costs = append(costs, r.Cost)
			within(t, fmt.Sprint("the cost for ", size, s.Method), r.Cost, costs[0], 1e-7*costs[0])
			// With l_uu ≥ 2, a gradient g leaves about ∫ g²/4 to gain.
			within(t, fmt.Sprint("∫ |∂H/∂u|² for ", size, s.Method), squaredGradient(p, r.Policy), 0, 4*1e-6*r.Cost)
		}
	}
}

func squaredGradient(p Problem, plan *policy.Dense) (integral float64) {
	n, m := p.Dynamics.Dims()
	gradient := func(f func([]float64) float64, z []float64) []float64 {
		g := make([]float64, len(z))
		for i, v := range z {
			z[i] = v + 1e-6
			g[i] = f(z)
			z[i] = v - 1e-6
			g[i], z[i] = (g[i]-f(z))/2e-6, v
		}
		return g
	}
	hamiltonianSlope := func(at float64, costate []float64) []float64 {
		now, f := plan.Instant(at), make([]float64, n)
		return gradient(func(z []float64) float64 {
			p.Dynamics.F(at, z[:n], z[n:], f)
			return p.Cost.Running(at, z[:n], z[n:]) + mat.Dot(vec(f), vec(costate))
		}, append(now.X, now.U...))
	}
	const steps = 1000
	costate, middle, h := gradient(p.Cost.Final, plan.Instant(p.Horizon).X), make([]float64, n), p.Horizon/steps
	for k := steps; k > 0; k-- {
		slope := hamiltonianSlope(float64(k)*h, costate)
		integral += h * squares(slope[n:n+m])
		vec(middle).AddScaledVec(vec(costate), h/2, vec(slope[:n]))
		slope = hamiltonianSlope((float64(k)-0.5)*h, middle)
		for i := range costate {
			costate[i] += h * slope[i]
		}
	}
	return integral
}

func TestDDPConvergesInFewerIterations(t *testing.T) {
	p, tight := heightProblem(exactPendulum{}, 0.5), Settings{Method: ILQR}
	first := mustSolve(t, p, tight, Converged)
	tight.Method = DDP
	second := mustSolve(t, p, tight, Converged)
	within(t, "DDP's cost", second.Cost, first.Cost, 1e-5*first.Cost)
	if len(second.History) >= len(first.History) {
		t.Errorf("DDP took %d iterations and iLQR %d", len(second.History), len(first.History))
	}
}

func TestDefaultDerivativesGiveTheSameMinimum(t *testing.T) {
	exact := mustSolve(t, heightProblem(exactPendulum{}, 0.5), Settings{}, Converged)
	plain := mustSolve(t, heightProblem(pendulum{}, 0.5), Settings{}, Converged)
	within(t, "the cost", plain.Cost, exact.Cost, 1e-5*exact.Cost)
}

func TestLeavesASaddleButNotAMinimum(t *testing.T) {
	for _, s := range []Settings{{}, {Method: ILQR, Riccati: SquareRoot}} {
		r := mustSolve(t, heightProblem(exactPendulum{}, 0), s, Converged)
		within(t, "the final height", math.Cos(r.Policy.Instant(4).X[0]), -1, 0.01)
		s.CostTolerance = 1e-3 // which the first steps off the saddle are far below
		if rough := mustSolve(t, heightProblem(exactPendulum{}, 0), s, Converged); rough.Cost > 6 {
			t.Errorf("a rough solve costs %g, and hanging still costs 8", rough.Cost)
		}

		brief := heightProblem(exactPendulum{}, 0)
		brief.Horizon = 0.2 // too short for any swing to pay
		if r := mustSolve(t, brief, s, Converged); len(r.History) != 0 || r.Policy.Instant(0.1).U[0] != 0 {
			t.Errorf("left a true minimum: %d iterations", len(r.History))
		}
	}
}

func TestUnitOfCostDoesNotMatter(t *testing.T) {
	p := wobblyProblem(3, 2, 0)
	want, base := mustSolve(t, p, Settings{}, Converged).Cost, p.Cost
	for _, unit := range []float64{1e-12, 1e12} {
		p.Cost = funcCost{
			func(t float64, x, u []float64) float64 { return unit * base.Running(t, x, u) },
			func(x []float64) float64 { return unit * base.Final(x) },
		}
		within(t, fmt.Sprint("the cost in units of ", unit), mustSolve(t, p, Settings{}, Converged).Cost/unit, want, 1e-5*want)
	}
}

func TestWarmStartFromTheTailNeedsNoStep(t *testing.T) {
	p := heightProblem(exactPendulum{}, 0.5)
	first := mustSolve(t, p, Settings{CostTolerance: 1e-8}, Converged)
	now := first.Policy.Instant(1)
	p.Start, p.Horizon, p.Guess = now.X, 3, first.Policy.Tail(1)
	again := mustSolve(t, p, Settings{CostTolerance: 1e-5}, Converged)
	within(t, "the cost of the tail", again.Cost, first.Cost-now.Cost, 1e-5*first.Cost)
	if len(again.History) != 0 {
		t.Errorf("%d iterations from an optimal guess", len(again.History))
	}
}

// broken is a pendulum whose f or derivatives are spoilt.
type broken struct {
	exactPendulum
	spoil func(d *Linearization)
}

func (b broken) Linearize(t float64, x, u []float64, d *Linearization) {
	b.exactPendulum.Linearize(t, x, u, d)
	b.spoil(d)
}

func TestEveryStopHasItsStatus(t *testing.T) {
	p := heightProblem(exactPendulum{}, 0.5)
	if r := mustSolve(t, p, Settings{MaxIterations: 2}, IterationLimit); len(r.History) != 2 || r.Policy.Step > 0.01 {
		t.Errorf("%d iterations and a step of %g, want 2 and next to none", len(r.History), r.Policy.Step)
	}
	mustSolve(t, p, Settings{TimeLimit: time.Nanosecond}, TimeLimit)
	mustSolve(t, p, Settings{MaxSteps: 3}, RolloutFailed)
	mustSolve(t, heightProblem(broken{spoil: func(d *Linearization) { d.F[1] = math.NaN() }}, 0.5), Settings{}, RolloutFailed)
	mustSolve(t, heightProblem(broken{spoil: func(d *Linearization) { d.Fu[1] = -1 }}, 0.5), Settings{}, LineSearchFailed)

	steep := p
	steep.Cost = funcCost{p.Cost.Running, func(x []float64) float64 { return math.Sqrt(-math.Abs(x[0])) }}
	steep.Start = []float64{0, 0} // where Φ is finite, and its derivatives are not
	mustSolve(t, steep, Settings{}, BackwardFailed)

	ctx, cancel := context.WithCancel(t.Context())
	r, err := Solve(ctx, p, Settings{Progress: func(Iteration) { cancel() }})
	if err != nil || r.Status != Cancelled || r.Policy != nil || len(r.History) != 1 {
		t.Errorf("error %v and result %+v, want cancelled after one iteration", err, r)
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Problem, *Settings){
		"Problem.Cost":    func(p *Problem, _ *Settings) { p.Cost = nil },
		"has 1 entries":   func(p *Problem, _ *Settings) { p.Start = p.Start[:1] },
		"not finite":      func(p *Problem, _ *Settings) { p.Start[1] = math.Inf(1) },
		"Problem.Horizon": func(p *Problem, _ *Settings) { p.Horizon = math.NaN() },
		"nil policy":      func(p *Problem, _ *Settings) { p.Guess = (*policy.Dense)(nil) },
		"has 3 states":    func(p *Problem, _ *Settings) { p.Guess = &policy.Dense{States: 3} },
		"Settings.Rho":    func(_ *Problem, s *Settings) { s.Rho = 1 },
		"Settings.Method": func(_ *Problem, s *Settings) { s.Method = 9 },
	} {
		p, s := heightProblem(pendulum{}, 0), Settings{}
		spoil(&p, &s)
		if _, err := Solve(t.Context(), p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one about %q", err, want)
		}
	}
}
