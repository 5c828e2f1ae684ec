package solver

import (
	"math"
	"slices"

	"ctilqr/internal/base/linalg"
)

// Constraint is a vector function c(x, u, t) that a solution must keep at or below zero,
// or at zero, according to its place in the Problem. On the last state, t is the horizon
// and u is nil. Its derivatives default to finite differences.
//
// Scale each row so that a change of 1 is large, and Settings.ConstraintTolerance is small.
type Constraint interface {
	// Rows returns the length of c.
	Rows() int
	// Values writes c(x, u, t) to c.
	Values(t float64, x, u, c []float64)
}

// FirstOrderConstraint is a Constraint with exact first derivatives. Along the path its curvature
// is left out of the backward pass, as in Gauss-Newton, which changes no solution.
type FirstOrderConstraint interface {
	Constraint
	// Jacobian writes ∂c/∂x and ∂c/∂u, row-major. Both arrive zeroed.
	Jacobian(t float64, x, u, cx, cu []float64)
}

// ShallowConstraint is a Constraint of Problem.Path whose gradient shows the way back only near its
// limit, as that of an obstacle does: from deeper in, the way out may be on the far side.
type ShallowConstraint interface {
	Constraint
	// Depth returns the violation up to which it does. No step goes deeper than that, unless the
	// trajectory is deeper already.
	Depth() float64
}

func depthOf(c Constraint) float64 {
	if shallow, ok := c.(ShallowConstraint); ok && shallow.Depth() > 0 {
		return shallow.Depth()
	}
	return math.Inf(1)
}

// block is one Constraint among the rows of a stack.
type block struct {
	FirstOrderConstraint
	from, to int
	depth    float64
	mixed    bool // it depends on u
}

// addCurvature follows Jacobian, and adds Σ y_i ∂²c_i to e if c has only values.
func (b block) addCurvature(y []float64, e *Expansion) {
	if d, ok := b.FirstOrderConstraint.(*differencedConstraint); ok {
		d.addHessian(y[b.from:b.to], e)
	}
}

// stack is a list of constraints as one vector function.
type stack struct {
	blocks []block
	n, m   int
	curved bool // some block adds its curvature, which may be negative
	cx, cu []float64
}

// newStack takes m = 0 for constraints on the last state.
func newStack(constraints []Constraint, n, m int) (s stack, rows int) {
	s.n, s.m = n, m
	var widest int
	for _, c := range constraints {
		s.blocks = append(s.blocks, block{FirstOrderConstraint: completeConstraint(c, n, m), from: rows, to: rows + c.Rows(), depth: depthOf(c)})
		_, exact := c.(FirstOrderConstraint)
		s.curved = s.curved || !exact
		rows, widest = rows+c.Rows(), max(widest, c.Rows())
	}
	s.cx, s.cu = make([]float64, widest*n), make([]float64, widest*m)
	return s, rows
}

// findMixed marks the blocks that depend on u, by their Jacobians at a point with no
// special numbers in it.
func (s *stack) findMixed(horizon float64, start []float64) {
	x, u := make([]float64, s.n), make([]float64, s.m)
	for i := range x {
		x[i] = start[i] + 0.01*math.Sin(float64(i+1))
	}
	for i := range u {
		u[i] = 0.3 * math.Cos(float64(i+1))
	}
	for k, b := range s.blocks {
		s.linearize(b, 0.37*horizon, x, u)
		s.blocks[k].mixed = !linalg.Zero(s.cu[:(b.to-b.from)*s.m])
	}
}

// linearize evaluates the Jacobian of b, whose rows gradient then returns.
func (s *stack) linearize(b block, t float64, x, u []float64) {
	cx, cu := s.cx[:(b.to-b.from)*s.n], s.cu[:(b.to-b.from)*s.m]
	clear(cx)
	clear(cu)
	b.Jacobian(t, x, u, cx, cu)
}

func (s *stack) gradient(row int) (cx, cu []float64) {
	return s.cx[row*s.n:][:s.n], s.cu[row*s.m:][:s.m]
}

// expand adds to e the derivatives of Σ φ_i(c_i), given each φ_i′ and φ_i″. Constraints
// whose rows all have neither, being far from their limits, are skipped.
func (s *stack) expand(blocks []block, t float64, x, u, slope, curvature []float64, e *Expansion) {
	for _, b := range blocks {
		if linalg.Zero(curvature[b.from:b.to]) {
			continue
		}
		s.linearize(b, t, x, u)
		for i := b.from; i < b.to; i++ {
			if curvature[i] == 0 {
				continue
			}
			cx, cu := s.gradient(i - b.from)
			e.AddRow(slope[i], curvature[i], cx, cu)
		}
		if b.addCurvature(slope, e); u == nil {
			s.addFinalCurvature(b, t, x, slope, e)
		}
	}
}

// addFinalCurvature follows linearize, and adds Σ y_i ∂²c_i of a constraint on the last state from
// differences of its exact Jacobian. That is cheap, once a pass, and where the end may slide along a
// curved constraint it is most of the curvature that there is.
func (s *stack) addFinalCurvature(b block, t float64, x, y []float64, e *Expansion) {
	if _, differenced := b.FirstOrderConstraint.(*differencedConstraint); differenced {
		return
	}
	n, y := s.n, y[b.from:b.to]
	here, there, moved := make([]float64, n), make([]float64, n), slices.Clone(x)
	linalg.Combine(here, y, s.cx, n)
	for i := range n {
		h := 1e-6 * (1 + math.Abs(x[i]))
		moved[i] += h
		s.linearize(b, t, moved, nil)
		linalg.Combine(there, y, s.cx, n)
		for j, g := range there {
			half := (g - here[j]) / (2 * h)
			e.Lxx[i*n+j] += half
			e.Lxx[j*n+i] += half
		}
		moved[i] = x[i]
	}
}

// stiffness writes, for each row, the curvature of the cost e along the row's gradient, per
// unit of c squared. A penalty that is weaker than that has little effect.
func (s *stack) stiffness(t float64, x, u []float64, e *Expansion, out []penalty) {
	for _, b := range s.blocks {
		s.linearize(b, t, x, u)
		for i := b.from; i < b.to; i++ {
			var along, length float64
			cx, cu := s.gradient(i - b.from)
			for j, g := range cx {
				along, length = along+g*g*e.Lxx[j*(s.n+1)], length+g*g
			}
			for j, g := range cu {
				along, length = along+g*g*e.Luu[j*(s.m+1)], length+g*g
			}
			if along > 0 {
				out[i].stiffness = along / (length * length)
			}
		}
	}
}

func addRow(sum []float64, by float64, row []float64) {
	for j, v := range row {
		sum[j] += by * v
	}
}

// addOuter adds by·a bᵀ. The gradients of bounds are all but zero.
func addOuter(sum []float64, by float64, a, b []float64) {
	for i, v := range a {
		if v != 0 {
			addRow(sum[i*len(b):], by*v, b)
		}
	}
}
