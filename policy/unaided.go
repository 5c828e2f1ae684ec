package policy

import "time"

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
	return c.unaided(t, c.observer.bridge(c.robot))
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
	return c.unaided(forever, c.observer.steady)
}

// unaided returns the efforts for time t on the ramp, with no feedback.
func (c *core) unaided(t float64, bias []float64) []float64 {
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
		c.carry(c.feedforward, bias)
	}
	return c.output()
}

// carry sets the command to an effort that the model gives, with no feedback. Hardware
// that carries its own weight needs no help, and would drift under a constant bias.
func (c *core) carry(effort, bias []float64) {
	copy(c.u, effort)
	copy(c.weight, c.gravity)
	if !c.compensated {
		addScaled(c.u, 1, bias)
	}
}
