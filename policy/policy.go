// Package policy holds the result of planning, x(t), u(t), K(t) and d(t), and
// its control law
//
//	u(t, x) = effort(t) − d(t) − K(t) (x − x_ref(t))
//
// A Dense policy is the solver's continuous output. A Policy is its samples for
// a robot, as published, and a Tracker follows one from joint states.
package policy

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"ctilqr/internal/base/linalg"
)

// Law is a feedback law that is affine in the state:
//
//	u(t, x) = uRef(t) − K(t) (x − xRef(t))
type Law interface {
	// At writes the law's terms at time t. K is m×n, row-major.
	At(t float64, xRef, uRef, K []float64)
}

// Policy is a sampled plan for a robot. The state is all positions, then all
// velocities. Between samples every quantity is interpolated linearly.
//
// With N samples, J joints and m driven joints, arrays are flat and row-major.
// A Policy with no samples tells a tracker to stop. It may still name the joints.
type Policy struct {
	Joints   []string // J names, in state order
	Actuated []string // m names, in effort order

	Time     []float64 // N seconds from the start state, strictly increasing from 0
	Position []float64 // N×J
	Velocity []float64 // N×J
	Effort   []float64 // N×m
	D        []float64 // N×m
	K        []float64 // N×m×2J

	EffortLimit []float64 // m bounds on |u|; +Inf where there is none
	Continuous  []bool    // J; true where angles compare modulo 2π

	// After the last sample the robot is held at rest at the goal:
	//
	//	u = HoldEffort − HoldGain (x − (HoldPosition, 0))
	//
	// All three are empty if the goal cannot be held.
	HoldPosition []float64 // J
	HoldEffort   []float64 // m
	HoldGain     []float64 // m×2J
	// HandoverTime is when HoldGain, if there is one, replaces K(t) and d(t) is
	// dropped. Near the horizon K(t) is zero or too fast for a sampled controller.
	HandoverTime float64

	// B is ∂(joint accelerations)/∂u. It tells a tracker how fast a gain is, so
	// that it can soften one that its rate cannot support. It may be empty.
	B []float64 // N×J×m
	// Gravity is the effort that holds each sample's position at rest. A tracker with
	// no model needs it, and B, to stop an arm. It is empty unless every joint is driven.
	Gravity []float64 // N×m
	// MaxDeviation is the position error past which the policy no longer applies, in any
	// joint but the cart of a robot that balances. Zero means no bound.
	MaxDeviation float64
}

// Horizon returns the time of the last sample, or zero if there is none.
func (p *Policy) Horizon() float64 {
	if len(p.Time) == 0 {
		return 0
	}
	return p.Time[len(p.Time)-1]
}

// Validate reports the first fault that makes p unfit to follow. The methods
// that evaluate p assume that there is none, and that p has samples.
func (p *Policy) Validate() error {
	N, J, m := len(p.Time), len(p.Joints), len(p.Actuated)
	if N == 0 {
		return nil
	}
	if m == 0 || m > J {
		return fmt.Errorf("policy has %d joints, of which %d are driven", J, m)
	}
	noHold, noGravity := len(p.HoldGain) == 0, len(p.Gravity) == 0
	for _, a := range []struct {
		name     string
		values   []float64
		size     int
		optional bool
	}{
		{"time", p.Time, N, false},
		{"position", p.Position, N * J, false},
		{"velocity", p.Velocity, N * J, false},
		{"effort", p.Effort, N * m, false},
		{"d", p.D, N * m, false},
		{"K", p.K, N * m * 2 * J, false},
		{"hold position", p.HoldPosition, J, noHold},
		{"hold effort", p.HoldEffort, m, noHold},
		{"hold gain", p.HoldGain, m * 2 * J, true},
		{"B", p.B, N * J * m, noGravity},
		{"gravity", p.Gravity, N * m, true},
		{"handover time or max deviation", []float64{p.HandoverTime, p.MaxDeviation}, 2, false},
	} {
		if len(a.values) != a.size && (len(a.values) > 0 || !a.optional) {
			return fmt.Errorf("policy's %s has %d values, not %d", a.name, len(a.values), a.size)
		}
		if !linalg.Finite(a.values) {
			return fmt.Errorf("policy's %s is not finite", a.name)
		}
	}
	switch {
	case len(p.EffortLimit) != m:
		return fmt.Errorf("policy's effort limit has %d values, not %d", len(p.EffortLimit), m)
	case len(p.Continuous) != J:
		return fmt.Errorf("policy's continuous has %d values, not %d", len(p.Continuous), J)
	case !noGravity && m != J:
		return errors.New("policy has gravity efforts, but not every joint is driven")
	case p.Time[0] != 0:
		return fmt.Errorf("policy's time starts at %g, not 0", p.Time[0])
	}
	for k := 1; k < N; k++ {
		if p.Time[k] <= p.Time[k-1] {
			return fmt.Errorf("policy's time does not increase at sample %d", k)
		}
	}
	for i, limit := range p.EffortLimit {
		if name := p.Actuated[i]; !slices.Contains(p.Joints, name) || slices.Index(p.Actuated, name) != i {
			return fmt.Errorf("policy's driven joint %q is named twice, or is not among its joints", name)
		}
		if !(limit >= 0) {
			return fmt.Errorf("policy's effort limit for joint %q is %g", p.Actuated[i], limit)
		}
	}
	return nil
}

// At implements Law with the plan's own terms: x_ref(t), effort(t) − d(t) and
// K(t). Outside the samples it gives the nearest one.
func (p *Policy) At(t float64, xRef, uRef, K []float64) {
	J, at := len(p.Joints), p.find(t)
	at.row(xRef[:J], p.Position)
	at.row(xRef[J:], p.Velocity)
	at.row(K, p.K)
	for i := range uRef {
		uRef[i] = at.value(p.Effort, len(uRef), i) - at.value(p.D, len(uRef), i)
	}
}

// Control writes to u the effort for state x at time t: the control law with
// its handover and hold, angles wrapped, and saturated at the limits. A Tracker
// adds what a real robot needs: timing, softened gains and safe outputs.
func (p *Policy) Control(t float64, x, u []float64) {
	e, K := make([]float64, len(x)), make([]float64, len(u)*len(x))
	p.Offset(t, x, e)
	p.feedforward(t, u)
	p.gain(t, K)
	addProduct(u, -1, K, e)
	for i, limit := range p.EffortLimit {
		u[i] = clamp(u[i], limit)
	}
}

// Deviation returns the largest error of the positions q at time t, against the
// plan or, after it, the hold position; and the index of that joint.
func (p *Policy) Deviation(t float64, q []float64) (size float64, joint int) {
	J := len(p.Joints)
	e := make([]float64, 2*J)
	p.Offset(t, slices.Concat(q, e[J:]), e)
	return largest(e[:J])
}

func (p *Policy) holding(t float64) bool { return len(p.HoldGain) > 0 && t > p.Horizon() }

func (p *Policy) handedOver(t float64) bool {
	return p.holding(t) || len(p.HoldGain) > 0 && t >= p.HandoverTime
}

// Offset writes x − x_ref(t) to e, taking the shorter way round continuous joints. After
// the last sample the reference is the hold, if there is one.
func (p *Policy) Offset(t float64, x, e []float64) {
	p.reference(t, e)
	subtract(e, x, e, p.Continuous)
}

func (p *Policy) reference(t float64, x []float64) {
	J := len(p.Joints)
	if p.holding(t) {
		copy(x, p.HoldPosition)
		clear(x[J:])
		return
	}
	at := p.find(t)
	at.row(x[:J], p.Position)
	at.row(x[J:], p.Velocity)
}

// feedforward writes the effort for a robot that is on the reference at time t.
func (p *Policy) feedforward(t float64, u []float64) {
	if p.holding(t) {
		copy(u, p.HoldEffort)
		return
	}
	at := p.find(t)
	at.row(u, p.Effort)
	if !p.handedOver(t) {
		for i := range u {
			u[i] -= at.value(p.D, len(u), i)
		}
	}
}

// meanFeedforward averages feedforward over the time for which a command is
// held. One sample of it would stretch a brief spike over the whole of that time.
// piece is scratch.
func (p *Policy) meanFeedforward(from, duration float64, u, piece []float64) {
	if p.holding(from) {
		copy(u, p.HoldEffort)
		return
	}
	clear(u)
	for k, done := sort.SearchFloat64s(p.Time, from), 0.0; done < duration; k++ {
		next := duration
		if k < len(p.Time) {
			next = min(next, p.Time[k]-from)
		}
		p.feedforward(from+(done+next)/2, piece)
		for i, v := range piece {
			u[i] += v * ((next - done) / duration)
		}
		done = next
	}
}

// gain writes the feedback gain in force at time t.
func (p *Policy) gain(t float64, K []float64) {
	if p.handedOver(t) {
		copy(K, p.HoldGain)
	} else {
		p.find(t).row(K, p.K)
	}
}

// between is a time's place among the samples: a fraction of the way from one
// to the next.
type between struct {
	from, to int
	fraction float64
}

func (p *Policy) find(t float64) between {
	switch k := sort.SearchFloat64s(p.Time, t); k {
	case 0:
		return between{}
	case len(p.Time):
		return between{from: k - 1, to: k - 1}
	default:
		return between{k - 1, k, (t - p.Time[k-1]) / (p.Time[k] - p.Time[k-1])}
	}
}

// value interpolates column i of an array with rows of the given width.
func (b between) value(rows []float64, width, i int) float64 {
	return (1-b.fraction)*rows[b.from*width+i] + b.fraction*rows[b.to*width+i]
}

// row interpolates a whole row into dst.
func (b between) row(dst, rows []float64) {
	from, to := rows[b.from*len(dst):][:len(dst)], rows[b.to*len(dst):][:len(dst)]
	for i := range dst {
		dst[i] = (1-b.fraction)*from[i] + b.fraction*to[i]
	}
}
