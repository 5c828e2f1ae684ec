package solver

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Method selects the backward pass.
type Method int

const (
	// Auto runs iLQR far from the solution and DDP near it, where that pays.
	Auto Method = iota
	// ILQR is the paper's algorithm: no second derivatives of the dynamics.
	ILQR
	// DDP tries the full second-order terms in every iteration, and falls back
	// towards iLQR where the Riccati equation escapes.
	DDP
)

// Riccati selects the form of the Riccati equation.
type Riccati int

const (
	// AutoRiccati is Symmetric, which takes fewer and cheaper steps.
	AutoRiccati Riccati = iota
	// SquareRoot integrates the paper's factor P of S = P Pᵀ. DDP's passes stay
	// symmetric, as their S may be indefinite.
	SquareRoot
	// Symmetric integrates S itself.
	Symmetric
)

// Settings tunes a solve. The zero value of each field chooses the default in
// its comment.
type Settings struct {
	Method  Method
	Riccati Riccati

	// CostTolerance ends the solve when a full step is expected to lower the
	// cost by less than this fraction. Default 1e-6.
	CostTolerance float64
	// ConstraintTolerance is the most by which a solution may violate a row of a
	// constraint. Default 1e-5.
	ConstraintTolerance float64
	// MinProgress ends a solve as Stalled once twenty iterations, and about a second's work,
	// have lowered the cost by less than this fraction and have not brought convergence
	// nearer. Work is counted and not timed, so solves repeat. Default never.
	MinProgress float64
	// RelTol and AbsTol are the integration tolerances of the returned
	// trajectory's cost, and the unit of those of its states and gains (docs/method.md).
	// Defaults 1e-6 and 1e-8. RelTol's rises to 2e-5 with a CostTolerance of 1e-3.
	RelTol, AbsTol float64
	// FixedTolerance integrates every pass to RelTol and AbsTol, as the paper
	// does. By default early iterations use looser tolerances, unless the problem
	// is linear-quadratic.
	FixedTolerance bool
	// Careful keeps those looser tolerances ten times tighter, and checks the dense
	// output of every pass. It is for costs whose curvature changes sharply with the
	// state, as a barrier's does.
	Careful bool

	// FreeGains keeps K as if there were no limits on the input. By default K is zero for an
	// input at its bound. Use this if a controller may pass the bounds.
	FreeGains bool

	// Beta is the line search's sufficient-decrease constant β. Default 1e-4.
	Beta float64
	// Rho is the factor ρ by which the line search shortens a step. Default ½.
	Rho float64
	// AlphaMin is the shortest step α_min that it tries. Default 2⁻²⁰.
	AlphaMin float64

	// MaxIterations defaults to 500.
	MaxIterations int
	// MaxSteps bounds the step attempts of one pass. Default 100,000.
	MaxSteps int
	// TimeLimit bounds the wall time of the iterations; the final gains take a little more,
	// which only the context bounds. Default none.
	TimeLimit time.Duration

	// Progress, if set, is called after each iteration on the solving goroutine.
	Progress func(Iteration)
}

// Iteration records one backward pass and its line search.
type Iteration struct {
	Index         int     // from 1
	Cost          float64 // J after the step
	Alpha         float64 // the accepted α
	BackwardSteps int
	ForwardSteps  int
	Violation     float64 // the largest of any constraint, after the step
	Gap           float64 // the share of a StateGuess's defect that is left
}

func (s Settings) withDefaults() (Settings, error) {
	s.CostTolerance, s.AbsTol = cmp.Or(s.CostTolerance, 1e-6), cmp.Or(s.AbsTol, 1e-8)
	s.RelTol = cmp.Or(s.RelTol, max(1e-6, min(rtolPerCost*s.CostTolerance, loosestRtol)))
	s.Beta, s.Rho, s.AlphaMin = cmp.Or(s.Beta, 1e-4), cmp.Or(s.Rho, 0.5), cmp.Or(s.AlphaMin, 0x1p-20)
	s.MaxIterations, s.MaxSteps = cmp.Or(s.MaxIterations, 500), cmp.Or(s.MaxSteps, 100_000)
	s.ConstraintTolerance = cmp.Or(s.ConstraintTolerance, 1e-5)
	for _, f := range []struct {
		name  string
		value float64
	}{
		{"CostTolerance", s.CostTolerance}, {"RelTol", s.RelTol}, {"Beta", s.Beta}, {"Rho", s.Rho},
	} {
		if !(f.value > 0 && f.value < 1) {
			return s, fmt.Errorf("solver: Settings.%s must be between 0 and 1, not %g", f.name, f.value)
		}
	}
	switch {
	case !(s.AlphaMin > 0 && s.AlphaMin <= 1):
		return s, fmt.Errorf("solver: Settings.AlphaMin must be in (0, 1], not %g", s.AlphaMin)
	case !(s.ConstraintTolerance > 0 && s.MinProgress >= 0):
		return s, errors.New("solver: Settings.ConstraintTolerance and MinProgress must not be negative")
	case !(s.AbsTol > 0) || s.MaxIterations < 0 || s.MaxSteps < 0 || s.TimeLimit < 0:
		return s, errors.New("solver: Settings.AbsTol, MaxIterations, MaxSteps and TimeLimit must not be negative")
	case s.Method < Auto || s.Method > DDP || s.Riccati < AutoRiccati || s.Riccati > Symmetric:
		return s, fmt.Errorf("solver: Settings.Method %d or Settings.Riccati %d is unknown", s.Method, s.Riccati)
	}
	return s, nil
}
