package main

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
	"ctilqr/solver"
)

// rk4 is the baseline: discrete iLQR on a fixed grid, for costs with diagonal Hessians. It
// integrates state and cost by classical Runge-Kutta with an input that is linear between
// knots, so its error falls with h⁴. Its derivatives are exact, it uses the same model code
// and matrix kernels as the solver, and its iterations do not allocate.
//
// The state at knot k is z = (x, u_k), and the control is u_{k+1}. Matrices over (z, control)
// have n + 2m columns, padded to p.
type rk4 struct {
	dyn         solver.FirstOrder
	cost        solver.QuadraticCost
	start       []float64
	times       []float64
	n, m, nz, p int
	J           float64
	z, next     []float64 // of the nominal and of the trial, at each knot
	// gains has a row for each input at each knot: K over z, and then d. Those of the first
	// knot have only d.
	gains       []float64
	lastAlpha   float64
	x, u, f, dx []float64
	d           *solver.Linearization
	e           *solver.Expansion

	stage, slope, end, weighted, H, g, V, v, VF, factor []float64
	fxTimes, gram, vTimes, schur                        linalg.Product
}

// grid is a number of intervals, and how they crowd towards the ends: 1 is not at all.
type grid struct {
	knots       int
	first, last float64
}

func (g grid) times(horizon float64) (times []float64) {
	for k := range g.knots + 1 {
		s := float64(k) / float64(g.knots)
		gone, left := math.Pow(s, g.first), math.Pow(1-s, g.last)
		times = append(times, horizon*gone/(gone+left))
	}
	return times
}

// newRK4 begins from the benchmark's guess, which need not obey the discrete dynamics, or else
// from u = 0.
func newRK4(b benchmark, g grid) *rk4 {
	n, m := b.Dynamics.Dims()
	nz, w := n+m, n+2*m
	p := linalg.Pad(w)
	vector := func(size int) []float64 { return make([]float64, size) }
	r := &rk4{
		dyn: b.Dynamics.(solver.FirstOrder), cost: b.Cost.(solver.QuadraticCost), start: b.Start, times: g.times(b.Horizon),
		n: n, m: m, nz: nz, p: p, J: math.Inf(1), lastAlpha: 1,
		z: vector((g.knots + 1) * nz), next: vector((g.knots + 1) * nz), gains: vector((g.knots + 1) * m * p),
		x: vector(n), u: vector(m), f: vector(n), dx: vector(n), d: solver.NewLinearization(n, m), e: solver.NewExpansion(n, m),
		stage: vector(w * p), slope: vector(w * p), end: vector(w * p), weighted: vector(w * p), H: vector(w * p), V: vector(w * p), VF: vector(w * p),
		g: vector(p), v: vector(p), factor: vector(m * m),
		fxTimes: linalg.NewProduct(n, n, w, linalg.Rows(n), p, 1),
		gram:    linalg.NewProduct(w, nz, w, linalg.Transposed(p), p, 1),
		vTimes:  linalg.NewProduct(nz, nz, w, linalg.Rows(p), p, 1),
		schur:   linalg.NewProduct(nz, m, w, linalg.Transposed(p), p, -1),
	}
	if b.Guess == nil {
		r.J = r.rollout(0, 1, math.Inf(1))
		r.z, r.next = r.next, r.z
		return r
	}
	for k, t := range r.times {
		b.Guess.At(t, r.z[k*nz:][:n], r.z[k*nz+n:][:m], r.VF[:m*n])
	}
	return r
}

var (
	rk4Nodes   = [4]float64{0, 0.5, 0.5, 1}
	rk4Weights = [4]float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}
)

// setInput sets u to a share of the way from the input in z to that of the next knot.
func (r *rk4) setInput(z []float64, share float64) {
	for i, from := range z[r.n:r.nz] {
		r.u[i] = from + share*(z[r.nz+r.n+i]-from)
	}
}

// control sets the input of knot k in next, from the state at the knot before.
func (r *rk4) control(k int, alpha float64) {
	for i := range r.m {
		gain, at := r.gains[(k*r.m+i)*r.p:], k*r.nz+r.n+i
		r.next[at] = r.z[at] - alpha*gain[r.nz]
		for j := 0; j < r.nz && k > 0; j++ {
			r.next[at] -= gain[j] * (r.next[(k-1)*r.nz+j] - r.z[(k-1)*r.nz+j])
		}
	}
}

// rollout fills next with a step of α, in the given number of substeps per interval, and
// returns its cost, or +Inf once that passes ceiling.
func (r *rk4) rollout(alpha float64, substeps int, ceiling float64) (J float64) {
	copy(r.next, r.start)
	r.control(0, alpha)
	for k, to := range r.times[1:] {
		r.control(k+1, alpha)
		z, h := r.next[k*r.nz:], (to-r.times[k])/float64(substeps)
		x := z[r.nz:][:r.n]
		copy(x, z)
		for sub := range substeps {
			clear(r.dx)
			for s, c := range rk4Nodes {
				for i, v := range x {
					r.x[i] = v + c*h*r.f[i]
				}
				t := r.times[k] + (float64(sub)+c)*h
				r.setInput(z, (float64(sub)+c)/float64(substeps))
				r.dyn.F(t, r.x, r.u, r.f)
				J += h * rk4Weights[s] * r.cost.Running(t, r.x, r.u)
				for i, v := range r.f {
					r.dx[i] += h * rk4Weights[s] * v
				}
			}
			for i, v := range r.dx {
				x[i] += v
			}
		}
		if !(J < ceiling) {
			clear(r.f)
			return math.Inf(1)
		}
	}
	return J + r.cost.Final(r.next[len(r.next)-r.nz:][:r.n])
}

// expand sets end to ∂z_{k+1}/∂(z_k, control), and H and g to the Gauss-Newton model of
// the interval's cost. It leaves in dx by how much the step misses the next knot.
func (r *rk4) expand(k int) {
	n, m, p, w, z, h := r.n, r.m, r.p, r.nz+r.m, r.z[k*r.nz:], r.times[k+1]-r.times[k]
	clear(r.H)
	clear(r.g)
	clear(r.end)
	floats.SubTo(r.dx, z[:n], z[r.nz:][:n])
	for s, c := range rk4Nodes {
		floats.ScaleTo(r.stage[:n*p], c*h, r.slope[:n*p])
		for i := range n {
			r.stage[i*p+i]++
			r.x[i] = z[i] + c*h*r.d.F[i]
		}
		for i := n; i < r.nz; i++ {
			r.stage[i*p+i], r.stage[i*p+i+m] = 1-c, c
		}
		r.setInput(z, c)
		t, weight := r.times[k]+c*h, h*rk4Weights[s]
		r.d.Zero()
		r.dyn.Linearize(t, r.x, r.u, r.d)
		r.e.Zero()
		r.cost.ExpandRunning(t, r.x, r.u, r.e)
		r.fxTimes.Mul(r.slope, r.d.Fx, r.stage)
		for i := range r.nz {
			var slope, curvature float64
			if i < n {
				slope, curvature = r.e.Lx[i], max(r.e.Lxx[i*n+i], 0)
				r.dx[i] += weight * r.d.F[i]
				for j, v := range r.d.Fu[i*m:][:m] {
					r.slope[i*p+n+j] += v * (1 - c)
					r.slope[i*p+r.nz+j] += v * c
				}
			} else {
				slope, curvature = r.e.Lu[i-n], r.e.Luu[(i-n)*(m+1)]
			}
			weighted, g := r.weighted[i*p:][:w], r.g[:w]
			for j, v := range r.stage[i*p:][:w] {
				weighted[j] = weight * curvature * v
				g[j] += weight * slope * v
			}
		}
		linalg.AddTerms(r.end[:n*p], weight, r.slope, 0, r.slope, r.slope)
		r.gram.MulAdd(r.H, r.H, r.stage, r.weighted)
	}
	for i := range n {
		r.end[i*p+i]++
	}
	for i := n; i < r.nz; i++ {
		r.end[i*p+i+m] = 1
	}
}

// minimize finds the gains of knot k from a quadratic with the Hessian H and the gradient g,
// whose input begins at the given row. It returns twice the decrease that they promise.
func (r *rk4) minimize(k int, H, g []float64, first int) (decrease float64) {
	m, p, gains := r.m, r.p, r.gains[k*r.m*r.p:]
	for i := range m {
		copy(r.factor[i*m:], H[(first+i)*p+first:][:m])
	}
	if !linalg.Cholesky(r.factor, m, m) {
		return math.NaN()
	}
	for j := range r.nz + 1 {
		for i := range m {
			if r.u[i] = g[first+i]; j < r.nz {
				r.u[i] = H[(first+i)*p+j]
			}
		}
		linalg.SolveCholesky(r.factor, r.u)
		for i, v := range r.u {
			gains[i*p+j] = v
		}
	}
	return linalg.Dot(r.u, g[first:])
}

// backward finds the gains, and returns twice the decrease that a full step promises.
func (r *rk4) backward() (decrease float64) {
	n, p, nz := r.n, r.p, r.nz
	r.e.Zero()
	r.cost.ExpandFinal(r.z[len(r.z)-nz:][:n], r.e)
	clear(r.V)
	clear(r.v)
	for i := range n {
		r.v[i], r.V[i*p+i] = r.e.Lx[i], r.e.Lxx[i*n+i]
	}
	for k := len(r.times) - 2; k >= 0; k-- {
		r.expand(k)
		r.vTimes.Mul(r.VF, r.V, r.end)
		r.gram.MulAdd(r.H, r.H, r.end, r.VF)
		for i, v := range r.v[:nz] {
			floats.AddScaled(r.g, v+linalg.Dot(r.dx, r.V[i*p:]), r.end[i*p:][:p])
		}
		decrease += r.minimize(k+1, r.H, r.g, nz)
		// V = H − H_uᵀK and v = g − H_uᵀd, as d stands beside K.
		for i := range nz {
			r.H[i*p+nz] = r.g[i]
		}
		r.schur.MulAdd(r.V, r.H, r.H[nz*p:], r.gains[(k+1)*r.m*p:])
		for i := range nz {
			r.v[i] = r.V[i*p+nz]
		}
		linalg.Symmetrize(r.V, nz, p)
	}
	floats.SubTo(r.dx, r.start, r.z[:n])
	for i := n; i < nz; i++ {
		r.v[i] += linalg.Dot(r.dx, r.V[i*p:])
	}
	return decrease + r.minimize(0, r.V, r.v, n)
}

// iterate takes one step, and reports whether it could.
func (r *rk4) iterate() bool {
	decrease := r.backward()
	for alpha := min(1, 2*r.lastAlpha); alpha > 1e-6 && (decrease > 1e-11*r.J || math.IsInf(r.J, 1)); alpha /= 2 {
		target := r.J - 1e-4*(alpha-alpha*alpha/2)*decrease
		if J := r.rollout(alpha, 1, target); J < target {
			r.J, r.lastAlpha, r.z, r.next = J, alpha, r.next, r.z
			return true
		}
	}
	return false
}
