package policy

import "math"

const (
	// stopTime is the time, in seconds, that a stop takes if the efforts allow it, and
	// shortestStop the least that a position limit may cut that to.
	stopTime, shortestStop = 0.1, 0.04
	// brakingShare is how much of an effort limit a stop plans to use. The rest is for
	// feedback.
	brakingShare = 0.8
	// limitSlack is how far a stop may pass a position limit before that cuts it short.
	// Without it, the noise of a joint that rests on its limit would make every stop harsh.
	limitSlack = 0.002
)

// ramp is the reference of a stop: the driven joints coast until a command can act, and
// then slow down evenly and together, along a straight line.
type ramp struct {
	start           []float64 // the state
	coast, duration float64
	momentum        []float64
}

func newRamp(J int) ramp { return ramp{start: make([]float64, 2*J), momentum: make([]float64, J)} }

// begin starts the stop of a robot in state x, which is near the pose last located.
func (s *ramp) begin(r *robot, x []float64, coast float64) {
	copy(s.start, x)
	clear(s.start[r.J:])
	v, momentum := x[r.J:], s.momentum[:r.m]
	clear(momentum)
	r.push(momentum, 1, v)
	s.coast, s.duration = coast, stopTime
	for i, p := range momentum {
		// Gravity helps or hinders. Where it takes all the effort, feedback does what it can.
		limit := r.effortLimit[i]
		if room := max(brakingShare*limit+math.Copysign(1, p)*r.gravity[i], (1-brakingShare)*limit); room > 0 {
			s.duration = max(s.duration, math.Abs(p)/room)
		}
	}
	for _, j := range r.driven {
		s.start[r.J+j] = v[j]
		room := r.upper[j] - x[j]
		if v[j] < 0 {
			room = x[j] - r.lower[j]
		}
		if v[j] != 0 {
			s.duration = min(s.duration, max(2*((max(room, 0)+limitSlack)/math.Abs(v[j])-coast), shortestStop))
		}
	}
}

// left returns the share of the speed that remains at time t.
func (s *ramp) left(t float64) float64 { return max(0, min(1-(t-s.coast)/s.duration, 1)) }

// at writes the state at time t.
func (s *ramp) at(t float64, x []float64) {
	J, left := len(x)/2, s.left(t)
	travel := max(0, min(t, s.coast)) + s.duration*(1-left*left)/2
	for j, v := range s.start[J:] {
		x[j], x[J+j] = s.start[j]+v*travel, v*left
	}
}

// acceleration writes the mean accelerations over a span of time from t.
func (s *ramp) acceleration(t, span float64, a []float64) {
	for j, v := range s.start[len(a):] {
		a[j] = v * (s.left(t+span) - s.left(t)) / span
	}
}
