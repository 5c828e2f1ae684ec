// Package family draws seeded planning problems, for the tests and for the benchmarks.
package family

import (
	"math"
	"slices"

	"ctilqr/planning"
)

// Case is one problem, for which a plan is known to exist.
type Case struct {
	Config  *planning.Config
	Request planning.Request
}

// LiftLimits takes away all limits but those on accelerations.
func LiftLimits(cfg *planning.Config) {
	J := len(cfg.Robot.Joints)
	none := slices.Repeat([]float64{math.Inf(1)}, J)
	cfg.Limits = planning.Limits{Effort: none[:len(cfg.Robot.Actuated)], Velocity: none, PositionUpper: none, PositionLower: slices.Repeat([]float64{math.Inf(-1)}, J)}
}

// Weighting is a kind of cost.
type Weighting string

// The kinds of cost.
const (
	Derived Weighting = "derived"
	Plain   Weighting = "plain"   // on effort and the last state
	Running Weighting = "running" // and on the state throughout
)

// Weightings lists them all.
var Weightings = []Weighting{Derived, Plain, Running}

// weigh gives cfg the weights of the kind, with the one on effort.
func (w Weighting) weigh(cfg *planning.Config, effort float64) {
	each := func(weight float64) []float64 { return slices.Repeat([]float64{weight}, len(cfg.Robot.Joints)) }
	if w != Derived {
		cfg.Weights = planning.Weights{Effort: each(effort)[:len(cfg.Robot.Actuated)], FinalPosition: each(1000), FinalVelocity: each(100)}
	}
	if w == Running {
		cfg.Weights.Position, cfg.Weights.Velocity = each(1), each(0.1)
	}
}
