package solver

import (
	"math"
	"math/rand/v2"
	"testing"
)

// wobbly is a nonlinear, time-varying system of any size that is not affine in u.
// It has only f, so the solver differences it.
type wobbly struct {
	n, m int
	a, b []float64
	bend float64 // of f in u
}

func newWobbly(n, m int, bend float64) *wobbly {
	rng := rand.New(rand.NewPCG(uint64(n), uint64(m)))
	w := &wobbly{n: n, m: m, bend: bend}
	for range n * n {
		w.a = append(w.a, rng.NormFloat64()/math.Sqrt(float64(n)))
	}
	for range n * m {
		w.b = append(w.b, rng.NormFloat64())
	}
	return w
}

func (w *wobbly) Dims() (n, m int) { return w.n, w.m }

func (w *wobbly) F(t float64, x, u, f []float64) {
	for i := range f {
		f[i] = 0.2 * math.Sin(2*t+float64(i))
		for j, v := range x {
			f[i] += w.a[i*w.n+j] * math.Sin(v)
		}
		for j, v := range u {
			f[i] += w.b[i*w.m+j] * (1 + 0.2*math.Cos(x[i]+t)) * (v + w.bend*math.Sin(v))
		}
	}
}

// funcCost is a cost that has only values.
type funcCost struct {
	running func(t float64, x, u []float64) float64
	final   func(x []float64) float64
}

func (c funcCost) Running(t float64, x, u []float64) float64 { return c.running(t, x, u) }
func (c funcCost) Final(x []float64) float64                 { return c.final(x) }

func squares(v []float64) (sum float64) {
	for _, e := range v {
		sum += e * e
	}
	return sum
}

// wobblyProblem has a cost with cross terms between states and inputs.
func wobblyProblem(n, m int, bend float64) Problem {
	start := make([]float64, n)
	for i := range start {
		start[i] = math.Cos(float64(2 * i))
	}
	return Problem{
		Dynamics: newWobbly(n, m, bend), Start: start, Horizon: 1.5,
		Cost: funcCost{
			func(t float64, x, u []float64) float64 {
				return squares(x) + (1+t)*squares(u) + 0.5*x[0]*u[0] + 0.3*u[0]*u[m-1] + 0.2*x[0]*x[n-1]
			},
			func(x []float64) float64 { return 2*squares(x) + x[0]*x[n-1] },
		},
	}
}

// pendulum is driven at its pivot and hangs at x = 0.
type pendulum struct{}

func (pendulum) Dims() (n, m int) { return 2, 1 }

func (pendulum) F(_ float64, x, u, f []float64) { f[0], f[1] = x[1], u[0]-9*math.Sin(x[0]) }

// exactPendulum adds first derivatives.
type exactPendulum struct{ pendulum }

func (p exactPendulum) Linearize(t float64, x, u []float64, d *Linearization) {
	p.F(t, x, u, d.F)
	d.Fx[1], d.Fx[2], d.Fu[1] = 1, -9*math.Cos(x[0]), 1
}

// heightProblem rewards height, so hanging at rest is a stationary point.
func heightProblem(dynamics Dynamics, angle float64) Problem {
	return Problem{
		Dynamics: dynamics, Start: []float64{angle, 0}, Horizon: 4, NonNegative: true,
		Cost: funcCost{
			func(_ float64, x, u []float64) float64 { return 1 + math.Cos(x[0]) + 0.005*u[0]*u[0] },
			func([]float64) float64 { return 0 },
		},
	}
}

func mustSolve(t *testing.T, p Problem, s Settings, want Status) *Result {
	t.Helper()
	r, err := Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("status %v (%v) after %d iterations, want %v", r.Status, r.Cause, len(r.History), want)
	}
	return r
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.2g", what, got, want, tolerance)
	}
}
