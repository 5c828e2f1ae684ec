package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"ctilqr/solver"
)

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 4*rng.Float64() - 2
	}
	return x
}

// requireClose compares entry by entry, relative to 1 + |want|.
func requireClose(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, want %d", what, len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i])/(1+math.Abs(want[i])) <= tol) {
			t.Fatalf("%s[%d] = %.12g, want %.12g", what, i, got[i], want[i])
		}
	}
}

// jacobian differentiates f, which has the given number of outputs, by a seven-point stencil,
// whose long step keeps rounding small where a light link's accelerations are huge.
func jacobian(f func(y, z []float64), outputs int, z []float64) []float64 {
	stencil := fd.Formula{Derivative: 1, Step: 2e-3}
	for k, weight := range []float64{45. / 60, -9. / 60, 1. / 60} {
		stencil.Stencil = append(stencil.Stencil, fd.Point{Loc: float64(k + 1), Coeff: weight}, fd.Point{Loc: -float64(k + 1), Coeff: -weight})
	}
	J := mat.NewDense(outputs, len(z), nil)
	fd.Jacobian(J, f, z, &fd.JacobianSettings{Formula: stencil})
	return J.RawMatrix().Data
}

// sideBySide returns [Fx Fu].
func sideBySide(d *solver.Linearization) (fz []float64) {
	n := len(d.F)
	m := len(d.Fu) / n
	for i := range n {
		fz = append(append(fz, d.Fx[i*n:][:n]...), d.Fu[i*m:][:m]...)
	}
	return fz
}

// checkDynamics tests at random states that all methods of r's Dynamics agree
// with F, and that none allocates.
func checkDynamics(t *testing.T, r *Robot) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	dyn := r.Dynamics()
	n, m := dyn.Dims()
	J := n / 2
	linearize := func(z []float64) *solver.Linearization {
		d := solver.NewLinearization(n, m)
		dyn.Linearize(0, z[:n], z[n:], d)
		return d
	}
	for range 5 {
		z := randomVector(rng, n+m)
		q, v, x, u := z[:J], z[J:n], z[:n], z[n:]
		f, tau, M := make([]float64, n), make([]float64, J), make([]float64, J*J)
		dyn.F(0, x, u, f)
		d := linearize(z)
		requireClose(t, "q̇", f[:J], v, 0)
		requireClose(t, "Linearize's f", d.F, f, 1e-9)
		requireClose(t, "∂f/∂z", sideBySide(d), jacobian(func(y, z []float64) { dyn.F(0, z[:n], z[n:], y) }, n, z), 1e-6)

		applied := make([]float64, J)
		for i, j := range r.Actuated {
			applied[j] = u[i]
		}
		dyn.Inverse(q, v, f[J:], tau)
		requireClose(t, "Inverse of F", tau, applied, 1e-9)
		dyn.Mass(q, M)
		requireClose(t, "M", M, jacobian(func(y, a []float64) { dyn.Inverse(q, v, a, y) }, J, make([]float64, J)), 1e-7)

		if inverse, ok := dyn.(InverseFirstOrder); ok {
			force, byX, mass := make([]float64, J), make([]float64, J*n), make([]float64, J*J)
			inverse.LinearizeInverse(q, v, f[J:], force, byX, mass)
			requireClose(t, "LinearizeInverse's τ and M", slices.Concat(force, mass), slices.Concat(tau, M), 1e-12)
			requireClose(t, "∂τ/∂x", byX, jacobian(func(y, x []float64) { dyn.Inverse(x[:J], x[J:], f[J:], y) }, J, x), 1e-6)
		}
		if second, ok := dyn.(solver.SecondOrder); ok {
			e, fzz := solver.NewLinearization(n, m), make([]float64, n*(n+m)*(n+m))
			second.Expand(0, x, u, e, fzz)
			requireClose(t, "Expand's first order", slices.Concat(e.F, e.Fx, e.Fu), slices.Concat(d.F, d.Fx, d.Fu), 0)
			requireClose(t, "∂²f/∂z²", fzz, jacobian(func(y, z []float64) { copy(y, sideBySide(linearize(z))) }, n*(n+m), z), 1e-7)
		}
		allocations := testing.AllocsPerRun(3, func() {
			dyn.F(0, x, u, f)
			dyn.Linearize(0, x, u, d)
			dyn.Inverse(q, v, v, tau)
			dyn.Mass(q, M)
		})
		if allocations != 0 {
			t.Fatalf("%v allocations per call", allocations)
		}
	}
}
