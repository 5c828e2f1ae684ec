package solver

import "ctilqr/internal/base/linalg"

// This file repeats riccati.F and riccati.Solve for four states and one input: two joints
// with one motor, as in a cart-pole, an acrobot or a Furuta pendulum. At that size loops
// and calls cost more than the arithmetic. A test holds both versions to the same results.

// The layout for this size.
const (
	at4s, at4K, at4d, size4 = 16, 20, 24, 25
)

// rates4 is F. It reports false, having done nothing, if DDP changes Q_uu.
func (r *riccati) rates4(state, rates []float64) bool {
	y, f := (*[size4]float64)(state), (*[size4]float64)(rates)
	va, lxx, h := (*[20]float64)(r.va), (*[16]float64)(r.Lxx), (*[25]float64)(r.sfzz)
	w := r.ddp
	if w > 0 {
		if r.contract.Mul(r.sfzz, y[at4s:], r.fzz); h[24] != 0 {
			return false
		}
	}
	r.timesFx.Mul(r.va, state, r.Linearization.all)
	r.quuInverse = r.luuInverse

	b, inverse := linalg.Load4(r.Fu[:4]), r.luuInverse[0]
	qux := times4(y[:16], b)
	qux = qux.Plus(1, linalg.Load4(r.Lux[:4])).Plus(w, linalg.Load4(h[20:]))
	qu := r.Lu[0] + b.Dot(linalg.Load4(y[at4s:]))
	K, d := qux.Times(inverse), inverse*qu
	K.Store(r.gain[:4])
	r.step[0] = d
	qux.Times(d).Plus(-1, linalg.Load4(r.Lx[:4])).Plus(-1, linalg.Load4(va[at4s:])).Store(f[at4s:])
	K.Plus(-1, linalg.Load4(y[at4K:])).Store(f[at4K:])
	f[at4d], r.gaining = d-r.origin[0]-y[at4d], d*qu

	entry := func(i, j int, kq float64) {
		v := kq - lxx[4*i+j] - w*h[5*i+j] - (va[4*i+j] + va[4*j+i])
		f[4*i+j], f[4*j+i] = v, v
	}
	entry(0, 0, K.A*qux.A)
	entry(1, 0, K.B*qux.A)
	entry(1, 1, K.B*qux.B)
	entry(2, 0, K.C*qux.A)
	entry(2, 1, K.C*qux.B)
	entry(2, 2, K.C*qux.C)
	entry(3, 0, K.D*qux.A)
	entry(3, 1, K.D*qux.B)
	entry(3, 2, K.D*qux.C)
	entry(3, 3, K.D*qux.D)
	return true
}

// finish4 is the part of Solve that follows δS.
func (r *riccati) finish4(solution []float64) {
	k, W := (*[size4]float64)(solution), (*[16]float64)(r.lyapunov.W)
	b, d, inverse := linalg.Load4(r.fu[:4]), r.d[0], r.inverse[0]
	dQux := times4(k[:16], b)
	var dQuuD float64
	if r.ddp > 0 {
		dQux, dQuuD = dQux.Plus(-1, linalg.Load4(r.coupled[at4s:at4K])), r.coupled[at4K]
	}
	g := linalg.Load4(k[at4s:]).Plus(d, dQux)
	ds := linalg.Load4(W[0:]).Times(-g.A).Plus(-g.B, linalg.Load4(W[4:])).Plus(-g.C, linalg.Load4(W[8:])).Plus(-g.D, linalg.Load4(W[12:]))
	ds.Store(k[at4s:])
	linalg.Load4(k[at4K:]).Plus(inverse, dQux).Store(k[at4K:])
	dQu := b.Dot(ds)
	k[at4d] += inverse * (dQu + dQuuD)
}

// times4 returns the 4×4 matrix a times v.
func times4(a []float64, v linalg.Vec4) linalg.Vec4 {
	return linalg.Vec4{A: v.Dot(linalg.Load4(a)), B: v.Dot(linalg.Load4(a[4:])), C: v.Dot(linalg.Load4(a[8:])), D: v.Dot(linalg.Load4(a[12:]))}
}
