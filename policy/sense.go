package policy

import "math"

const (
	// smoothingRate is how fast, in rad/s, smoothed positions return to the measured ones.
	smoothingRate = 10.0
	// maxSmoothing bounds their difference, so that a wrong velocity does no harm.
	maxSmoothing = 0.006
)

// sense takes the measured state x, and returns the one to act on. It reports whether x does
// not follow on from the state before: some were lost, a clock stepped, a sensor erred or
// a simulator moved the robot.
//
// An arm's positions are carried forward with its velocities, which takes out their noise
// without delaying them. Gravity would turn that noise into motion of a light wrist.
func (c *core) sense(x []float64) (smoothed []float64, broken bool) {
	broken = c.blind || c.timing.broken()
	if dt := c.timing.interval; dt > 0 {
		keep := math.Exp(-smoothingRate * dt)
		subtract(c.e, x, c.last, c.continuous)
		for j, step := range c.e[:c.J] {
			surprise := step - dt*(x[c.J+j]+c.last[c.J+j])/2
			broken = broken || !(math.Abs(surprise) <= yield)
			c.noise[j] = clamp(keep*(c.noise[j]+surprise), maxSmoothing)
		}
	}
	if broken || !c.arm() {
		clear(c.noise)
	}
	copy(c.last, x)
	copy(c.smoothed, x)
	addScaled(c.smoothed[:c.J], -1, c.noise)
	return c.smoothed, broken
}
