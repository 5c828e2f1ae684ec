package policy

import "time"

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
			return at.value(c.policy.Time, 1, 0), true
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
	// A brake must not speed a robot up, as it would if it began from a false velocity.
	if slip, _ := largest(c.e[c.J:]); slip > joinVelocity && !(4*c.energy(x[c.J:]) >= c.energy(c.ref[c.J:])) {
		c.observer.distrust()
		c.observer.skip()
		c.beginRamp(stamp, x, c.timing.latest)
		t = 0
		clear(c.e)
	}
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
	c.feedBack(x, sample, near)
	c.watchBrake(x)
}
