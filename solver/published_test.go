package solver_test

import (
	"fmt"
	"math"
	"testing"

	"ctilqr/constraint"
	"ctilqr/solver"
)

// system is a problem that has only values, as a user would first write it.
type system struct {
	n, m    int
	f       func(x, u, f []float64)
	running func(x, u []float64) float64
	final   func(x []float64) float64
}

func (s system) Dims() (n, m int)               { return s.n, s.m }
func (s system) F(_ float64, x, u, f []float64) { s.f(x, u, f) }

func (s system) Running(_ float64, x, u []float64) float64 {
	if s.running == nil {
		return 0
	}
	return s.running(x, u)
}

func (s system) Final(x []float64) float64 {
	if s.final == nil {
		return 0
	}
	return s.final(x)
}

func (s system) from(horizon float64, start ...float64) solver.Problem {
	return solver.Problem{Dynamics: s, Cost: s, Start: start, Horizon: horizon}
}

var inf = math.Inf(1)

func one(c solver.Constraint) []solver.Constraint { return []solver.Constraint{c} }

// slider is a unit mass whose cost is weight·u².
func slider(weight float64) system {
	return system{
		n: 2, m: 1, f: func(x, u, f []float64) { f[0], f[1] = x[1], u[0] },
		running: func(_, u []float64) float64 { return weight * u[0] * u[0] },
	}
}

// brysonDenham turns a slider round within a distance l. Up to l = 1/6 it costs 4/(9l).
func brysonDenham(l float64) solver.Problem {
	p := slider(0.5).from(1, 0, 1)
	p.Path, p.FinalEqualities = one(constraint.Between(nil, []float64{l})), one(constraint.At([]float64{0, -1}))
	return p
}

// rayleighMixed is problem 10.113 of Betts, Practical Methods for Optimal Control, 3rd edition.
func rayleighMixed() solver.Problem {
	p := system{
		n: 2, m: 1, f: func(x, u, f []float64) { f[0], f[1] = x[1], -x[0]+x[1]*(1.4-0.14*x[1]*x[1])+4*u[0] },
		running: func(x, u []float64) float64 { return u[0]*u[0] + x[0]*x[0] },
	}.from(4.5, -5, -5)
	p.Path = one(constraint.Func(func(_ float64, x, u []float64) float64 { return u[0] + x[0]/6 }))
	return p
}

// bangBang is the car of Liang, Chen, Meng and Fullmer, Solving Tough Optimal Control
// Problems by NEOS, which covers 300 m in no less than 30 s. Here it has 30 s to go far.
func bangBang() solver.Problem {
	car := slider(0)
	car.final = func(x []float64) float64 { return -x[0] }
	p := car.from(30, 0, 0)
	p.InputLower, p.InputUpper, p.FinalEqualities = []float64{-2}, []float64{1}, one(constraint.At([]float64{inf, 0}))
	return p
}

// catalystMixing is from COPS. Its input is at one bound, then singular, then at the other.
func catalystMixing() solver.Problem {
	p := system{
		n: 2, m: 1, final: func(x []float64) float64 { return x[0] + x[1] - 1 },
		f: func(x, u, f []float64) { f[0], f[1] = u[0]*(10*x[1]-x[0]), u[0]*(x[0]-10*x[1])-(1-u[0])*x[1] },
	}.from(1, 1, 0)
	p.InputLower, p.InputUpper = []float64{0}, []float64{1}
	return p
}

// hangingChain is from COPS: a chain of length 4 between heights 1 and 3.
func hangingChain() solver.Problem {
	p := system{
		n: 2, m: 1, f: func(_, u, f []float64) { f[0], f[1] = u[0], math.Hypot(1, u[0]) },
		running: func(x, u []float64) float64 { return x[0] * math.Hypot(1, u[0]) },
	}.from(1, 1, 0)
	p.FinalEqualities = one(constraint.At([]float64{3, 4}))
	return p
}

func converge(t *testing.T, p solver.Problem, s solver.Settings) *solver.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%v: %.9g, violation %.1e, %d iterations, %d + %d steps, %v", r.Status, r.Cost, r.Violation, len(r.History), r.BackwardSteps, r.ForwardSteps, r.Elapsed)
	if r.Status != solver.Converged {
		t.Fatalf("status %v (%v)", r.Status, r.Cause)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.9g, want %.9g within %.2g", what, got, want, tolerance)
	}
}

// keepsConstraints looks at the policy on a grid that owes nothing to the solver's steps.
func keepsConstraints(t *testing.T, p solver.Problem, r *solver.Result, tolerance float64) {
	t.Helper()
	worst := func(list []solver.Constraint, at float64, x, u []float64, size func(float64) float64) (most float64) {
		for _, c := range list {
			values := make([]float64, c.Rows())
			c.Values(at, x, u, values)
			for _, v := range values {
				most = max(most, size(v))
			}
		}
		return most
	}
	excess := func(v float64) float64 { return v }
	end := r.Policy.Instant(p.Horizon).X
	violation := max(worst(p.FinalEqualities, p.Horizon, end, nil, math.Abs), worst(p.FinalInequalities, p.Horizon, end, nil, excess))
	for k := range 20_001 {
		now := p.Horizon * float64(k) / 20_000
		at := r.Policy.Instant(now)
		violation = max(violation, worst(p.Path, now, at.X, at.U, excess))
		for i, u := range at.U {
			if p.InputLower != nil && u < p.InputLower[i] || p.InputUpper != nil && u > p.InputUpper[i] {
				t.Fatalf("input %d is %.17g at %g s", i, u, now)
			}
		}
	}
	near(t, "the violation", violation, 0, 1.1*tolerance)
	near(t, "the violation reported", r.Violation, violation, 0.2*tolerance)
}

func TestPublishedOptima(t *testing.T) {
	for _, c := range []struct {
		name              string
		problem           func() solver.Problem
		optimum, accuracy float64
		curved            bool // so that iLQR alone takes thousands of iterations
	}{
		{"Bryson and Denham", func() solver.Problem { return brysonDenham(1.0 / 9) }, 4, 1e-4, false},
		{"Rayleigh, mixed", rayleighMixed, 44.8044433, 1e-5, false},
		{"bang-bang", bangBang, -300, 1e-5, false},
		{"catalyst mixing", catalystMixing, -4.80556e-2, 2e-5, true},
		{"hanging chain", hangingChain, 5.06891, 1e-4, true}, // the published value carries its grid's error
	} {
		for _, method := range []solver.Method{solver.Auto, solver.ILQR, solver.DDP} {
			if c.curved && method == solver.ILQR {
				continue
			}
			t.Run(fmt.Sprint(c.name, " ", method), func(t *testing.T) {
				t.Parallel()
				p := c.problem()
				r := converge(t, p, solver.Settings{Method: method})
				near(t, "the cost", r.Cost, c.optimum, c.accuracy*math.Abs(c.optimum))
				keepsConstraints(t, p, r, 1e-5)
			})
		}
	}
}

// The car covers T²/3. Each horizon puts its switch elsewhere among the steps.
func TestBangBangConvergesWhereverItsSwitchFalls(t *testing.T) {
	t.Parallel()
	for k := range 12 {
		p := bangBang()
		p.Horizon *= 1 + 0.003*float64(k)
		distance := p.Horizon * p.Horizon / 3
		near(t, "the cost", converge(t, p, solver.Settings{}).Cost, -distance, 1e-5*distance)
	}
}
