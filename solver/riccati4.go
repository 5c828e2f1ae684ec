package solver

// This file repeats riccati.F and riccati.Solve for four states and one input: two joints
// with one motor, as in a cart-pole, an acrobot or a Furuta pendulum. At that size loops
// and calls cost more than the arithmetic. A test holds both versions to the same results.

// vec4 is a struct, and not an array, so that the compiler keeps it in registers.
type vec4 struct{ a, b, c, d float64 }

func load4(s []float64) vec4 { return vec4{s[0], s[1], s[2], s[3]} }

func (v vec4) store(s []float64)    { s[0], s[1], s[2], s[3] = v.a, v.b, v.c, v.d }
func (v vec4) dot(w vec4) float64   { return v.a*w.a + v.b*w.b + (v.c*w.c + v.d*w.d) }
func (v vec4) times(k float64) vec4 { return vec4{k * v.a, k * v.b, k * v.c, k * v.d} }

func (v vec4) plus(k float64, w vec4) vec4 {
	return vec4{v.a + k*w.a, v.b + k*w.b, v.c + k*w.c, v.d + k*w.d}
}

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

	b, inverse := load4(r.Fu[:4]), r.luuInverse[0]
	qux := vec4{b.dot(load4(y[0:])), b.dot(load4(y[4:])), b.dot(load4(y[8:])), b.dot(load4(y[12:]))}
	qux = qux.plus(1, load4(r.Lux[:4])).plus(w, load4(h[20:]))
	qu := r.Lu[0] + b.dot(load4(y[at4s:]))
	K, d := qux.times(inverse), inverse*qu
	K.store(r.gain[:4])
	r.step[0] = d
	qux.times(d).plus(-1, load4(r.Lx[:4])).plus(-1, load4(va[at4s:])).store(f[at4s:])
	K.plus(-1, load4(y[at4K:])).store(f[at4K:])
	f[at4d], r.gaining = d-r.origin[0]-y[at4d], d*qu

	entry := func(i, j int, kq float64) {
		v := kq - lxx[4*i+j] - w*h[5*i+j] - (va[4*i+j] + va[4*j+i])
		f[4*i+j], f[4*j+i] = v, v
	}
	entry(0, 0, K.a*qux.a)
	entry(1, 0, K.b*qux.a)
	entry(1, 1, K.b*qux.b)
	entry(2, 0, K.c*qux.a)
	entry(2, 1, K.c*qux.b)
	entry(2, 2, K.c*qux.c)
	entry(3, 0, K.d*qux.a)
	entry(3, 1, K.d*qux.b)
	entry(3, 2, K.d*qux.c)
	entry(3, 3, K.d*qux.d)
	return true
}

// finish4 is the part of Solve that follows δS.
func (r *riccati) finish4(solution []float64) {
	k, W := (*[size4]float64)(solution), (*[16]float64)(r.lyapunov.W)
	b, d, inverse := load4(r.fu[:4]), r.d[0], r.inverse[0]
	dQux := vec4{b.dot(load4(k[0:])), b.dot(load4(k[4:])), b.dot(load4(k[8:])), b.dot(load4(k[12:]))}
	var dQuuD float64
	if r.ddp > 0 {
		dQux, dQuuD = dQux.plus(-1, load4(r.coupled[at4s:at4K])), r.coupled[at4K]
	}
	g := load4(k[at4s:]).plus(d, dQux)
	ds := load4(W[0:]).times(-g.a).plus(-g.b, load4(W[4:])).plus(-g.c, load4(W[8:])).plus(-g.d, load4(W[12:]))
	ds.store(k[at4s:])
	load4(k[at4K:]).plus(inverse, dQux).store(k[at4K:])
	dQu := b.dot(ds)
	k[at4d] += inverse * (dQu + dQuuD)
}
