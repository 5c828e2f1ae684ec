// Package ode integrates ordinary differential equations and index-1
// differential-algebraic equations
//
//	M y′ = f(t, y)
//
// with Rodas5P, a stiffly accurate Rosenbrock method of order 5 with adaptive
// steps and dense output. M is constant and may be singular, in which case the
// initial state must satisfy the algebraic equations. Time may run either way.
//
// A System needs only f. It can add exact derivatives (Differentiable), its own
// linear algebra (LinearSolver) and its own measure of error (Measurer).
package ode

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// System is the right-hand side of an equation.
type System interface {
	// F writes f(t, y) to f. A NaN makes the integrator try a shorter step.
	F(t float64, y, f []float64)
}

// Func makes a function a System.
type Func func(t float64, y, f []float64)

// F calls fn.
func (fn Func) F(t float64, y, f []float64) { fn(t, y, f) }

// Differentiable is a System with exact derivatives, in place of finite differences.
type Differentiable interface {
	System
	// Jacobian writes ∂f/∂y, row-major, and ∂f/∂t. Both arrive zeroed.
	Jacobian(t float64, y, dfdy, dfdt []float64)
}

// LinearSolver is a System that solves the stage equations itself, in place of a
// dense LU. The method keeps its order only if J = ∂f/∂y and ∂f/∂t are accurate.
type LinearSolver interface {
	System
	// Linearize writes f and ∂f/∂t at the start of a step, and keeps J. The step
	// will be h or shorter, which tells the side on which to take derivatives.
	Linearize(t, h float64, y, f, dfdt []float64)
	// Factor prepares W = c·M − J. False makes the integrator try a shorter step.
	Factor(c float64) bool
	// Solve replaces r by W⁻¹r.
	Solve(r []float64)
}

// Measurer is a System that weighs errors itself, in place of RelTol and AbsTol.
type Measurer interface {
	System
	// Measure returns the size of the error e of a step from y0 to y1. The step is
	// accepted if that is at most 1.
	Measure(e, y0, y1 []float64) float64
}

// Settings tunes an integration. The zero value of each field chooses the
// default in its comment.
type Settings struct {
	// Mass is M. Default the identity. A mat.Diagonal is the cheapest.
	Mass mat.Matrix
	// Keep lists the components that a Solution records. Default all.
	Keep []int

	// RelTol and AbsTol bound each step's error. Defaults 1e-6 and 1e-8.
	RelTol, AbsTol float64
	// EndsOnly saves about a sixth of the work by not checking the dense output.
	// The method's own estimate covers only the ends of a step, between which stiff
	// and algebraic components can be far less accurate, so by default the residual
	// at the midpoint must meet the tolerance too.
	EndsOnly bool
	// InitialStep is the length of the first attempt. Default estimated from f.
	InitialStep float64
	// MaxStep bounds the length of a step. Default none.
	MaxStep float64
	// Stops are times, in ascending order, at which steps must end. A feature of f that
	// is narrower than a step is seen only if it holds one.
	Stops []float64
	// MaxSteps bounds the attempts, rejected ones included. Default 100,000.
	MaxSteps int
	// AfterStep, if set, sees each accepted step, and may make y jump. An error from it
	// ends the integration and is returned as it is.
	AfterStep func(t float64, y []float64) error
}

// Stats counts the steps of one integration.
type Stats struct {
	Accepted, Rejected int
}

// The ways in which an integration fails, apart from cancellation.
var (
	ErrStepBudget = errors.New("ode: the step budget is spent")
	ErrStepSize   = errors.New("ode: the step size underflowed: the solution escapes or is not finite")
)

// Solve integrates sys from y0 at t0 to t1. If it fails on the way, the Solution
// covers the part that succeeded.
func Solve(ctx context.Context, sys System, t0, t1 float64, y0 []float64, s Settings) (*Solution, error) {
	in, err := NewIntegrator(sys, len(y0), s)
	if err != nil {
		return nil, err
	}
	sol := new(Solution)
	_, err = in.Integrate(ctx, t0, t1, slices.Clone(y0), sol)
	return sol, err
}
