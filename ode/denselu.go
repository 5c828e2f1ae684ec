package ode

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// denseSolver makes any System a LinearSolver, with a dense LU and, unless the
// system is Differentiable, central differences.
type denseSolver struct {
	System
	n                 int
	mass, jacobian, w []float64
	pivots            []int
	y, ahead, behind  []float64
}

func newDenseSolver(sys System, n int, mass mat.Matrix) *denseSolver {
	d := &denseSolver{
		System: sys, n: n, pivots: make([]int, n),
		mass: make([]float64, n*n), jacobian: make([]float64, n*n), w: make([]float64, n*n),
		y: make([]float64, n), ahead: make([]float64, n), behind: make([]float64, n),
	}
	if mass != nil {
		mat.NewDense(n, n, d.mass).Copy(mass)
		return d
	}
	for i := range n {
		d.mass[i*n+i] = 1
	}
	return d
}

func (d *denseSolver) Linearize(t, h float64, y, f, dfdt []float64) {
	d.F(t, y, f)
	if exact, ok := d.System.(Differentiable); ok {
		clear(d.jacobian)
		clear(dfdt)
		exact.Jacobian(t, y, d.jacobian, dfdt)
		return
	}
	copy(d.y, y)
	for j, v := range y {
		step := 6e-6 * max(math.Abs(v), 1e-3)
		d.y[j] = v + step
		d.F(t, d.y, d.ahead)
		d.y[j] = v - step
		d.F(t, d.y, d.behind)
		d.y[j] = v
		for i := range f {
			slope := (d.ahead[i] - d.behind[i]) / (2 * step)
			if math.IsNaN(slope) { // f is undefined on one side, as √y is at 0
				slope = oneSided(d.ahead[i]-f[i], f[i]-d.behind[i]) / step
			}
			d.jacobian[i*d.n+j] = slope
		}
	}
	// A one-sided difference of second order stays inside the step.
	dt := (t + math.Copysign(max(1e-4*math.Abs(h), 1e-15*math.Abs(t)), h)) - t
	d.F(t+dt, y, d.ahead)
	d.F(t+2*dt, y, d.behind)
	for i := range f {
		dfdt[i] = (4*(d.ahead[i]-f[i]) - (d.behind[i] - f[i])) / (2 * dt)
	}
}

func oneSided(ahead, behind float64) float64 {
	if math.IsNaN(ahead) {
		return behind
	}
	return ahead
}

func (d *denseSolver) Factor(c float64) bool {
	for i, m := range d.mass {
		if d.w[i] = c*m - d.jacobian[i]; math.IsNaN(d.w[i]) {
			return false
		}
	}
	return gonum.Implementation{}.Dgetf2(d.n, d.n, d.w, d.n, d.pivots)
}

func (d *denseSolver) Solve(r []float64) {
	gonum.Implementation{}.Dgetrs(blas.NoTrans, d.n, 1, d.w, d.n, d.pivots, r, 1)
}
