package policy

import (
	"cmp"
	"time"
)

const (
	// unseenDelay is the delay, in seconds, that a loop must bear on top of what can be
	// measured or has been declared. A slow loop allows a whole period instead.
	unseenDelay = 0.01
	// A gain is applied as it is while its rate times the loop's lag is below
	// fastestPhase. Faster ones are softened, and tend to softPhase. Both are in radians
	// of phase lost at the crossover.
	fastestPhase, softPhase = 0.8, 0.6
	// servoRate is the natural frequency, in rad/s, of the tracker's own feedback, and
	// servoPhase bounds any such frequency times the lag.
	servoRate, servoPhase = 15.0, 0.25
)

// timing estimates the period and delay of the control loop from the stamps of the
// states that commands are computed from. Durations are in seconds.
//
// Plans run on the clock that stamps the states. The caller's clock may lag that one, as
// /clock does, so it only measures the time since a state came.
type timing struct {
	stamp, arrived time.Time     // of the newest state, and when it was first used
	ahead          time.Duration // of that stamp over the caller's clock

	interval float64 // from the state before; zero when the same one is used again
	silence  float64 // since it arrived
	latest   float64 // from its measurement to the effect of this command

	period, delay float64 // the means of interval and latest; zero until measured
}

func (t *timing) observe(now, stamp time.Time, actuation float64) {
	first := t.stamp.IsZero()
	if t.interval = stamp.Sub(t.stamp).Seconds(); t.interval != 0 {
		t.stamp, t.arrived, t.ahead = stamp, now, max(0, stamp.Sub(now))
	}
	t.silence = now.Sub(t.arrived).Seconds()
	t.latest = max(0, t.present(now).Sub(stamp).Seconds()) + actuation
	switch {
	case first:
		t.interval, t.delay = 0, t.latest
	case t.interval <= 0 || t.interval > 1: // the same state again, or a new run of them
	case t.period == 0:
		t.period = min(t.interval, t.gap())
	default:
		// One late state must not soften the gains for long, so its pull is capped.
		const weight = 0.1
		t.period += weight * (min(t.interval, 3*t.period+1e-3) - t.period)
		t.delay += weight * (min(t.latest, 3*t.delay+t.period) - t.delay)
	}
}

// present converts the caller's time to the clock of the states.
func (t *timing) present(now time.Time) time.Time { return now.Add(t.ahead) }

// cycle is how long a command lasts. Until that has been measured it assumes 100 Hz.
func (t *timing) cycle() float64 { return cmp.Or(t.period, 0.01) }

// gap is the time without a state that is more than jitter.
func (t *timing) gap() float64 { return max(3*t.cycle(), 0.025) }

// broken reports whether the newest state does not follow on from the one before,
// because some were lost or a clock stepped.
func (t *timing) broken() bool { return t.interval < 0 || t.interval > t.gap() }

// outdated reports whether a state that arrived so long ago should have had a successor.
func (t *timing) outdated(silence float64) bool { return silence > 1.5*max(t.cycle(), 0.01) }

// lag is the most, and lead the likeliest, time from a measurement to the middle of
// its command's effect.
func (t *timing) lag() float64  { return t.delay + t.cycle()/2 + max(t.cycle(), unseenDelay) }
func (t *timing) lead() float64 { return t.latest + t.cycle()/2 + unseenDelay/2 }

// limit lowers a natural frequency of computed torque to what the loop supports.
func (t *timing) limit(rate float64) float64 { return min(rate, servoPhase/t.lag()) }

// softening returns the h with which to soften a gain of the given rate. It is not
// positive for one that the loop supports.
func (t *timing) softening(rate float64) float64 {
	return (t.lag() - fastestPhase/rate) / softPhase
}
