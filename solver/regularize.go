package solver

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"ctilqr/internal/base/linalg"
)

// sqrtEpsilon is the paper's floor on eigenvalues, √ε with ε = 2⁻⁵².
const sqrtEpsilon = 0x1p-26

// eigenFloor is √ε, unless the effort weights are so small that √ε would outweigh
// them. The solve then does not depend on the unit of cost.
func eigenFloor(luu []float64, m int) float64 {
	floor := sqrtEpsilon
	for i := range m {
		if r := floorPerWeight * luu[i*m+i]; r > 0 && r < floor {
			floor = r
		}
	}
	return floor
}

// regularizer raises the eigenvalues of cost Hessians to a floor:
//
//	A = V Λ Vᵀ,  λ_i ← max(λ_i, floor)
type regularizer struct {
	n, m                         int
	joint, vectors, values, work []float64
	floor                        float64 // of the last running cost
	// concave records that some Hessian had a clearly negative eigenvalue.
	concave bool
}

func newRegularizer(n, m int) *regularizer {
	nz := n + m
	return &regularizer{
		n: n, m: m, joint: make([]float64, nz*nz), vectors: make([]float64, nz*nz),
		values: make([]float64, nz), work: make([]float64, 3*nz),
	}
}

// running regularises [l_xx l_uxᵀ; l_ux l_uu] in place. share is the part of the
// change that is made: 1 for iLQR, down to 0 for DDP, which needs true curvature.
// l_uu is made positive definite in any case.
func (r *regularizer) running(e *Expansion, share float64) {
	n, m, nz := r.n, r.m, r.n+r.m
	floor := eigenFloor(e.Luu, m)
	r.floor = floor
	if linalg.Zero(e.Lux) {
		r.raise(e.Lxx, n, floor, share)
		r.raise(e.Luu, m, floor, 1)
		return
	}
	h := r.joint
	for i := range n {
		copy(h[i*nz:], e.Lxx[i*n:][:n])
	}
	for i := range m {
		copy(h[(n+i)*nz+n:], e.Luu[i*m:][:m])
		for j, v := range e.Lux[i*n:][:n] {
			h[(n+i)*nz+j], h[j*nz+n+i] = v, v
		}
	}
	r.raise(h, nz, floor, share)
	for i := range n {
		copy(e.Lxx[i*n:][:n], h[i*nz:])
	}
	for i := range m {
		copy(e.Lux[i*n:][:n], h[(n+i)*nz:])
		copy(e.Luu[i*m:][:m], h[(n+i)*nz+n:])
	}
	if share < 1 {
		r.raise(e.Luu, m, floor, 1)
	}
}

// raise regularises the symmetric size×size matrix a. Diagonal and positive
// definite matrices, the usual ones, need no decomposition.
func (r *regularizer) raise(a []float64, size int, floor, share float64) {
	if linalg.Diagonal(a, size, size) {
		for i := 0; i < size*size; i += size + 1 {
			if a[i] < floor {
				a[i] = r.raised(a[i], floor, share)
			}
		}
		return
	}
	v := r.vectors[:size*size]
	copy(v, a)
	for i := range size {
		v[i*size+i] -= floor
	}
	if linalg.Cholesky(v, size, size) {
		return
	}
	for k, value := range r.decompose(a, size) {
		if !(value >= floor) {
			change := r.raised(value, floor, share) - value
			for i := range size {
				for j := range size {
					a[i*size+j] += change * v[i*size+k] * v[j*size+k]
				}
			}
		}
	}
}

func (r *regularizer) raised(value, floor, share float64) float64 {
	if value < -floor {
		r.concave = true
	}
	return share*floor + (1-share)*value
}

// decompose returns the eigenvalues of a, and leaves V in r.vectors. They are NaN
// if a is not finite.
func (r *regularizer) decompose(a []float64, size int) []float64 {
	values, v := r.values[:size], r.vectors[:size*size]
	copy(v, a)
	// The unblocked routines, unlike Dsyev, do not allocate.
	var impl gonum.Implementation
	off, tau, work := r.work[:size], r.work[size:2*size], r.work[2*size:]
	if linalg.Finite(v) {
		impl.Dsytd2(blas.Upper, size, v, size, values, off, tau)
		impl.Dorgtr(blas.Upper, size, v, size, tau, work, len(work))
		if impl.Dsteqr(lapack.EVOrig, size, values, off, v, size, r.work[size:]) {
			return values
		}
	}
	fill(values, math.NaN())
	return values
}

func fill(a []float64, v float64) {
	for i := range a {
		a[i] = v
	}
}
