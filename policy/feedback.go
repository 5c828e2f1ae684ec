package policy

const (
	// firmShare is how near to the servo's damping a gain's must come to count as firm.
	firmShare = 0.9
	// creepShare is the rate at which a joint that friction dominates returns to its
	// reference, as a share of the servo's.
	creepShare = 1.0 / 3
)

// feedBack sets the command for state x from the reference, its feedforward and the
// error. It applies the gain that the policy has at time t if that is given and fits, and
// otherwise computed torque, under which every mode is critically damped at any pose.
func (c *core) feedBack(x []float64, t float64, given bool) {
	if c.arm() && c.timing.interval > 0 {
		slowing := c.mode == braking && c.ramp.left(c.timing.stamp.Sub(c.rampStart).Seconds()) > 0
		c.observer.update(c.robot, c.e, c.timing.interval, observerPhase/c.timing.lag(), slowing)
	}
	copy(c.weight, c.gravity)
	copy(c.expected, c.feedforward)
	copy(c.u, c.feedforward)
	if c.timing.outdated(c.timing.silence) { // the last feedback has done its work, and more would overshoot
		addScaled(c.u, 1, c.observer.bridge(c.robot))
		return
	}
	rate := servoRate
	if given {
		rate, given = c.fit(t)
	}
	if given {
		addProduct(c.u, -1, c.gain, c.e)
	} else {
		c.computeTorque(x, c.timing.limit(rate))
	}
	addScaled(c.u, 1, c.observer.bias)
}

// computeTorque sets the command for state x. With a model of an arm, the feedforward
// moves from the reference's pose to the robot's: the loads on a light joint change with
// the pose far faster than its feedback does. It also pays the friction of creeping back
// to the reference, which gains in proportion to inertia may be far too weak for.
func (c *core) computeTorque(x []float64, rate float64) {
	if c.modelled() && c.arm() {
		creep := c.spare[:c.J]
		copy(creep, c.ref[c.J:])
		addScaled(creep, -creepShare*rate, c.e[:c.J])
		c.addEffort(c.expected, 1, c.ahead(x), creep, c.acceleration)
		c.addEffort(c.expected, -1, c.ahead(c.ref), c.ref[c.J:], c.acceleration)
	}
	copy(c.u, c.expected)
	c.push(c.u, -rate*rate, c.e[:c.J])
	c.push(c.u, -2*rate, c.e[c.J:])
}

// ahead returns the positions that a robot in state x will have when the command acts.
// Gravity that came late would undo the damping. They are valid until the next call.
func (c *core) ahead(x []float64) []float64 {
	copy(c.future, x)
	addScaled(c.future, c.timing.lead(), x[c.J:])
	return c.future
}

// fit softens the gain if it is too fast for the loop, and reports whether to apply it.
//
// If not, it returns the rate of the computed torque that replaces it. That is for the
// firm gains of an arm with a model. They hold only at the plan's pose, and near a
// singularity a small error turns the directions in which the arm is light. Softening
// them would also take away the stiffness that holds a light wrist up.
func (c *core) fit(t float64) (rate float64, apply bool) {
	if len(c.policy.B) == 0 {
		return 0, true
	}
	c.policy.find(t).row(c.B, c.policy.B)
	if c.modelled() && c.arm() {
		rate = c.softener.meanDamping(c.gain, c.B) / 2
		return max(rate, servoRate), rate < firmShare*servoRate && c.softening() <= 0
	}
	if h := c.softening(); h > 0 {
		c.softener.soften(c.gain, c.B, h)
	}
	return 0, true
}

func (c *core) softening() float64 { return c.timing.softening(c.softener.rate(c.gain, c.B)) }
