package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
)

// A stiff final cost makes S and K fall like 1/τ, where τ is the time that is left. On an arm
// with a light wrist that spans ten decades of τ, which would take most of the steps of both
// passes, though the optimal input is smooth there. So over a last instant, the layer, a
// step changes the input by a constant, which is chosen from the state at the layer's start.
// The backward pass crosses it in one step of discrete LQR.

// layer crosses the layer. Its matrices act on z = (δx, δu, 1), so that one holds a Hessian,
// a gradient and a value.
type layer struct {
	n, m, size, stride int
	gains              []float64 // K and d, as a Solution has them

	middle, end    []float64 // z there, as maps of z at the start
	running, final []float64 // τ l and Φ
	law, value     []float64 // z as a map of (δx, 0, 1); the cost as a form in that

	rate, moved, weighed, factor, column []float64
	times, transposedTimes               linalg.Product
}

func newLayer(n, m int) *layer {
	size := n + m + 1
	l := &layer{n: n, m: m, size: size, stride: linalg.Pad(size), gains: make([]float64, m*n+m), factor: make([]float64, m*m), column: make([]float64, m)}
	for _, matrix := range []*[]float64{&l.middle, &l.end, &l.running, &l.final, &l.law, &l.value, &l.rate, &l.moved, &l.weighed} {
		*matrix = make([]float64, size*l.stride)
	}
	l.times = linalg.NewProduct(size, size, size, linalg.Rows(l.stride), l.stride, 1)
	l.transposedTimes = linalg.NewProduct(size, size, size, linalg.Transposed(l.stride), l.stride, 1)
	return l
}

// chooseLayer sets the length of the layer, given the rates of the feedback and of the open
// loop at the horizon. It is a power of four, and never grows, so that it seldom moves: each
// length leaves a small jump in the input.
func (k *task) chooseLayer(longest, feedback, openLoop float64) {
	// An error in the input that no feedback mends within the layer costs rate·length²/horizon
	// times as much through Φ as it would through l in all the horizon.
	length := min(longest, layerDrift/openLoop, math.Sqrt(layerExposure*k.horizon*k.finalWeight/feedback))
	length = math.Pow(4, math.Floor(math.Log2(length)/2))
	if k.layer > length || k.layer == 0 && feedback*length > leastLayer {
		k.layer = length
	}
}

// crossLayer moves final to the start of the layer, keeps the gains within it, and returns D.
func (b *backward) crossLayer() float64 {
	r, at := b.core, &b.core.at
	if b.layer == nil {
		b.layer = newLayer(r.n, r.m)
	}
	r.regularizer.raise(b.final.Lxx, r.n, r.regularizer.floor, 1-r.ddp)
	r.moveTo(-r.layer / 2)
	decrease := b.layer.cross(r, r.layer, b.final)
	copy(b.f[at.K:], r.gain)
	floats.SubTo(b.f[at.d:], r.step, r.origin)
	if r.projected != nil {
		r.unproject(b.f)
	}
	for i, place := range b.integrator.Settings.Keep {
		b.layer.gains[i] = b.f[place]
	}
	return decrease
}

// before returns the last time before t, at which a solution has not yet made a jump at t.
func before(t float64) float64 { return math.Nextafter(t, math.Inf(-1)) }

// cross replaces the expansion of Φ by that of the value at the start of a layer of length τ,
// and returns D. r is the model in the layer's middle, and is left with K and d.
func (l *layer) cross(r *riccati, tau float64, final *Expansion) (decrease float64) {
	n, m, p, one := l.n, l.m, l.stride, l.size-1
	// The midpoint rule, for dz/dt = rate·z.
	for i := range n {
		row := l.rate[i*p:]
		copy(row[copy(row, r.Fx[i*n:][:n]):], r.Fu[i*m:][:m])
		row[one] = r.e[i]
	}
	l.identity(l.middle)
	addRow(l.middle, tau/2, l.rate)
	l.times.Mul(l.moved, l.rate, l.middle)
	l.identity(l.end)
	addRow(l.end, tau, l.moved)
	l.form(l.running, tau, r.Expansion)
	l.form(l.final, 1, final)

	l.identity(l.law)
	l.evaluate()
	for i := range m {
		copy(l.factor[i*m:], l.value[(n+i)*p+n:][:m])
	}
	if !linalg.Cholesky(l.factor, m, m) {
		return math.NaN()
	}
	for j := range l.size {
		for i := range m {
			l.column[i] = l.value[(n+i)*p+j]
		}
		linalg.SolveCholesky(l.factor, l.column)
		for i, k := range l.column {
			switch l.law[(n+i)*p+j] = -k; {
			case j < n:
				r.gain[i*r.at.p+j] = k
			case j == one:
				r.step[i] = k
			default:
				l.law[(n+i)*p+j] = 0
			}
		}
	}
	// The cost of that law is a sum of squares, where a Schur complement would lose its digits.
	l.evaluate()
	for i := range n {
		copy(final.Lxx[i*n:], l.value[i*p:][:n])
	}
	copy(final.Lx, l.value[one*p:])
	return -l.value[one*p+one]
}

func (l *layer) identity(a []float64) {
	clear(a)
	for i := range l.size {
		a[i*(l.stride+1)] = 1
	}
}

// form writes weight times e to a, so that ½ zᵀa z is the change in that cost.
func (l *layer) form(a []float64, weight float64, e *Expansion) {
	n, m, p, one := l.n, l.m, l.stride, l.size-1
	set := func(i, from int, row []float64) {
		for j, v := range row {
			a[i*p+from+j], a[(from+j)*p+i] = weight*v, weight*v
		}
	}
	for i := range n {
		set(i, 0, e.Lxx[i*n:][:i+1])
	}
	for i := range m {
		set(n+i, 0, e.Lux[i*n:][:n])
		set(n+i, n, e.Luu[i*m:][:i+1])
	}
	set(one, 0, e.Lx)
	set(one, n, e.Lu)
}

// evaluate sets value to the cost of law.
func (l *layer) evaluate() {
	clear(l.value)
	for _, term := range [][2][]float64{{l.middle, l.running}, {l.end, l.final}} {
		l.times.Mul(l.moved, term[0], l.law)
		l.times.Mul(l.weighed, term[1], l.moved)
		l.transposedTimes.MulAdd(l.value, l.value, l.moved, l.weighed)
	}
}
