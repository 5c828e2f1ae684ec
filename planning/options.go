package planning

import (
	"cmp"
	"math"
)

// options are what a Request changes of its Config. A replan keeps them.
type options struct {
	fastest bool
	scaling Scaling
	onPath  bool // whose times leave no horizon to find
}

func optionsOf(req Request) (options, error) {
	o := options{req.Fastest, req.Scaling, len(req.Reference.Points) > 1}
	for i, share := range []float64{o.scaling.Velocity, o.scaling.Acceleration, o.scaling.Effort} {
		if !(share >= 0 && share <= 1) {
			return o, Errorf(InvalidGoal, "the scaling of the %s limits must be from 0 to 1, not %g", [...]string{"velocity", "acceleration", "effort"}[i], share)
		}
	}
	switch {
	case o.fastest && o.onPath:
		return o, Errorf(InvalidGoal, "a path has its own times, and cannot be the fastest; give only its last point, or shorter times")
	case req.Pose != nil && len(req.Reference.Points)+len(req.Reference.Joints) > 0:
		return o, Errorf(InvalidGoal, "the goal has both a pose and a reference")
	}
	return o, nil
}

// apply returns the Config of a task that starts at the given velocities.
func (o options) apply(cfg *Config, velocity []float64, notef func(string, ...any)) *Config {
	c := *cfg
	if c.Fastest = c.Fastest || o.fastest; o.onPath && c.freeHorizon() {
		notef("a path has its own times, so goal.fastest and cost.time do not apply to it")
		c.Fastest, c.Weights.Time = false, 0
	}
	if c.Fastest {
		if c.Weights.given() {
			notef("the cost weights do not apply to a fastest plan")
		}
		if c.Weights = (Weights{}); !c.Limits.NoReserve {
			c.Limits.Reserve = cmp.Or(c.Limits.Reserve, fastestReserve)
		}
	}
	if o.scaling == (Scaling{}) {
		return &c
	}
	var accelerationLimited bool
	c.Limits.Velocity, c.Limits.Acceleration = nil, nil
	for j, v := range velocity {
		most := cfg.velocityLimit(j) // of which a robot may keep what it is using
		c.Limits.Velocity = append(c.Limits.Velocity, max(cmp.Or(o.scaling.Velocity, 1)*most, min(math.Abs(v), most)))
		c.Limits.Acceleration = append(c.Limits.Acceleration, cmp.Or(o.scaling.Acceleration, 1)*cfg.AccelerationLimit(j))
		accelerationLimited = accelerationLimited || finite(cfg.AccelerationLimit(j))
	}
	if cmp.Or(o.scaling.Acceleration, 1) < 1 && !accelerationLimited {
		notef("scaling the accelerations has no effect, as they have no limits (limits.acceleration)")
	}
	if cmp.Or(o.scaling.Effort, 1) < 1 { // which leaves feedback all the rest
		c.Limits.Reserve = 1 - o.scaling.Effort*(1-c.Limits.Reserve)
	}
	return &c
}

func (c *Config) freeHorizon() bool { return c.Fastest || c.Weights.Time > 0 }
