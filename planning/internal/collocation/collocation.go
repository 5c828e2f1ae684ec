// Package collocation finds a guess for a fully driven robot, on a coarse mesh. Any smooth
// curve of positions obeys its dynamics, with the efforts of inverse dynamics. So the cost
// is a function of a spline's control points alone, and Gauss-Newton needs no rollout.
package collocation

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/lapack/lapack64"

	"ctilqr/internal/base/linalg"
	"ctilqr/model"
	"ctilqr/solver"
)

const (
	fixedPoints  = 2 // which the start state decides
	nodesPerSpan = 3 // of Gauss's rule
	// A step must gain this share of what it promises, and may be halved so many times.
	sufficientGain, mostHalvings = 0.1, 8
	leftAfterStep                = 0.1 // of what it promised
	nearMinimum                  = 0.1 // the share of the cost left to gain, from which steps are extrapolated
)

// Problem is a trajectory optimisation problem with no constraints. Of the cost's Hessians,
// only the diagonals are used.
type Problem struct {
	Robot *model.Robot
	Cost  solver.QuadraticCost
	Start []float64
	// Times are the spline's knots, from 0 to the horizon.
	Times []float64
	// Route gives the positions to begin from.
	Route func(t float64, q, v, a []float64)
}

// node is a point of the quadrature. The last one is the horizon.
type node struct {
	time, weight float64
	basis
}

// Optimizer moves a Spline towards a minimum.
type Optimizer struct {
	*Spline
	// History has the cost and α of each step, and no steps of an integrator.
	History []solver.Iteration

	problem  Problem
	dynamics model.InverseFirstOrder
	nodes    []node
	cost     float64

	x, a, force, u, byX, mass []float64 // at one node
	expansion                 *solver.Expansion
	// At the nodes of one span, each effort has a row: its derivatives by the span's control
	// points, and those times its weight. block is the sum of their products.
	rows, weighed, block []float64
	gram                 linalg.Product

	hessian, gradient, step, from []float64 // the first as the upper half of a band
	last                          struct {  // step
		gradient, step, full []float64 // the last is where it led, if taken whole
		valid                bool
	}
}

// New returns an Optimizer whose spline follows the route.
func New(p Problem) *Optimizer {
	J := len(p.Robot.Joints)
	s, width := newSpline(J, p.Times), order*J
	s.follow(p.Route, p.Start)
	vector := func(size int) []float64 { return make([]float64, size) }
	stride := linalg.Pad(width)
	o := &Optimizer{
		Spline: s, problem: p, dynamics: p.Robot.Dynamics().(model.InverseFirstOrder), expansion: solver.NewExpansion(2*J, J),
		x: vector(2 * J), a: vector(J), force: vector(J), u: vector(J), byX: vector(2 * J * J), mass: vector(J * J),
		rows: vector(nodesPerSpan * J * stride), weighed: vector(nodesPerSpan * J * stride), block: vector(width * stride),
		gram: linalg.NewProduct(width, nodesPerSpan*J, width, linalg.Transposed(stride), stride, 1),
	}
	o.placeNodes()
	return o
}

// placeNodes follows a change of the mesh.
func (o *Optimizer) placeNodes() {
	knots, size := o.times(), len(o.points)
	for _, vector := range []*[]float64{&o.gradient, &o.step, &o.from, &o.last.gradient, &o.last.step, &o.last.full} {
		*vector = make([]float64, size)
	}
	o.hessian, o.nodes, o.last.valid = make([]float64, size*order*o.joints), make([]node, 0, nodesPerSpan*len(knots)), false
	var times, weights [nodesPerSpan]float64
	for k, to := range knots[1:] {
		quad.Legendre{}.FixedLocations(times[:], weights[:], knots[k], to)
		for i, t := range times {
			o.nodes = append(o.nodes, node{t, weights[i], o.basisAt(t)})
		}
	}
	horizon := knots[len(knots)-1]
	o.nodes = append(o.nodes, node{horizon, 1, o.basisAt(horizon)})
	o.cost = o.evaluate()
}

// Minimize takes steps, and refines the mesh, until about the given share of the cost is left
// to gain. It reports whether that came within the given number of steps.
func (o *Optimizer) Minimize(ctx context.Context, tolerance float64, steps int) bool {
	for range steps {
		promised := o.direction()
		if ctx.Err() != nil || math.IsNaN(promised) {
			return false
		}
		moved, left := o.search(promised), leftAfterStep*promised
		// The mesh need only keep ahead of the steps.
		refined := promised < nearMinimum*o.cost && o.refine(max(left, tolerance*o.cost))
		if !refined && (left <= tolerance*o.cost || !moved) {
			return left <= tolerance*o.cost
		}
	}
	return false
}

// Visit calls see with the state and the efforts at each node, in order of span.
func (o *Optimizer) Visit(see func(t float64, x, u []float64)) {
	for i := range o.nodes {
		q, v := o.moveTo(&o.nodes[i])
		o.dynamics.Inverse(q, v, o.a, o.force)
		see(o.nodes[i].time, o.x, o.efforts())
	}
}

func (o *Optimizer) moveTo(at *node) (q, v []float64) {
	q, v = o.x[:o.joints], o.x[o.joints:]
	o.combine(&at.basis, q, v, o.a)
	return q, v
}

// efforts returns the forces in the order of the inputs.
func (o *Optimizer) efforts() []float64 {
	for i, j := range o.problem.Robot.Actuated {
		o.u[i] = o.force[j]
	}
	return o.u
}

func (o *Optimizer) evaluate() (cost float64) {
	left := o.nodes
	o.Visit(func(t float64, x, u []float64) {
		if len(left) == 1 {
			cost += o.problem.Cost.Final(x)
			return
		}
		cost, left = cost+left[0].weight*o.problem.Cost.Running(t, x, u), left[1:]
	})
	return cost
}

// search moves the spline by the first step that gains enough, and reports whether one did.
func (o *Optimizer) search(promised float64) bool {
	copy(o.from, o.points)
	moved, alpha := o.extrapolate() && o.gains(promised/2), 1.0
	for halvings := 0; !moved && halvings < mostHalvings; halvings++ {
		alpha = math.Ldexp(1, -halvings)
		floats.AddScaledTo(o.points, o.from, -alpha, o.step)
		moved = o.gains(sufficientGain * alpha * (2 - alpha) * promised)
	}
	if moved {
		o.History = append(o.History, solver.Iteration{Cost: o.cost, Alpha: alpha})
	} else {
		copy(o.points, o.from)
	}
	floats.SubTo(o.last.full, o.from, o.step)
	copy(o.last.gradient, o.gradient)
	copy(o.last.step, o.step)
	o.last.valid = promised < nearMinimum*o.cost
	return moved
}

// extrapolate is Anderson's acceleration. Gauss-Newton converges linearly, mostly along one
// direction, and the last two steps show how far there is to go along that.
func (o *Optimizer) extrapolate() bool {
	if !o.last.valid {
		return false
	}
	var along, change float64
	for i, g := range o.gradient {
		along, change = along+(g-o.last.gradient[i])*o.step[i], change+(g-o.last.gradient[i])*(o.step[i]-o.last.step[i])
	}
	for i, last := range o.last.full {
		full := o.from[i] - o.step[i]
		o.points[i] = full - along/change*(full-last)
	}
	return change > 0
}

// gains reports whether the spline now costs less by the given amount, and then keeps that cost.
func (o *Optimizer) gains(least float64) bool {
	cost := o.evaluate()
	if !(cost < o.cost-least) {
		return false
	}
	o.cost = cost
	return true
}

// direction sets the Gauss-Newton step, and returns what it promises, or NaN if there is none.
func (o *Optimizer) direction() float64 {
	o.expand()
	width, fixed := order*o.joints, fixedPoints*o.joints
	free := o.step[fixed:]
	factor, ok := lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: len(free), K: width - 1, Stride: width, Data: o.hessian[fixed*width:]})
	if !ok {
		return math.NaN()
	}
	copy(free, o.gradient[fixed:])
	lapack64.Pbtrs(factor, blas64.General{Rows: len(free), Cols: 1, Stride: 1, Data: free})
	return floats.Dot(o.step, o.gradient) / 2
}

// expand sets the gradient and the Hessian.
func (o *Optimizer) expand() {
	J, e, last := o.joints, o.expansion, len(o.nodes)-1
	width, stride := order*J, linalg.Pad(order*J)
	clear(o.gradient)
	clear(o.hessian)
	for i := range last {
		at, place := &o.nodes[i], i%nodesPerSpan
		q, v := o.moveTo(at)
		o.dynamics.LinearizeInverse(q, v, o.a, o.force, o.byX, o.mass)
		e.Zero()
		o.problem.Cost.ExpandRunning(at.time, o.x, o.efforts(), e)
		o.addState(at)
		o.addEfforts(at, o.rows[place*J*stride:], o.weighed[place*J*stride:])
		if place == nodesPerSpan-1 {
			o.gram.Mul(o.block, o.rows, o.weighed)
			for r := range width {
				floats.Add(o.hessian[(at.first*J+r)*width:][:width-r], o.block[r*stride+r:][:width-r])
			}
		}
	}
	o.moveTo(&o.nodes[last])
	e.Zero()
	o.problem.Cost.ExpandFinal(o.x, e)
	o.addState(&o.nodes[last])
}

// addState adds the expansion's terms in the state, which couple no two joints.
func (o *Optimizer) addState(at *node) {
	J, e, width := o.joints, o.expansion, order*o.joints
	value, slope := &at.values[0], &at.values[1]
	for j := range J {
		byQ, byV := at.weight*max(e.Lxx[j*(2*J+1)], 0), at.weight*max(e.Lxx[(J+j)*(2*J+1)], 0)
		for r := range order {
			unknown := (at.first+r)*J + j
			o.gradient[unknown] += at.weight * (e.Lx[j]*value[r] + e.Lx[J+j]*slope[r])
			for c := r; c < order; c++ {
				o.hessian[unknown*width+(c-r)*J] += byQ*value[r]*value[c] + byV*slope[r]*slope[c]
			}
		}
	}
}

// addEfforts writes a node's rows, and adds their terms to the gradient.
func (o *Optimizer) addEfforts(at *node, rows, weighed []float64) {
	J, e, width := o.joints, o.expansion, order*o.joints
	for i, joint := range o.problem.Robot.Actuated {
		row, byQ, byV, byA := rows[i*linalg.Pad(width):][:width], o.byX[2*joint*J:][:J], o.byX[(2*joint+1)*J:][:J], o.mass[joint*J:][:J]
		for r := range order {
			out, value, slope, curvature := row[r*J:][:J], at.values[0][r], at.values[1][r], at.values[2][r]
			for j := range out {
				out[j] = value*byQ[j] + slope*byV[j] + curvature*byA[j]
			}
		}
		floats.AddScaled(o.gradient[at.first*J:][:width], at.weight*e.Lu[i], row)
		floats.ScaleTo(weighed[i*linalg.Pad(width):][:width], at.weight*e.Luu[i*(J+1)], row)
	}
}
