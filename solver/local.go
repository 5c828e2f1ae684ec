package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/linalg"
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
	sensitivity     sensitivity
	firmness        float64 // multiplies Φ; see soften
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

// local is the local model of the problem at one time on the nominal trajectory:
// the coefficients of the backward pass. Of the eight stages of a step and the first
// of the next, four share one time, and so one evaluation.
type local struct {
	*task
	*Linearization
	*Expansion           // regularised
	fzz        []float64 // f_xx, f_ux and f_uu, if ddp > 0
	luuInverse []float64 // stride Pad(m)

	hessian
	tether []float64 // what each unit of inflation adds to the diagonal of l_xx

	time        float64
	nominal     ode.Cursor
	xu          []float64
	regularizer *regularizer
	inverter    *linalg.Inverter
	factor      []float64
}

func newLocal(k *task) *local {
	n, m := k.n, k.m
	return &local{
		task: k, Linearization: NewLinearization(n, m), Expansion: NewExpansion(n, m),
		tether: make([]float64, n), luuInverse: make([]float64, m*linalg.Pad(m)), xu: make([]float64, n+m+1),
		regularizer: newRegularizer(n, m), inverter: linalg.NewInverter(m), factor: make([]float64, m*m),
	}
}

// reset points l at a nominal trajectory.
func (l *local) reset(nominal *ode.Solution, h hessian) {
	l.nominal, l.hessian, l.time, l.regularizer.concave = nominal.Cursor(), h, math.NaN(), false
	if size := l.n * (l.n + l.m) * (l.n + l.m); h.ddp > 0 && l.fzz == nil {
		l.fzz = make([]float64, size, size+3)
	}
}

// moveTo evaluates the model at time t.
func (l *local) moveTo(t float64) {
	if t == l.time {
		return
	}
	l.time = t
	l.nominal.At(t, l.xu)
	x, u := l.xu[:l.n], l.xu[l.n:l.n+l.m]
	l.Linearization.Zero()
	if l.ddp > 0 {
		clear(l.fzz)
		l.dynamics.Expand(t+l.horizon, x, u, l.Linearization, l.fzz)
	} else {
		l.dynamics.Linearize(t+l.horizon, x, u, l.Linearization)
	}
	l.Expansion.Zero()
	l.cost.ExpandRunning(t+l.horizon, x, u, l.Expansion)
	l.regularizer.running(l.Expansion, 1-l.ddp)
	if l.inflation != 1 {
		floats.Scale(l.inflation, l.Luu)
		for i, w := range l.tether {
			l.Lxx[i*(l.n+1)] += (l.inflation - 1) * w
		}
	}
	l.invert(l.luuInverse, l.Luu)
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
