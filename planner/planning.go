package planner

import (
	"context"

	"ctilqr/planning"
	"ctilqr/solver"
)

// The types of package planning, which has their documentation.
type (
	Config    = planning.Config
	State     = planning.State
	Weights   = planning.Weights
	Limits    = planning.Limits
	Tracking  = planning.Tracking
	Request   = planning.Request
	Reference = planning.Reference
	Point     = planning.Point
	Pose      = planning.Pose
	Scaling   = planning.Scaling
	Plan      = planning.Plan
	Code      = planning.Code
	Error     = planning.Error
)

// Its codes.
const (
	None           = planning.None
	Internal       = planning.Internal
	InvalidGoal    = planning.InvalidGoal
	NoModel        = planning.NoModel
	NoJointState   = planning.NoJointState
	InvalidStart   = planning.InvalidStart
	SolverFailed   = planning.SolverFailed
	GoalNotReached = planning.GoalNotReached
	Infeasible     = planning.Infeasible
	Timeout        = planning.Timeout
	Cancelled      = planning.Cancelled
	Replaced       = planning.Replaced
	NotSettled     = planning.NotSettled
	Shutdown       = planning.Shutdown
	NotFollowed    = planning.NotFollowed
)

// Its bounds on one plan.
const (
	MaxHorizon         = planning.MaxHorizon
	MaxReferencePoints = planning.MaxReferencePoints
	MaxSamples         = planning.MaxSamples
	MaxObstacles       = planning.MaxObstacles
)

// Solve is [planning.Solve].
func Solve(ctx context.Context, cfg *Config, req Request) (*Plan, error) {
	return planning.Solve(ctx, cfg, req)
}

// Check is [planning.Check].
func Check(cfg *Config, req Request) (target State, err error) { return planning.Check(cfg, req) }

// Replan is [planning.Replan].
func Replan(ctx context.Context, cfg *Config, prev *Plan, elapsed float64, start State, progress func(solver.Iteration)) (*Plan, error) {
	return planning.Replan(ctx, cfg, prev, elapsed, start, progress)
}

// CodeOf is [planning.CodeOf].
func CodeOf(err error) Code { return planning.CodeOf(err) }
