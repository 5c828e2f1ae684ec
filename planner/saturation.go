package planner

import (
	"math"

	"ctilqr/solver"
)

// saturation keeps effort limits exactly, by a change of variable: the solver chooses a
// demand v, and the robot gets u = σ(v), which is v until just below the limit and then
// levels off. A small penalty P with P′ = 2r (v − σ) σ′ makes the optimal demand the
// effort that the optimum would ask for if it could, v = −f_uᵀs / 2r. So v, d and K stay
// smooth where a barrier on u would need ū interpolated to within its thin margin.
type saturation struct {
	limits []float64 // per input; +Inf for none
	// leak is the slope of σ far beyond the limit. Taking it from 1 to 0 by stages leads
	// from the unlimited optimum to the limited one, where clamping at once stalls.
	leak float64
}

// shoulder is the share of a limit over which σ levels off.
const shoulder = 0.06

// at returns σ(v) and σ′(v) for input i, and P(v)/r.
func (s *saturation) at(i int, v float64) (u, slope, penalty float64) {
	width := shoulder * s.limits[i]
	knee := (1 - shoulder) * s.limits[i]
	if math.Abs(v) <= knee {
		return v, 1, 0
	}
	z := (math.Abs(v) - knee) / width
	root := 1 / math.Sqrt(1+z*z)
	rise := z * ((1-s.leak)*root + s.leak)
	penalty = width * width * (2*(1-s.leak)*(1-root) + s.leak*z*z - rise*rise)
	return math.Copysign(knee+width*rise, v), (1-s.leak)*root*root*root + s.leak, max(penalty, 0)
}

// shape is σ and σ′, as a policy.Dense takes them.
func (s *saturation) shape(i int, v float64) (u, slope float64) {
	u, slope, _ = s.at(i, v)
	return u, slope
}

// saturated is a problem's dynamics and cost as functions of the demand.
type saturated struct {
	*saturation
	solver.FirstOrder
	solver.QuadraticCost
	weights  []float64 // r
	u, slope []float64
}

// apply rewrites p in terms of the demand. weights are the cost's on u².
func (s *saturation) apply(p *solver.Problem, dyn solver.FirstOrder, c solver.QuadraticCost, weights []float64) {
	w := &saturated{s, dyn, c, weights, make([]float64, len(weights)), make([]float64, len(weights))}
	p.Dynamics, p.Cost = w, w
	if second, ok := dyn.(solver.SecondOrder); ok {
		p.Dynamics = saturatedSecondOrder{w, second}
	}
}

// demand sets u and slope for v, and returns the penalty.
func (w *saturated) demand(v []float64) (penalty float64) {
	for i := range v {
		var p float64
		w.u[i], w.slope[i], p = w.at(i, v[i])
		penalty += w.weights[i] * p
	}
	return penalty
}

func (w *saturated) F(t float64, x, v, f []float64) {
	w.demand(v)
	w.FirstOrder.F(t, x, w.u, f)
}

func (w *saturated) Linearize(t float64, x, v []float64, d *solver.Linearization) {
	w.demand(v)
	w.FirstOrder.Linearize(t, x, w.u, d)
	w.scaleInputs(d)
}

func (w *saturated) scaleInputs(d *solver.Linearization) {
	for i, slope := range w.slope {
		for k := i; k < len(d.Fu); k += len(w.slope) {
			d.Fu[k] *= slope
		}
	}
}

func (w *saturated) Running(t float64, x, v []float64) float64 {
	penalty := w.demand(v)
	return penalty + w.QuadraticCost.Running(t, x, w.u)
}

// ExpandRunning leaves σ″ out of l_vv, and Expand leaves it out of f_vv. The two terms
// add up to σ″ (2r v + f_uᵀs), which is zero at the optimum.
func (w *saturated) ExpandRunning(t float64, x, v []float64, e *solver.Expansion) {
	e.L += w.demand(v)
	w.QuadraticCost.ExpandRunning(t, x, w.u, e)
	for i, slope := range w.slope {
		e.Lu[i] = (e.Lu[i] + 2*w.weights[i]*(v[i]-w.u[i])) * slope
		e.Luu[i*(len(v)+1)] *= slope
	}
}

type saturatedSecondOrder struct {
	*saturated
	exact solver.SecondOrder
}

func (w saturatedSecondOrder) Expand(t float64, x, v []float64, d *solver.Linearization, fzz []float64) {
	w.demand(v)
	w.exact.Expand(t, x, w.u, d, fzz)
	w.scaleInputs(d)
	n, nz := len(x), len(x)+len(v)
	for i, slope := range w.slope {
		for k := 0; k < n && slope != 1; k++ {
			for j := range nz {
				fzz[(k*nz+n+i)*nz+j] *= slope
				fzz[(k*nz+j)*nz+n+i] *= slope
			}
		}
	}
}
