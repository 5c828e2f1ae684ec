package solver

import (
	"errors"
	"fmt"
	"math"

	"ctilqr/internal/base/linalg"
	"ctilqr/policy"
)

// Problem is a trajectory optimisation problem on [0, Horizon]:
//
//	minimise Φ(x(T)) + ∫ l(x, u, t) dt   subject to   ẋ = f(x, u, t),  x(0) = Start,
//
//	InputLower ≤ u ≤ InputUpper,   c(x, u, t) ≤ 0,   g(x(T)) = 0,   h(x(T)) ≤ 0
type Problem struct {
	Dynamics Dynamics
	Cost     Cost
	Start    []float64
	Horizon  float64

	// InputLower and InputUpper hold exactly. Nil, or an infinite entry, is no bound.
	InputLower, InputUpper []float64
	// Path lists the rows of c, which hold at all times to Settings.ConstraintTolerance.
	Path []Constraint
	// FinalEqualities and FinalInequalities list the rows of g and of h.
	FinalEqualities, FinalInequalities []Constraint

	// NonNegative promises that neither l nor Φ is ever negative, so that a trial
	// rollout can stop as soon as it has cost too much.
	NonNegative bool

	// Guess gives the first rollout. Nil means u = 0. To warm start, pass the
	// Policy of an earlier Result.
	Guess policy.Law
	// Near says that Guess is probably a solution already, as an earlier Policy is taken to be.
	// The first passes are then accurate enough to be the last.
	Near bool
	// Multipliers, from the same Result, complete a warm start. The constraints must have
	// the same rows. Times are counted back from the horizon, to go with a Tail.
	Multipliers *Multipliers
	// StateGuess, if set, writes the state at time t of a trajectory to begin from in place
	// of a rollout. It need not obey the dynamics: a straight line will do. The inputs along
	// it are those of Guess.
	StateGuess func(t float64, x []float64)

	// FreeHorizon makes T an unknown too, for which Horizon is the guess. A running cost of 1 asks for
	// the least time. The Horizon of the result's Policy is the one that was found.
	FreeHorizon bool
	// MinHorizon and MaxHorizon bound it, and must include the guess. Zero means a thousandth of
	// the guess, and a thousand times it.
	MinHorizon, MaxHorizon float64
}

// Dynamics is a system ẋ = f(x, u, t). It is all that a model must implement:
// derivatives default to finite differences. One solve calls its model from
// one goroutine only.
type Dynamics interface {
	// Dims returns the number of states n and of inputs m.
	Dims() (n, m int)
	// F writes f(x, u, t) to f.
	F(t float64, x, u, f []float64)
}

// FirstOrder is Dynamics with exact first derivatives.
type FirstOrder interface {
	Dynamics
	// Linearize writes f and its derivatives to d, which arrives zeroed.
	Linearize(t float64, x, u []float64, d *Linearization)
}

// SecondOrder is Dynamics with the exact second derivatives that DDP uses.
type SecondOrder interface {
	FirstOrder
	// Expand does what Linearize does, and also writes ∂²f_k/∂z_i∂z_j, where
	// z = (x, u), to fzz[(k·(n+m) + i)·(n+m) + j], which arrives zeroed.
	Expand(t float64, x, u []float64, d *Linearization, fzz []float64)
}

// Linearization is f and its first derivatives at one point. Matrices are row-major.
type Linearization struct {
	F  []float64 // f, n
	Fx []float64 // ∂f/∂x, n×n
	Fu []float64 // ∂f/∂u, n×m
	Ft []float64 // ∂f/∂t, n

	all []float64
}

// NewLinearization returns a zero Linearization for n states and m inputs.
func NewLinearization(n, m int) *Linearization {
	d := &Linearization{all: make([]float64, n*(n+m+2))} // Fx first: linalg reads past its end
	carve(d.all, part{&d.Fx, n * n}, part{&d.Fu, n * m}, part{&d.F, n}, part{&d.Ft, n})
	return d
}

// Zero clears d.
func (d *Linearization) Zero() { clear(d.all) }

// Cost is an objective. Its derivatives default to finite differences.
type Cost interface {
	// Running returns l(x, u, t).
	Running(t float64, x, u []float64) float64
	// Final returns Φ(x).
	Final(x []float64) float64
}

// QuadraticCost is a Cost that can give its exact second-order expansion.
type QuadraticCost interface {
	Cost
	// ExpandRunning adds l and its derivatives to e.
	ExpandRunning(t float64, x, u []float64, e *Expansion)
	// ExpandFinal adds Φ and its derivatives to e.L, e.Lx and e.Lxx.
	ExpandFinal(x []float64, e *Expansion)
}

// Expansion is a cost and its derivatives at one point. Matrices are row-major.
type Expansion struct {
	L   float64   // l
	Lt  float64   // ∂l/∂t
	Lx  []float64 // ∂l/∂x, n
	Lu  []float64 // ∂l/∂u, m
	Lxx []float64 // ∂²l/∂x², n×n
	Lux []float64 // ∂²l/∂u∂x, m×n
	Luu []float64 // ∂²l/∂u², m×m

	all []float64
}

// NewExpansion returns a zero Expansion for n states and m inputs.
func NewExpansion(n, m int) *Expansion {
	e := &Expansion{all: make([]float64, n+m+n*n+m*n+m*m)}
	carve(e.all, part{&e.Lx, n}, part{&e.Lu, m}, part{&e.Lxx, n * n}, part{&e.Lux, m * n}, part{&e.Luu, m * m})
	return e
}

// Zero clears e.
func (e *Expansion) Zero() {
	e.L, e.Lt = 0, 0
	clear(e.all)
}

// AddRow adds the Gauss-Newton derivatives of a term φ(c(x, u)), given φ′, φ″ and the
// gradient of c.
func (e *Expansion) AddRow(slope, curvature float64, cx, cu []float64) {
	addRow(e.Lx, slope, cx)
	addRow(e.Lu, slope, cu)
	addOuter(e.Lxx, curvature, cx, cx)
	addOuter(e.Lux, curvature, cu, cx)
	addOuter(e.Luu, curvature, cu, cu)
}

// part names a slice to cut from a larger one.
type part struct {
	dst  *[]float64
	size int
}

// carve cuts consecutive parts from buf.
func carve(buf []float64, parts ...part) {
	for _, p := range parts {
		*p.dst, buf = buf[:p.size:p.size], buf[p.size:]
	}
}

// warm reports whether the guess is near a solution.
func (p Problem) warm() bool {
	_, solved := p.Guess.(*policy.Dense)
	return solved || p.Near
}

func (p Problem) check() error {
	if p.Dynamics == nil || p.Cost == nil {
		return errors.New("solver: Problem.Dynamics and Problem.Cost must be set")
	}
	n, m := p.Dynamics.Dims()
	least, most := p.horizonRange()
	switch dense, _ := p.Guess.(*policy.Dense); {
	case n < 1 || m < 1:
		return fmt.Errorf("solver: the model has %d states and %d inputs, and needs at least one of each", n, m)
	case len(p.Start) != n:
		return fmt.Errorf("solver: Problem.Start has %d entries, but the model has %d states", len(p.Start), n)
	case !linalg.Finite(p.Start):
		return fmt.Errorf("solver: Problem.Start is not finite: %v", p.Start)
	case !(p.Horizon > 0) || math.IsInf(p.Horizon, 0):
		return fmt.Errorf("solver: Problem.Horizon must be positive and finite, not %g", p.Horizon)
	case p.FreeHorizon && !(least > 0 && least <= p.Horizon && p.Horizon <= most):
		return fmt.Errorf("solver: Problem.Horizon, %g, must be between a positive MinHorizon and MaxHorizon, which are %g and %g", p.Horizon, least, most)
	case p.Guess == policy.Law((*policy.Dense)(nil)):
		return errors.New("solver: Problem.Guess is a nil policy")
	case dense != nil && (dense.States != n || dense.Inputs != m):
		return fmt.Errorf("solver: Problem.Guess has %d states and %d inputs, not %d and %d", dense.States, dense.Inputs, n, m)
	}
	return p.checkConstraints(m)
}

func (p Problem) checkConstraints(m int) error {
	for _, bounds := range [][]float64{p.InputLower, p.InputUpper} {
		if len(bounds) != 0 && len(bounds) != m {
			return fmt.Errorf("solver: Problem.InputLower and InputUpper must have no entries or %d, not %d", m, len(bounds))
		}
	}
	for i := range m {
		if lower, upper := p.inputBounds(i); !(lower < upper) {
			return fmt.Errorf("solver: the bounds of input %d leave no room: from %g to %g", i, lower, upper)
		}
	}
	var rows [3]int
	for k, list := range [][]Constraint{p.Path, p.FinalEqualities, p.FinalInequalities} {
		for i, c := range list {
			if c == nil || c.Rows() < 0 {
				return fmt.Errorf("solver: Problem.%s[%d] is nil, or has fewer than no rows", [...]string{"Path", "FinalEqualities", "FinalInequalities"}[k], i)
			}
			rows[k] += c.Rows()
		}
	}
	if w := p.Multipliers; w != nil && (rows != [3]int{len(w.path), len(w.Equalities), len(w.Inequalities)} || len(w.final) != rows[1]+rows[2] || w.m != m) {
		return errors.New("solver: Problem.Multipliers are not from a problem with the same inputs and rows of constraints")
	}
	return nil
}

func (p Problem) inputBounds(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if len(p.InputLower) > 0 {
		lower = p.InputLower[i]
	}
	if len(p.InputUpper) > 0 {
		upper = p.InputUpper[i]
	}
	return lower, upper
}
