package policy

import (
	"math"
	"time"
)

const (
	// A stop keeps a balance whose joints are within these of the hold, carts aside.
	balanceAngle, balanceSpeed = 0.3, 2.0
	// With no model, an arm is first commanded only within nearSample of the samples,
	// and their gravity and gains are dropped beyond farSample.
	nearSample, farSample = 0.1, 0.75
)

// knows reports whether enough is known of a robot in state x to begin commanding it.
func (c *core) knows(x []float64) bool {
	switch {
	case c.modelled():
		return true
	case !c.arm():
		return c.policy != nil
	}
	_, distance := c.nearest(x[:c.J])
	return distance <= nearSample
}

// chooseStop keeps a hold that the robot is in, or a balance that it can recover, and
// otherwise brakes.
func (c *core) chooseStop(t float64, stamp time.Time, x []float64) {
	if c.canHold(t, x) {
		c.enter(holding)
		c.reanchor(x)
	} else {
		c.brake(stamp, x)
	}
}

func (c *core) canHold(t float64, x []float64) bool {
	switch p := c.policy; {
	case p == nil || len(p.HoldGain) == 0:
		return false
	case c.arm():
		return c.mode == holding && c.bounded(p) && !c.off(p, forever, x).found()
	case !c.modelled() && len(p.B) == 0: // with nothing known of its inertia, the safe output is zero
		return false
	case c.mode == holding || c.mode == tracking && p.handedOver(t):
		return true
	case !c.modelled(): // only a model can tell a cart from a shoulder
		return false
	}
	c.policy.Offset(forever, x, c.e)
	for j, free := range c.free {
		if !free && (math.Abs(c.e[j]) > balanceAngle || math.Abs(c.e[c.J+j]) > balanceSpeed) {
			return false
		}
	}
	return true
}

// reanchor moves the hold to where the free joints of a robot in state x stand. Only a
// model can tell that the hold is as good there.
func (c *core) reanchor(x []float64) {
	c.policy.Offset(forever, x, c.e)
	for j, free := range c.free {
		if free && c.modelled() {
			c.anchor[j] = c.e[j]
		}
	}
}
