package solver

import (
	"math"
	"slices"

	"ctilqr/ode"
)

// lagrangian holds the constraints of a problem, with their multipliers and penalties. The
// iterations lower the cost plus these penalties, which change only between iterations.
type lagrangian struct {
	inputs      []inputBound // nil if nothing limits the trajectory before its end
	path, final *rows
	projection  *projection
	equalities  int // the number of final's first blocks that are equalities

	unit      float64 // the size of the cost, in which ρ and μ are measured
	finalUnit float64 // the same for the last state, where it never falls
	// adaptations are those of the path, the last state and the inputs, in that order.
	adaptations []*adaptation
	limiting    bool // a bound or a row of the path has been reached
	predicting  bool // the multipliers have moved, and the nominal has not
}

// rows are constraints with a penalty for each row, and room to evaluate them at one time.
type rows struct {
	stack
	penalties                   []penalty
	c, lambda, slope, curvature []float64

	horizon float64
	curve   *ode.Solution // a survey's, which begins with λ(t); nil is zero
	cursor  ode.Cursor
}

func newRows(constraints []Constraint, n, m int, horizon float64) *rows {
	stack, size := newStack(constraints, n, m)
	r := &rows{stack: stack, horizon: horizon, penalties: slices.Repeat([]penalty{{rho: 1, adaptation: unadapted}}, size)}
	carve(make([]float64, 5*size+m), part{&r.c, size}, part{&r.lambda, 2*size + m}, part{&r.slope, size}, part{&r.curvature, size})
	return r
}

func (r *rows) reached(b block) bool {
	return slices.ContainsFunc(r.penalties[b.from:b.to], func(p penalty) bool { return p.reached })
}

// pressed reports whether any inequality has a multiplier, of those given for the rows.
func (r *rows) pressed(multipliers []float64) bool {
	for i, p := range r.penalties {
		if !p.equality && multipliers[i] > 0 {
			return true
		}
	}
	return false
}

// tooDeep reports whether a step takes a row past its depth, and further than it was.
func (r *rows) tooDeep(before, after *survey) bool {
	for _, b := range r.blocks {
		for i := b.from; i < b.to; i++ {
			if after.rows[i].violation > max(b.depth, before.rows[i].violation+b.depth/2) {
				return true
			}
		}
	}
	return false
}

func (r *rows) setLambda(curve *ode.Solution) {
	r.curve, r.cursor = curve, curve.Cursor()
}

// readLambda moves the multipliers to time t of the passes' clock.
func (r *rows) readLambda(t float64) {
	if r.curve != nil {
		r.cursor.At(t, r.lambda)
	}
}

// evaluate sets c, φ′ and φ″ for each row of the blocks, and returns Σφ.
func (r *rows) evaluate(blocks []block, t float64, x, u []float64) (sum float64) {
	for _, b := range blocks {
		b.Values(t, x, u, r.c[b.from:b.to])
		for i := b.from; i < b.to; i++ {
			var value float64
			value, r.slope[i], r.curvature[i] = r.penalties[i].at(r.lambda[i], r.c[i])
			sum += value
		}
	}
	return sum
}

// addPenalty adds the derivatives of Σφ to e.
func (r *rows) addPenalty(blocks []block, t float64, x, u []float64, predicting bool, e *Expansion) {
	r.evaluate(blocks, t, x, u)
	for _, b := range blocks {
		for i := b.from; i < b.to && predicting; i++ {
			r.slope[i], r.curvature[i] = r.penalties[i].predicted(r.lambda[i], r.c[i])
		}
	}
	r.expand(blocks, t, x, u, r.slope, r.curvature, e)
}

func newLagrangian(k *task, p Problem) lagrangian {
	l := lagrangian{path: newRows(p.Path, k.n, k.m, k.horizon), final: newRows(slices.Concat(p.FinalEqualities, p.FinalInequalities), k.n, 0, k.horizon)}
	l.equalities = len(p.FinalEqualities)
	for _, b := range l.final.blocks[:l.equalities] {
		for i := b.from; i < b.to; i++ {
			l.final.penalties[i].equality = true
		}
	}
	u, e := make([]float64, k.m), NewExpansion(k.n, k.m)
	k.cost.ExpandRunning(0, k.start, u, e)
	l.path.stiffness(0, k.start, u, e, l.path.penalties)
	for i := range k.m {
		lower, upper := p.inputBounds(i)
		l.inputs = append(l.inputs, newInputBound(lower, upper, e.Luu[i*(k.m+1)]))
		l.unit += l.inputs[i].natural * k.horizon // a unit of input throughout
	}
	if len(l.path.c) == 0 && !slices.ContainsFunc(l.inputs, func(b inputBound) bool { return !math.IsInf(b.lower, 0) || !math.IsInf(b.upper, 0) }) {
		l.inputs = nil
	}
	l.path.findMixed(k.horizon, k.start)
	l.projection = newProjection(l.inputs, l.path, k.n, k.m)
	if e.Zero(); len(l.final.c) > 0 {
		k.cost.ExpandFinal(k.start, e)
		l.final.stiffness(k.horizon, k.start, nil, e, l.final.penalties)
	}
	if l.unit == 0 {
		l.unit = 1
	}
	for _, r := range []*rows{l.path, l.final} {
		for i := range r.penalties {
			l.adaptations = append(l.adaptations, &r.penalties[i].adaptation)
		}
	}
	for i := range l.inputs {
		l.adaptations = append(l.adaptations, &l.inputs[i].adaptation)
	}
	if p.Multipliers != nil {
		l.resume(p.Multipliers)
	}
	l.scale(k.horizon)
	return l
}

// constrained reports whether there is any constraint or bound.
func (l *lagrangian) constrained() bool { return l.inequalities() || len(l.final.c) > 0 }

// inequalities reports whether anything limits the trajectory before its end.
func (l *lagrangian) inequalities() bool { return l.inputs != nil }

// scale sets every ρ and w from the unit and the adaptations. It reports whether that may
// have changed the projection.
func (l *lagrangian) scale(horizon float64) (projected bool) {
	l.enlist()
	for i := range l.inputs {
		before := l.inputs[i].width
		l.inputs[i].scale(l.unit / horizon)
		projected = projected || l.inputs[i].width != before
	}
	for _, b := range l.path.blocks {
		for i := b.from; i < b.to; i++ {
			l.path.penalties[i].scale(max(firstPenalty, depthPenalty/(b.depth*b.depth)), l.unit/horizon)
		}
	}
	for i := range l.final.penalties {
		p := &l.final.penalties[i]
		if p.scale(firstFinalPenalty, l.finalUnit); p.rho == 0 {
			p.scale(firstFinalPenalty, l.unit)
		}
		p.width = 0 // no step has to integrate over it
	}
	return projected || len(l.projection.mixed) > 0
}

// enlist takes note of which limits have been reached.
func (l *lagrangian) enlist() {
	l.projection.enlist()
	l.limiting = slices.ContainsFunc(l.path.blocks, l.path.reached) || slices.ContainsFunc(l.inputs, func(b inputBound) bool { return b.reached })
}
