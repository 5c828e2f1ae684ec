package policy

// feedBack sets the command for state x from the reference, its feedforward and the
// error. It applies the gain that the policy has at time t if that is given, and
// otherwise computed torque, under which every mode is critically damped at any pose.
func (c *core) feedBack(x []float64, t float64, given bool) {
	if c.arm() && c.timing.interval > 0 {
		slowing := c.mode == braking && c.ramp.left(c.timing.stamp.Sub(c.rampStart).Seconds()) > 0
		c.observer.update(c.robot, c.e, c.timing.interval, observerShare*c.timing.rate(), slowing)
	}
	c.weighRobot(x)
	copy(c.expected, c.feedforward)
	copy(c.u, c.feedforward)
	switch rate := c.timing.rate(); {
	case c.timing.silent(): // the last feedback has done its work, and more would overshoot
		addScaled(c.u, 1, c.observer.steady)
		return
	case given && c.fit(t):
		addProduct(c.u, -1, c.gain, c.e)
	default:
		if c.modelled() && c.arm() {
			c.weighAhead(c.ref, c.work)
			addScaled(c.expected, 1, c.weight)
			addScaled(c.expected, -1, c.work)
		}
		copy(c.u, c.expected)
		c.push(c.u, -rate*rate, c.e[:c.J])
		c.push(c.u, -2*rate, c.e[c.J:])
	}
	addScaled(c.u, 1, c.observer.bias)
}

// weighRobot sets the weight of a robot in state x. With no model it is the sample's.
func (c *core) weighRobot(x []float64) {
	if copy(c.weight, c.gravity); c.modelled() {
		c.weighAhead(x, c.weight)
	}
}

// weighAhead takes gravity where a robot in state x will be when the command acts. It can
// be far stiffer than the feedback, and if it came late it would undo the damping.
func (c *core) weighAhead(x, u []float64) {
	copy(c.future, x)
	addScaled(c.future, c.timing.lead(), x[c.J:])
	c.weigh(c.future, u)
}

// fit softens the gain if it is too fast for the loop. It reports false instead where
// computed torque can replace it, since softening also takes away the stiffness that
// holds a light wrist up against gravity.
func (c *core) fit(t float64) bool {
	if len(c.policy.B) == 0 {
		return true
	}
	c.policy.find(t).row(c.B, c.policy.B)
	h := c.timing.softening(c.softener.rate(c.gain, c.B))
	if h > 0 && c.modelled() && c.arm() {
		return false
	}
	if h > 0 {
		c.softener.soften(c.gain, c.B, h)
	}
	return true
}
