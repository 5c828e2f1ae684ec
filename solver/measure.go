package solver

import (
	"math"

	"ctilqr/internal/base/linalg"
)

// backwardAccuracy is what a backward pass must achieve.
type backwardAccuracy struct {
	published bool    // K must be accurate, and need not only steer the search
	gains     float64 // relative error of S and K
	// The error of s and d is relative to the step that they propose: the cost that
	// it gives away must be within step² of D, or of decrease if that is larger.
	step, decrease float64
	// absolute records d − v̄ in place of d. A full step then replaces v̄ whole, and with it
	// the roughness that corners and interpolation leave there.
	absolute  bool
	dense     bool    // check between the ends of steps too
	roughness float64 // that f_x and f_u may have where they are interpolated
	layer     float64 // the longest that it may be, as a share of the horizon
}

// Measure weighs a step's error by its effect on the policy, in a way that does not
// depend on the unit of cost. States count relative to their size on the nominal.
func (b *backward) Measure(e, y0, y1 []float64) float64 {
	r, at, size := b.core, &b.core.at, b.nominal.size
	n, m, p, horizon := r.n, r.m, at.p, r.horizon
	from, to := b.integrator.Attempt()
	b.D.see(r.gaining, r.time != to)
	// The error of d costs by its duration. But at a limit, even a brief one passes that.
	span := usualSteps * (from - to)
	if r.lagrangian.limiting {
		span = horizon
	}
	decrease := max(b.accuracy.decrease, math.Abs(b.D.sum))

	var authority, gains, step float64
	for i := range m {
		var reach, gain, miss float64
		for j, x := range size {
			v, k, dk := r.Fu[j*m+i]/x, y0[at.K+i*p+j]*x, e[at.K+i*p+j]*x
			reach, gain, miss = reach+v*v, gain+k*k, miss+dk*dk
		}
		inverse := r.luuInverse[i*(linalg.Pad(m)+1)]
		if r.projected != nil { // v acts on little, but the next step may free it
			inverse = 1 / (r.damping * r.lagrangian.inputs[i].rho)
		}
		authority += reach * inverse
		// A gain is negligible if it cannot move the state within the horizon.
		gains += miss / (gain + 1/(reach*horizon*horizon))
		d, dd := b.step[i], e[at.d+i]
		step += dd * dd / (d*d + decrease*inverse/span)
	}
	if authority > b.authority {
		b.authority = authority
	}

	// S_ij counts against √(S_ii S_jj), and is negligible if its gain is.
	b.diagonal(y0, b.scale)
	b.diagonal(y1, b.other)
	negligible := 1 / (b.authority*horizon + 1e-300)
	for i, x := range size {
		b.scale[i] = 1 / (min(math.Abs(b.scale[i]), math.Abs(b.other[i])) + negligible/(x*x))
	}
	eS := b.errorInS(e, y1)
	for i, scale := range b.scale {
		var row float64
		for j, v := range eS[i*p:][:i+1] {
			row += v * v * b.scale[j]
		}
		gains += row * scale
		step += e[at.s+i] * e[at.s+i] * scale / decrease
	}
	a := &b.accuracy
	if (b.escaped || a.published) && r.ddp == 0 && b.form == form(r) {
		switch miss := b.definite.measure(e, y1); {
		case !a.published:
			gains += miss * min(1, a.gains*a.gains/(definiteAccuracy*definiteAccuracy))
		case b.escaped || !math.IsInf(miss, 1):
			gains += miss
		}
	}
	return math.Sqrt((gains/(a.gains*a.gains) + step/(a.step*a.step)) / float64(n))
}

// quadrature sums D, step by step. As an unknown of the DAE it would square the errors of
// the stages, which are far larger than those of the steps, and so never come out small.
type quadrature struct {
	sum                float64
	start, middle, end float64 // the integrand, over the step being tried
}

// see takes the integrand at the end of a step, and then perhaps in its middle.
func (q *quadrature) see(value float64, middle bool) {
	if q.middle = value; !middle {
		q.middle, q.end = (q.start+value)/2, value
	}
}

func (q *quadrature) add(h float64) {
	q.sum, q.start = q.sum+h*(q.start+4*q.middle+q.end)/6, q.end
}
