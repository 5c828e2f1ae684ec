package policy

import (
	"math"
	"time"
)

// yield is how far a held joint is pushed before its hold goes with it, so that it
// never springs back faster than at unit speed. A lower speed limit scales it.
const yield = 0.15

// forever is a time, in seconds, by which any plan or ramp has ended.
const forever = 1e9

// brake begins to stop a robot that was measured in state x at stamp.
func (c *core) brake(stamp time.Time, x []float64) {
	subtract(c.e, x, c.ref, c.continuous)
	if size, _ := largest(c.e[:c.J]); size > calmError {
		c.observer.distrust()
	}
	c.enter(braking)
	c.beginRamp(stamp, x, c.timing.latest)
}

func (c *core) beginRamp(at time.Time, x []float64, coast float64) {
	c.survey(x)
	c.ramp.begin(c.robot, x, coast)
	c.rampStart = at
}

// survey finds the dynamics near state x among the samples, if there is no model. It
// reports the time of the sample, and whether that is near enough to use.
func (c *core) survey(x []float64) (t float64, near bool) {
	if c.modelled() {
		return 0, false
	}
	if c.arm() {
		if at, distance := c.nearest(x[:c.J]); distance <= farSample {
			c.locateSample(at)
			return at.value(c.samples.Time, 1, 0), true
		}
	}
	c.locateNowhere()
	return 0, false
}

// referToRamp sets the reference and its feedforward for a state measured t into the
// ramp, and a command that acts after a further lag. Passive joints are as in x.
func (c *core) referToRamp(t, lag float64, x []float64) (sample float64, near bool) {
	c.rampAt(t+lag+c.timing.cycle()/2, x)
	sample, near = c.survey(c.ref)
	c.ramp.acceleration(t+lag, c.timing.cycle(), c.acceleration)
	c.effort(c.ref, c.acceleration, c.feedforward)
	c.rampAt(t, x)
	return sample, near
}

func (c *core) rampAt(t float64, x []float64) {
	c.ramp.at(t, c.e)
	copy(c.ref, x)
	for _, j := range c.driven {
		c.ref[j], c.ref[c.J+j] = c.e[j], c.e[c.J+j]
	}
}

// hold keeps a robot in state x on the ramp, and releases one that runs away.
func (c *core) hold(stamp time.Time, x []float64) {
	t := stamp.Sub(c.rampStart).Seconds()
	c.rampAt(t, x)
	subtract(c.e, x, c.ref, c.continuous)
	for _, j := range c.driven {
		c.ramp.start[j] += c.e[j] - clamp(c.e[j], yield*min(c.speed[j], 1))
	}
	sample, near := c.referToRamp(t, c.timing.latest, x)
	subtract(c.e, x, c.ref, c.continuous)
	// With no model, only the policy's gain knows how stiff gravity is. A plan's may be too weak to hold.
	if near {
		c.policy.gain(sample, c.gain)
		near = c.softener.meanDamping(c.gain, c.b) >= servoRate
	}
	fast := c.speeding(x, true)
	c.feedBack(x, sample, near)

	overpowered, worst := fast.found(), fast.joint
	for i, limit := range c.effortLimit {
		if math.Abs(c.gravity[i]) > brakingShare*limit { // too weak to stay up, but it can still damp its fall
			overpowered = false
			break
		}
		if math.Abs(c.u[i]) > limit && !overpowered {
			overpowered, worst = true, c.driven[i]
		}
	}
	if size, _ := largest(c.mass); size > 0 && c.runaway.contradicted(c.elapsed(), c.energy(x[c.J:]), overpowered) {
		c.enter(released)
		c.observer.distrust()
		c.trip = trip{cause: ranAway, joint: worst, value: math.Abs(x[c.J+worst])}
	}
}

// release ends all feedback. An arm that has obeyed before still gets its weight. For one
// that has not, only zero is harmless on whichever joint it lands.
func (c *core) release(x []float64) {
	clear(c.u)
	clear(c.weight)
	if c.runaway.proven() && c.arm() {
		c.survey(x)
		c.carry(c.gravity)
	}
}

// carry sets the command to an effort that the model gives, with no feedback. Hardware
// that carries its own weight needs no help, and would drift under a constant bias.
func (c *core) carry(effort []float64) {
	copy(c.u, effort)
	copy(c.weight, c.gravity)
	if !c.compensated {
		addScaled(c.u, 1, c.observer.steady)
	}
}

// stepBlind returns the efforts at now for a robot with no usable state, or nil if it
// has never been commanded. It runs a stop by the model alone.
func (c *core) stepBlind(now time.Time) []float64 {
	if c.mode == unengaged {
		return nil
	}
	now = c.timing.present(now)
	if !c.blind {
		c.blind = true
		c.beginBlind(now)
	}
	t := now.Sub(c.rampStart).Seconds()
	if t < 0 { // the clock went back, and the ramp must not run again
		c.rampStart, t = time.Time{}, forever
	}
	return c.unaided(t)
}

// beginBlind starts the ramp from where the robot should be by now. An arm has been kept
// on its reference, which has no noise, by the feedforward.
func (c *core) beginBlind(now time.Time) {
	if c.mode == braking {
		return
	}
	if !c.arm() || c.mode == released {
		copy(c.ref, c.last)
	} else if c.ended() {
		c.policy.reference(forever, c.ref)
	} else {
		c.policy.reference(c.timing.stamp.Sub(c.start).Seconds()+c.timing.latest, c.ref)
	}
	c.beginRamp(now, c.ref, c.delay)
}

// ended reports whether the reference had reached the policy's hold at the newest state.
func (c *core) ended() bool {
	return c.mode == holding || c.policy.holding(c.timing.stamp.Sub(c.start).Seconds())
}

// parting returns efforts that a controller can keep for ever, or nil if the robot has
// never been commanded: those that hold it where its stop ends.
func (c *core) parting() []float64 {
	if c.mode == unengaged {
		return nil
	}
	if !c.blind {
		c.beginBlind(c.timing.stamp)
	}
	return c.unaided(forever)
}

// unaided returns the efforts for time t on the ramp, with no feedback.
func (c *core) unaided(t float64) []float64 {
	switch {
	case c.mode == released:
		c.release(c.last)
	case !c.arm(): // the passive joints are anywhere by now
		c.ramp.acceleration(t+c.delay, c.timing.cycle(), c.acceleration)
		clear(c.u)
		clear(c.weight)
		c.push(c.u, 1, c.acceleration)
	default:
		if c.referToRamp(t, c.delay, c.last); c.modelled() {
			c.locate(c.ref[:c.J])
		} else if c.mode != braking && c.ended() {
			copy(c.gravity, c.policy.HoldEffort)
			copy(c.feedforward, c.gravity)
		}
		c.carry(c.feedforward)
	}
	return c.output()
}
