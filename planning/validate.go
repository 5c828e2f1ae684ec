package planning

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctilqr/geometry"
)

// Bounds on one plan, far above real use, past which it is refused.
const (
	MaxHorizon         = 600.0 // seconds
	MaxReferencePoints = 100_000
	MaxSamples         = 100_001
	MaxObstacles       = 1000
)

// minHorizon leaves room for samples that differ on a nanosecond clock.
const minHorizon = 1e-4

// Validate reports the first field of c whose length or values make no sense.
func (c *Config) Validate() error {
	if c == nil || c.Robot == nil {
		return errors.New("no robot: Config.Robot is not set")
	}
	J, m := len(c.Robot.Joints), len(c.Robot.Actuated)
	weight := func(v float64) bool { return v >= 0 && finite(v) }
	effort := func(v float64) bool { return v > 0 && finite(v) }
	positive := func(v float64) bool { return v > 0 }
	number := func(v float64) bool { return !math.IsNaN(v) }
	for _, f := range []struct {
		name   string
		values []float64
		size   int
		valid  func(float64) bool
	}{
		{"Goal.Position", c.Goal.Position, J, finite},
		{"Goal.Velocity", c.Goal.Velocity, J, finite},
		{"Weights.Position", c.Weights.Position, J, weight},
		{"Weights.Velocity", c.Weights.Velocity, J, weight},
		{"Weights.Cosine", c.Weights.Cosine, J, weight},
		{"Weights.Effort", c.Weights.Effort, m, effort},
		{"Weights.FinalPosition", c.Weights.FinalPosition, J, weight},
		{"Weights.FinalVelocity", c.Weights.FinalVelocity, J, weight},
		{"Limits.Effort", c.Limits.Effort, m, positive},
		{"Limits.PositionLower", c.Limits.PositionLower, J, number},
		{"Limits.PositionUpper", c.Limits.PositionUpper, J, number},
		{"Limits.Velocity", c.Limits.Velocity, J, positive},
		{"Limits.Acceleration", c.Limits.Acceleration, J, positive},
		{"Limits.Reserve", []float64{c.Limits.Reserve}, 1, func(v float64) bool { return v >= 0 && v < 1 }},
		{"Limits.Tolerance", []float64{c.Limits.Tolerance}, 1, weight},
		{"PositionTolerance", []float64{c.PositionTolerance}, 1, func(v float64) bool { return v >= 0 }},
		{"VelocityTolerance", []float64{c.VelocityTolerance}, 1, func(v float64) bool { return v >= 0 }},
		{"XYZTolerance", []float64{c.XYZTolerance}, 1, weight},
		{"AngleTolerance", []float64{c.AngleTolerance}, 1, weight},
		{"Clearance", []float64{c.Clearance}, 1, weight},
		{"Weights.Time", []float64{c.Weights.Time}, 1, weight},
		{"OutputPeriod", []float64{c.OutputPeriod}, 1, weight},
		{"Starts", []float64{float64(c.Starts)}, 1, weight},
	} {
		if len(f.values) != 0 && len(f.values) != f.size {
			return fmt.Errorf("the field Config.%s has %d values, not %d", f.name, len(f.values), f.size)
		}
		if i := slices.IndexFunc(f.values, func(v float64) bool { return !f.valid(v) }); i >= 0 {
			return fmt.Errorf("the field Config.%s cannot be %g", f.name, f.values[i])
		}
	}
	if (c.Weights.given() || c.Weights.Time > 0) && len(c.Weights.Effort) == 0 {
		return errors.New("the effort weights, Config.Weights.Effort, must be given if any weight is")
	}
	for j, joint := range c.Robot.Joints {
		if lower, upper := c.PositionLimits(j); !(lower < upper) {
			return fmt.Errorf("the position limits of joint %q leave no room: from %g to %g", joint.Name, lower, upper)
		}
	}
	return ValidateObstacles(c.Obstacles)
}

// ValidateObstacles reports the first obstacle that makes no sense, or that there are too many.
func ValidateObstacles(obstacles []geometry.Obstacle) error {
	if len(obstacles) > MaxObstacles {
		return fmt.Errorf("%d obstacles are more than the limit of %d", len(obstacles), MaxObstacles)
	}
	for _, o := range obstacles {
		if err := o.Validate(); err != nil {
			return fmt.Errorf("%s: %w", o.Name, err)
		}
	}
	return nil
}

func (w Weights) given() bool {
	return len(w.Position)+len(w.Velocity)+len(w.Cosine)+len(w.Effort)+len(w.FinalPosition)+len(w.FinalVelocity) > 0
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// entry returns values[i], or otherwise if values is empty.
func entry(values []float64, i int, otherwise float64) float64 {
	if len(values) == 0 {
		return otherwise
	}
	return values[i]
}
