package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"ctilqr/internal/base/linalg"
	"ctilqr/ode"
)

// task is a Problem with all its derivatives. Both passes run on the clock
// t − horizon, from −horizon to 0 (see policy.Dense).
type task struct {
	n, m            int
	dynamics        SecondOrder
	cost            QuadraticCost
	horizon         float64
	start           []float64
	linearQuadratic bool
	exactCurvature  bool // the model gives f_zz
	curvedInputs    bool // see looksCurved
	sensitivity     sensitivity
	finalWeight     float64   // multiplies Φ; see continuation.go
	layer           float64   // its length, or zero; see layer.go
	stretches       []float64 // the least and the greatest θ, or nil if the horizon is fixed; see horizon.go
	stretchRadius   float64   // the longest step in θ

	lagrangian          lagrangian
	constraintTolerance float64
	defect              *ode.Solution // e(t) of a StateGuess
}

// switching reports whether inputs may jump from limit to limit: they cost nothing, or time does.
func (k *task) switching() bool {
	bounds := k.lagrangian.inputs
	return k.stretches != nil && bounds != nil || slices.ContainsFunc(bounds, func(b inputBound) bool { return b.switching() })
}

// looksLinearQuadratic reports whether f's Jacobians and l's Hessians are the same at the
// start and at another point.
func (k *task) looksLinearQuadratic() bool {
	var coefficients [2][]float64
	x, u := slices.Clone(k.start), make([]float64, k.m)
	for i := range coefficients {
		d, e := NewLinearization(k.n, k.m), NewExpansion(k.n, k.m)
		k.dynamics.Linearize(0, x, u, d)
		k.cost.ExpandRunning(0, x, u, e)
		coefficients[i] = slices.Concat(d.Fx, d.Fu, e.Lxx, e.Lux, e.Luu)
		floats.AddConst(0.3, x)
		floats.AddConst(0.3, u)
	}
	return floats.EqualApprox(coefficients[0], coefficients[1], 1e-7)
}

// looksCurved reports whether some input costs nothing, and acts through a curve, as the angle of a
// thrust does. Then f_uu is all that bounds a step, and even iLQR needs it.
func (k *task) looksCurved() bool {
	u, e := make([]float64, k.m), NewExpansion(k.n, k.m)
	k.cost.ExpandRunning(0, k.start, u, e)
	for i := range u {
		if e.Luu[i*(k.m+1)] > 0 {
			continue
		}
		here, there := NewLinearization(k.n, k.m), NewLinearization(k.n, k.m)
		k.dynamics.Linearize(0, k.start, u, here)
		u[i] += 0.3
		k.dynamics.Linearize(0, k.start, u, there)
		for j := i; j < len(here.Fu); j += k.m {
			if !scalar.EqualWithinAbsOrRel(here.Fu[j], there.Fu[j], 1e-7, 1e-7) {
				return true
			}
		}
	}
	return false
}

// local is the local model of the problem at one time on the nominal trajectory:
// the coefficients of the backward pass. Of the eight stages of a step and the first
// of the next, four share one time, and so one evaluation.
type local struct {
	*task
	*Linearization
	*Expansion            // regularised
	fzz         []float64 // f_xx, f_ux and f_uu, if secondOrder > 0
	secondOrder float64   // their weight
	luuInverse  []float64 // stride Pad(m)
	lux         []float64 // l_ux with stride Pad(n), or nil if that is zero
	padded      []float64
	slopes      []float64 // l_x and l_u before any penalty, for a free horizon

	gap float64   // γ
	e   []float64 // γ e(t), if γ > 0

	// origin is v̄ if the pass gives d − v̄ in place of d, and otherwise zero.
	origin, zero []float64

	// projected holds H_uu and H_ux of the projection. It is nil where u is v.
	projected *Expansion

	hessian
	stateDamping []float64 // what each unit of damping adds to the diagonal of l_xx

	time             float64
	nominal, defects ode.Cursor
	xv               []float64
	derivatives      *derivativeCurve // nil until a pass has needed it
	interpolated     bool
	regularizer      *regularizer
	inverter         *linalg.Inverter
	factor           []float64
}

func newLocal(k *task) *local {
	n, m := k.n, k.m
	return &local{
		task: k, Linearization: NewLinearization(n, m), Expansion: NewExpansion(n, m),
		stateDamping: make([]float64, n), luuInverse: make([]float64, m*linalg.Pad(m)), xv: make([]float64, n+m+1),
		padded: make([]float64, m*linalg.Pad(n)), e: make([]float64, n), zero: make([]float64, m),
		regularizer: newRegularizer(n, m), inverter: linalg.NewInverter(m), factor: make([]float64, m*m),
	}
}

// reset points l at a nominal trajectory.
func (l *local) reset(nominal *rollout, h hessian, accuracy backwardAccuracy) {
	if l.origin = l.zero; accuracy.absolute {
		l.origin = l.xv[l.n : l.n+l.m]
	}
	l.nominal, l.hessian, l.time, l.regularizer.concave = nominal.path.Cursor(), h, math.NaN(), false
	l.defects, l.gap = l.defect.Cursor(), nominal.gap
	clear(l.e)
	if l.secondOrder = h.ddp; l.curvedInputs {
		l.secondOrder = 1
	}
	// Few states, a constant Jacobian or exact curvature are cheaper to evaluate.
	if l.interpolated = l.n > fewStates && !l.linearQuadratic && !(l.secondOrder > 0 && l.exactCurvature); l.interpolated {
		if l.derivatives == nil {
			l.derivatives = newDerivativeCurve(l.task)
		}
		l.derivatives.fit(nominal, accuracy.roughness)
	}
	if size := l.n * (l.n + l.m) * (l.n + l.m); l.secondOrder > 0 && l.fzz == nil {
		l.fzz = make([]float64, size, size+3)
	}
}

// moveTo evaluates the model at time t.
func (l *local) moveTo(t float64) {
	if t == l.time {
		return
	}
	l.time = t
	l.nominal.At(t, l.xv)
	if l.interpolated && l.secondOrder > 0 {
		l.derivatives.second(t, l.fzz) // first, as it moves the projection
	}
	x, v := l.xv[:l.n], l.xv[l.n:l.n+l.m]
	u := l.lagrangian.projection.apply(t, x, v)
	if l.gap > 0 {
		l.defects.At(t, l.e)
		floats.Scale(l.gap, l.e)
	}
	switch {
	case l.interpolated && l.derivatives.first(t, l.Linearization):
	case l.secondOrder > 0 && !l.interpolated:
		l.Linearization.Zero()
		clear(l.fzz)
		l.dynamics.Expand(t+l.horizon, x, u, l.Linearization, l.fzz)
	default:
		l.Linearization.Zero()
		l.dynamics.Linearize(t+l.horizon, x, u, l.Linearization)
	}
	if l.curvedInputs { // only f_uu keeps its whole weight
		nz := l.n + l.m
		for row := range l.n * nz {
			if floats.Scale(l.ddp, l.fzz[row*nz:][:l.n]); row%nz < l.n {
				floats.Scale(l.ddp, l.fzz[row*nz+l.n:][:l.m])
			}
		}
	}
	l.Expansion.Zero()
	l.cost.ExpandRunning(t+l.horizon, x, u, l.Expansion)
	stretching := l.stretches != nil && l.ddp > 0
	if stretching {
		l.slopes = append(append(l.slopes[:0], l.Lx...), l.Lu...)
	}
	if l.lagrangian.inequalities() {
		l.addPenalties(t, x, v, u)
	} else {
		l.regularizer.running(l.Expansion, 1-l.ddp)
	}
	if stretching {
		l.addStretchCurvature(l.slopes[:l.n], l.slopes[l.n:])
	}
	if l.damping != 1 || l.proximal > 0 {
		floats.Scale(l.damping, l.Luu)
		for i, w := range l.stateDamping {
			l.Lxx[i*(l.n+1)] += (l.damping - 1 + l.proximal) * w
		}
	}
	l.invert(l.luuInverse, l.Luu)
	if l.lux = nil; !linalg.Zero(l.Lux) {
		l.lux = l.padded
		for i := range l.m {
			copy(l.lux[i*linalg.Pad(l.n):], l.Lux[i*l.n:][:l.n])
		}
	}
}

// addPenalties adds the constraints to the expansion of the cost, and regularises it.
func (l *local) addPenalties(t float64, x, v, u []float64) {
	p, path, m := l.lagrangian.projection, l.lagrangian.path, l.m
	for i := range p.bounds {
		if b := &p.bounds[i]; b.reached {
			l.Lu[i] += b.multiplier(p.clamped(i, v), u[i])
			l.Luu[i*(m+1)] += b.rho - b.natural
		}
	}
	l.regularizer.running(l.Expansion, 1-l.ddp)
	if l.projected = nil; !l.free && (p.pressed || slices.Min(p.slope) < 1) {
		l.projected = p.differentiate(t, x)
		for i, b := range p.bounds { // c_uᵀy, without the rounding that ρ magnifies
			l.projected.Lu[i] = b.rho * (v[i] - p.clamped(i, v))
		}
		floats.Add(l.Expansion.all, l.projected.all)
	}
	if l.tracking {
		return
	}
	path.readLambda(t)
	path.addPenalty(p.others, t+l.horizon, x, u, l.lagrangian.predicting, l.Expansion)
	if path.curved {
		l.regularizer.running(l.Expansion, 1-l.ddp)
	}
}

// invert writes the inverse of the symmetric m×m matrix a to inverse, of stride
// Pad(m). It is NaN unless a is positive definite.
func (l *local) invert(inverse, a []float64) {
	m, stride := l.m, linalg.Pad(l.m)
	ok := true
	if linalg.Diagonal(a, m, m) {
		if m > 1 {
			clear(inverse)
		}
		for i := range m {
			inverse[i*stride+i], ok = 1/a[i*m+i], ok && a[i*m+i] > 0
		}
	} else {
		clear(inverse)
		for i := range m {
			copy(inverse[i*stride:], a[i*m:][:m])
		}
		copy(l.factor, a)
		ok = linalg.Cholesky(l.factor, m, m) && l.inverter.Invert(inverse)
	}
	if !ok {
		fill(inverse, math.NaN())
	}
}
