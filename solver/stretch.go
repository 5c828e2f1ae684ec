package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/policy"
)

// This file restates the parts of a problem on the clock τ = e^−θ t, with θ as the last state:
//
//	dx/dτ = e^θ f(x, u, t),   dθ/dτ = 0,   and a running cost of e^θ l(x, u, t)
//
// Each has exact derivatives only if its original has, as the solver chooses its methods by that.

// unstretched returns t, x and e^θ.
func unstretched(tau float64, z []float64) (t float64, x []float64, rate float64) {
	n := len(z) - 1
	rate = math.Exp(z[n])
	return rate * tau, z[:n:n], rate
}

// widen writes k times the rows of a, of width n, to those of out, which have one more entry.
func widen(out []float64, k float64, a []float64, n int) {
	for i := range len(a) / n {
		floats.ScaleTo(out[i*(n+1):][:n], k, a[i*n:][:n])
	}
}

func stretchDynamics(d Dynamics) Dynamics {
	n, m := d.Dims()
	first, ok := d.(FirstOrder)
	if !ok {
		return stretchedDynamics{d}
	}
	s := stretchedFirstOrder{stretchedDynamics{d}, first, NewLinearization(n, m)}
	if second, ok := d.(SecondOrder); ok {
		return stretchedSecondOrder{s, second, make([]float64, n*(n+m)*(n+m))}
	}
	return s
}

type stretchedDynamics struct{ inner Dynamics }

func (s stretchedDynamics) Dims() (n, m int) {
	n, m = s.inner.Dims()
	return n + 1, m
}

func (s stretchedDynamics) F(tau float64, z, u, f []float64) {
	t, x, rate := unstretched(tau, z)
	s.inner.F(t, x, u, f[:len(x)])
	f[len(x)] = 0
	floats.Scale(rate, f)
}

type stretchedFirstOrder struct {
	stretchedDynamics
	first FirstOrder
	d     *Linearization
}

func (s stretchedFirstOrder) Linearize(tau float64, z, u []float64, out *Linearization) {
	t, x, rate := unstretched(tau, z)
	s.d.Zero()
	s.first.Linearize(t, x, u, s.d)
	s.write(t, rate, out)
}

func (s stretchedFirstOrder) write(t, rate float64, out *Linearization) {
	d, n := s.d, len(s.d.F)
	widen(out.Fx, rate, d.Fx, n)
	floats.ScaleTo(out.Fu[:len(d.Fu)], rate, d.Fu)
	for i, f := range d.F {
		out.F[i], out.Ft[i], out.Fx[i*(n+1)+n] = rate*f, rate*rate*d.Ft[i], rate*(f+t*d.Ft[i])
	}
}

type stretchedSecondOrder struct {
	stretchedFirstOrder
	second SecondOrder
	fzz    []float64
}

// Expand leaves out second derivatives by t, which changes no solution.
func (s stretchedSecondOrder) Expand(tau float64, z, u []float64, out *Linearization, fzz []float64) {
	t, x, rate := unstretched(tau, z)
	n, m := len(x), len(u)
	s.d.Zero()
	clear(s.fzz)
	s.second.Expand(t, x, u, s.d, s.fzz)
	s.write(t, rate, out)
	for k := range n {
		from, to, nz := s.fzz[k*(n+m)*(n+m):], fzz[k*(n+m+1)*(n+m+1):], n+m+1
		for i := range n + m {
			row := to[(i+min(i/n, 1))*nz:][:nz]
			floats.ScaleTo(row[:n], rate, from[i*(n+m):][:n])
			floats.ScaleTo(row[n+1:], rate, from[i*(n+m)+n:][:m])
		}
		byTheta := to[n*nz:][:nz]
		copy(byTheta[copy(byTheta, out.Fx[k*(n+1):][:n+1]):], out.Fu[k*m:])
		for i, v := range byTheta {
			to[i*nz+n] = v
		}
	}
}

type stretchedCost struct {
	inner QuadraticCost
	e     *Expansion
}

func stretchCost(c Cost, n, m int) Cost {
	return stretchedCost{completeCost(c, n, m), NewExpansion(n, m)}
}

func (s stretchedCost) Running(tau float64, z, u []float64) float64 {
	t, x, rate := unstretched(tau, z)
	return rate * s.inner.Running(t, x, u)
}

func (s stretchedCost) Final(z []float64) float64 { return s.inner.Final(z[:len(z)-1]) }

// ExpandRunning needs out to be zero, and leaves the mixed derivatives by θ to addStretchCurvature.
func (s stretchedCost) ExpandRunning(tau float64, z, u []float64, out *Expansion) {
	t, x, rate := unstretched(tau, z)
	n, e := len(x), s.e
	e.Zero()
	s.inner.ExpandRunning(t, x, u, e)
	out.L, out.Lt = rate*e.L, rate*rate*e.Lt
	widen(out.Lx, rate, e.Lx, n)
	widen(out.Lxx, rate, e.Lxx, n)
	widen(out.Lux, rate, e.Lux, n)
	floats.ScaleTo(out.Lu, rate, e.Lu)
	floats.ScaleTo(out.Luu, rate, e.Luu)
	out.Lx[n], out.Lxx[len(out.Lxx)-1] = rate*(e.L+t*e.Lt), rate*math.Abs(e.L)
}

func (s stretchedCost) ExpandFinal(z []float64, out *Expansion) {
	n, e := len(z)-1, s.e
	e.Zero()
	s.inner.ExpandFinal(z[:n], e)
	out.L += e.L
	addRow(out.Lx, 1, e.Lx)
	for i := range n {
		addRow(out.Lxx[i*(n+1):], 1, e.Lxx[i*n:][:n])
	}
}

// stretchConstraints takes m = 0 for those on the last state.
func stretchConstraints(p Problem, constraints []Constraint, m int) (out []Constraint) {
	for _, c := range constraints {
		exact, ok := c.(FirstOrderConstraint)
		if !ok {
			out = append(out, stretchedConstraint{c})
			continue
		}
		s := stretchedJacobian{stretchedConstraint: stretchedConstraint{c}, exact: exact, cx: make([]float64, c.Rows()*len(p.Start))}
		if dependsOnTime(p, c, m) {
			s.inTime = completeConstraint(s.stretchedConstraint, len(p.Start)+1, m).(*differencedConstraint)
		}
		out = append(out, s)
	}
	return out
}

// dependsOnTime reports whether c differs between times, at the start state.
func dependsOnTime(p Problem, c Constraint, m int) bool {
	var u []float64
	if m > 0 {
		u = slices.Repeat([]float64{0.3}, m)
	}
	last, other := make([]float64, c.Rows()), make([]float64, c.Rows())
	c.Values(p.Horizon, p.Start, u, last)
	for k := range guessPieces {
		if c.Values(p.Horizon*float64(k)/guessPieces, p.Start, u, other); !slices.Equal(last, other) {
			return true
		}
	}
	return false
}

type stretchedConstraint struct{ Constraint }

func (s stretchedConstraint) Depth() float64 { return depthOf(s.Constraint) }

func (s stretchedConstraint) Values(tau float64, z, u, c []float64) {
	t, x, _ := unstretched(tau, z)
	s.Constraint.Values(t, x, u, c)
}

type stretchedJacobian struct {
	stretchedConstraint
	exact  FirstOrderConstraint
	cx     []float64
	inTime *differencedConstraint // nil if θ has no effect
}

func (s stretchedJacobian) Jacobian(tau float64, z, u, cz, cu []float64) {
	t, x, _ := unstretched(tau, z)
	n := len(x)
	clear(s.cx)
	s.exact.Jacobian(t, x, u, s.cx, cu)
	if widen(cz, 1, s.cx, n); s.inTime != nil {
		s.inTime.set(tau, z, u)
		for i, slope := range s.inTime.first(n) {
			cz[i*(n+1)+n] = slope
		}
	}
}

// stretchedLaw is a guess, whose θ is zero.
type stretchedLaw struct {
	inner policy.Law
	gain  []float64
}

func (s stretchedLaw) At(t float64, z, u, K []float64) {
	n := len(z) - 1
	clear(s.gain)
	s.inner.At(t, z[:n], u, s.gain)
	widen(K, 1, s.gain, n)
}
