package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
)

// projection is the algebraic equation for u. Constraints that depend on the input are
// minimised over at every instant, and not by iteration:
//
//	u = σ(v, x, t) = argmin ½ (u − v)ᵀR(u − v) + Σφ(c(x, u, t))   within the bounds
//
// The passes work with v, which stays smooth where u has corners. R is the diagonal of l_uu,
// so a full step sets v to the input that would be best without these constraints.
type projection struct {
	bounds []inputBound // nil if there are no constraints before the end
	path   *rows
	mixed  []block // those of path that depend on u, and have been reached
	others []block // the rest
	n, m   int

	// What apply leaves behind: u; the slope of each input's bounds; and whether a mixed
	// constraint is pressed on.
	u, slope []float64
	pressed  bool

	z, from, step, gradient, factor, about, moved, c, cu []float64
	curved                                               *Expansion // Σ y c_zz
	penalty                                              *Expansion // of the mixed constraints
}

func newProjection(bounds []inputBound, path *rows, n, m int) *projection {
	p := &projection{bounds: bounds, path: path, n: n, m: m, curved: NewExpansion(n, m), penalty: NewExpansion(n, m)}
	rows := len(path.c)
	carve(make([]float64, 8*m+m*m+rows*(m+1)), part{&p.u, m}, part{&p.slope, m}, part{&p.z, m}, part{&p.from, m}, part{&p.step, m},
		part{&p.gradient, m}, part{&p.about, m}, part{&p.moved, m}, part{&p.factor, m * m}, part{&p.c, rows}, part{&p.cu, rows * m})
	return p
}

// enlist takes in the mixed constraints that have been reached.
func (p *projection) enlist() {
	p.mixed, p.others = p.mixed[:0], p.others[:0]
	for _, b := range p.path.blocks {
		if b.mixed && p.path.reached(b) {
			p.mixed = append(p.mixed, b)
		} else {
			p.others = append(p.others, b)
		}
	}
}

// apply returns u for the time t of the passes' clock. It is NaN if there is none.
func (p *projection) apply(t float64, x, v []float64) []float64 {
	if p.bounds == nil {
		return v
	}
	near := p.pressed && !math.IsNaN(p.u[0])
	p.clamp(v)
	if p.pressed = false; len(p.mixed) == 0 {
		return p.u
	}
	p.path.readLambda(t)
	t += p.path.horizon
	p.path.evaluate(p.mixed, t, x, p.u)
	if p.pressed = slices.ContainsFunc(p.mixed, func(b block) bool { return !linalg.Zero(p.path.curvature[b.from:b.to]) }); !p.pressed {
		return p.u
	}
	// Sequential quadratic programming, which ends in one round if c is affine in u.
	if !near { // else z is the last solution, which is far nearer than v
		copy(p.z, v)
	}
	for range mostNewtonSteps {
		p.linearize(t, x)
		if !p.minimize(v) {
			break
		}
		if p.modelHolds(t, x) {
			return p.u
		}
	}
	fill(p.u, math.NaN())
	return p.u
}

func (p *projection) clamp(z []float64) {
	for i := range p.bounds {
		p.u[i], p.slope[i] = p.bounds[i].shape(z[i])
	}
}

// linearize makes the model c + c_u (u − about) of the mixed constraints around u.
func (p *projection) linearize(t float64, x []float64) {
	copy(p.about, p.u)
	copy(p.c, p.path.c)
	if p.path.curved {
		p.curved.Zero()
	}
	for _, b := range p.mixed {
		p.path.linearize(b, t, x, p.u)
		copy(p.cu[b.from*p.m:b.to*p.m], p.path.cu)
		b.addCurvature(p.path.slope, p.curved)
	}
}

// model returns the model's value of row i at u.
func (p *projection) model(i int) float64 {
	return p.c[i] + linalg.Dot(p.moved, p.cu[i*p.m:])
}

func (p *projection) modelHolds(t float64, x []float64) bool {
	holds := true
	for _, b := range p.mixed {
		b.Values(t, x, p.u, p.path.c[b.from:b.to])
		for i := b.from; i < b.to; i++ {
			size := 1 + math.Abs(p.c[i])
			for j, u := range p.u {
				size += math.Abs(p.cu[i*p.m+j] * u)
			}
			holds = holds && math.Abs(p.path.c[i]-p.model(i)) <= projectionAccuracy*size
		}
	}
	return holds
}

// moveTo sets z a share of the step on, and there the gradient R(z − v) + c_uᵀy and the
// Hessian of the model. It returns the slope along the step.
func (p *projection) moveTo(share float64, v []float64) (slope float64) {
	m := p.m
	for j, z := range p.from {
		p.z[j] = z + share*p.step[j]
	}
	p.clamp(p.z)
	floats.SubTo(p.moved, p.u, p.about)
	copy(p.factor, p.curved.Luu)
	for j, b := range p.bounds {
		if p.gradient[j] = b.rho * (p.z[j] - v[j]); p.path.curved {
			p.gradient[j] += linalg.Dot(p.moved, p.curved.Luu[j*m:])
		}
		p.factor[j*m+j] += b.rho / max(p.slope[j], leastSlope)
	}
	for _, b := range p.mixed {
		for i := b.from; i < b.to; i++ {
			_, y, curvature := p.path.penalties[i].at(p.path.lambda[i], p.model(i))
			if p.path.slope[i], p.path.curvature[i] = y, curvature; curvature != 0 {
				cu := p.cu[i*m:][:m]
				addRow(p.gradient, y, cu)
				addOuter(p.factor, curvature, cu, cu)
			}
		}
	}
	for j, g := range p.gradient {
		slope += g * max(p.slope[j], leastSlope) * p.step[j]
	}
	return slope
}

// minimize solves the model by Newton's method in z, of which u is the clamp. A step that
// passes the minimum along its line by much is bisected.
func (p *projection) minimize(v []float64) bool {
	copy(p.from, p.z)
	p.moveTo(0, v)
	for range mostNewtonSteps {
		if !linalg.Cholesky(p.factor, p.m, p.m) {
			return false
		}
		copy(p.from, p.z)
		copy(p.step, p.gradient)
		linalg.SolveCholesky(p.factor, p.step)
		descent, size := linalg.Dot(p.step, p.gradient), 0.0
		for j, b := range p.bounds {
			p.step[j] /= -max(p.slope[j], leastSlope)
			size += b.rho * (p.z[j]*p.z[j] + v[j]*v[j])
		}
		small := descent <= newtonAccuracy*newtonAccuracy*size
		slope := p.moveTo(1, v)
		if small {
			return true
		}
		for low, high := 0.0, 1.0; slope > descent/2 || high < 1 && slope < -descent/2; {
			share := (low + high) / 2
			if slope = p.moveTo(share, v); slope > 0 {
				high = share
			} else {
				low = share
			}
			if high-low < leastSlope {
				break
			}
		}
	}
	return false
}

// differentiate follows apply. It leaves in penalty.Luu and penalty.Lux the matrices H of
//
//	(R + H_uu) δu = R δv − H_ux δx
func (p *projection) differentiate(t float64, x []float64) *Expansion {
	e := p.penalty
	if e.Zero(); p.pressed {
		p.path.expand(p.mixed, t+p.path.horizon, x, p.u, p.path.slope, p.path.curvature, e)
	}
	for j, b := range p.bounds {
		e.Luu[j*(p.m+1)] += b.rho * (1/max(p.slope[j], leastSlope) - 1)
	}
	return e
}

// applied follows apply. It turns the gain K and the step d of v into those of u, in place.
func (p *projection) applied(t float64, x, K, d []float64) {
	n, m := p.n, p.m
	if !p.pressed {
		for i := range p.bounds {
			d[i] *= p.slope[i]
			for j := range n {
				K[i*n+j] *= p.slope[i]
			}
		}
		return
	}
	h := p.differentiate(t, x)
	copy(p.factor, h.Luu)
	for i, b := range p.bounds {
		p.factor[i*m+i] += b.rho
		d[i] *= b.rho
	}
	linalg.Cholesky(p.factor, m, m)
	linalg.SolveCholesky(p.factor, d)
	for j := range n {
		for i, b := range p.bounds {
			p.step[i] = b.rho*K[i*n+j] + h.Lux[i*n+j]
		}
		linalg.SolveCholesky(p.factor, p.step)
		for i, k := range p.step {
			K[i*n+j] = k
		}
	}
}

// clamped follows apply, and returns the z of which input i is the clamp.
func (p *projection) clamped(i int, v []float64) float64 {
	if p.pressed {
		return p.z[i]
	}
	return v[i]
}
