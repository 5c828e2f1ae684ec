package policy

import (
	"errors"
	"fmt"
	"math"
)

const (
	// A robot is on a policy within these errors of position and velocity. One with
	// passive joints gets more room, as it cannot wait for a plan.
	joinPosition, joinVelocity           = 0.05, 0.5
	swingJoinPosition, swingJoinVelocity = 0.2, 2.0

	// A joint is too fast at overspeed times its limit plus speedNoise, or when its
	// velocity is maxSlip from the reference.
	overspeed, speedNoise, maxSlip = 1.25, 0.1, 3.0
	// stuckError is the position error at which a joint that takes the observer's whole
	// bias is not responding.
	stuckError = 0.15
)

// cause is why the core gave its reference up.
type cause uint8

const (
	noCause cause = iota
	asked         // by the Tracker, which keeps the reason
	offPosition
	offVelocity
	deviated
	tooFast
	slipped
	stuck
	ranAway
	ended
	overflowed
)

// trip is a cause with its evidence. It is a plain value, so that the core need not
// allocate an error.
type trip struct {
	cause        cause
	joint        int
	value, limit float64
}

func (t trip) found() bool { return t.cause != noCause }

func (t trip) explain(joints []string) error {
	name := joints[t.joint]
	switch t.cause {
	case offPosition, deviated:
		return fmt.Errorf("joint %q is %.3g from the plan, and the limit is %g", name, t.value, t.limit)
	case offVelocity, slipped:
		return fmt.Errorf("the velocity of joint %q is %.3g from the plan, and the limit is %g", name, t.value, t.limit)
	case tooFast:
		return fmt.Errorf("joint %q has a speed of %.3g, and its limit is %g", name, t.value, t.limit)
	case stuck:
		return fmt.Errorf("joint %q does not respond to its effort, and is %.3g from the plan", name, t.value)
	case ranAway:
		return fmt.Errorf("the robot's response contradicts its commands: braking does not slow joint %q, at a speed of %.3g; "+
			"check the order and signs of the controller's joints", name, t.value)
	case ended:
		return errors.New("the plan has ended, at a goal that cannot be held")
	}
	return errors.New("the control law overflowed")
}

// bounded reports whether the robot has to be on p to follow it. With no model, a policy
// that has no bound on its deviation applies anywhere.
func (c *core) bounded(p *Policy) bool { return p.MaxDeviation > 0 || c.modelled() }

// off reports how a robot in state x is not on p at time t, if it is not and has to be.
func (c *core) off(p *Policy, t float64, x []float64) trip {
	if !c.bounded(p) {
		return trip{}
	}
	position, velocity := joinPosition, joinVelocity
	if c.m < c.J {
		position, velocity = swingJoinPosition, swingJoinVelocity
	}
	if p.MaxDeviation > 0 {
		position = min(position, p.MaxDeviation/2)
	}
	p.Offset(t, x, c.e)
	if size, j := largest(c.e[:c.J]); size > position {
		return trip{offPosition, j, size, position}
	}
	if size, j := largest(c.e[c.J:]); size > velocity {
		return trip{offVelocity, j, size, velocity}
	}
	return trip{}
}

// strayed reports why the policy no longer applies to a robot in state x, if it does not.
func (c *core) strayed(x []float64) trip {
	bound := c.policy.MaxDeviation
	for j, e := range c.e[:c.J] {
		if bound > 0 && math.Abs(e) > bound && !c.free[j] {
			return trip{deviated, j, math.Abs(e), bound}
		}
	}
	if i := c.observer.pinned; i >= 0 && bound > 0 && math.Abs(c.e[c.driven[i]]) > stuckError {
		return trip{stuck, c.driven[i], math.Abs(c.e[c.driven[i]]), stuckError}
	}
	return c.speeding(x, c.arm() && bound > 0)
}

// speeding reports a driven joint that is too fast for its limit or, if slips count,
// for the reference.
func (c *core) speeding(x []float64, slips bool) trip {
	for _, j := range c.driven {
		speed, slip := math.Abs(x[c.J+j]), math.Abs(c.e[c.J+j])
		if speed > overspeed*max(c.speed[j], math.Abs(c.ref[c.J+j]))+speedNoise {
			return trip{tooFast, j, speed, c.speed[j]}
		}
		if slips && slip > maxSlip {
			return trip{slipped, j, slip, maxSlip}
		}
	}
	return trip{}
}
