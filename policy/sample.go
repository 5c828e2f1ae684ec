package policy

import (
	"context"
	"math"
)

// Accuracy bounds the error of interpolating linearly between samples.
type Accuracy struct {
	// State bounds the error of each entry of x_ref.
	State []float64
	// Effort bounds, for each input, the error of the feedforward plus the feedback
	// that the error of x_ref causes.
	Effort []float64
	// Gain bounds the error of each row of K, relative to its size. Just before a
	// Dense.Layer the bound rises, as the inverse of the time that is left.
	Gain float64
}

const (
	// shortestInterval keeps samples distinct on a nanosecond clock.
	shortestInterval = 1e-7
	// usableLayers is the time before the horizon, in units of Dense.Layer, from which K rises
	// too fast for a controller to follow.
	usableLayers = 100
)

// SampleTimes places samples from 0 to the horizon, as far apart as a allows. It
// returns nil if that takes more than most.
func (p *Dense) SampleTimes(a Accuracy, most int) []float64 {
	return p.SampleTimesContext(context.Background(), a, most)
}

// SampleTimesContext is SampleTimes, which also returns nil once ctx has ended.
func (p *Dense) SampleTimesContext(ctx context.Context, a Accuracy, most int) []float64 {
	readStart, readEnd, readInside := p.Reader(), p.Reader(), p.Reader()
	// Where K falls to zero, its error is measured against a share of its usual size.
	usual := make([]float64, p.Inputs)
	for k := range 8 {
		for i, v := range readInside(p.Horizon * float64(k) / 16).K {
			usual[i/p.States] += v * v / 800
		}
	}
	times := []float64{0}
	for t, h := 0.0, p.Horizon/64; t < p.Horizon; {
		if len(times) >= most || ctx.Err() != nil {
			return nil
		}
		next := t + h
		if left := p.Horizon - t; left < max(h, 2*shortestInterval) {
			next = p.Horizon
		} else if left < 2*h {
			next = t + left/2
		}
		start, end, worst := readStart(t), readEnd(next), 0.0
		here := a
		if p.Layer > 0 {
			here.Gain *= max(1, usableLayers*p.Layer/(p.Horizon-t))
		}
		for _, share := range [...]float64{0.25, 0.5, 0.75} {
			worst = max(worst, here.exceeded(start, end, readInside(t+share*(next-t)), share, usual))
		}
		accept := !(worst > 1) || next-t <= 2.5*shortestInterval
		// The error grows with the square of the interval.
		if h = (next - t) * min(max(0.9/math.Sqrt(worst), 0.2), 2); !(h > shortestInterval) {
			h = shortestInterval
		}
		h = min(h, p.Horizon/32)
		if accept {
			t, times = next, append(times, next)
		}
	}
	return times
}

// exceeded returns the largest ratio of error to bound, for interpolating from start
// to end at the given share of the way.
func (a Accuracy) exceeded(start, end, exact Instant, share float64, usualGain []float64) (worst float64) {
	miss := func(from, to, want float64) float64 { return from + share*(to-from) - want }
	n := len(exact.X)
	for j, x := range exact.X {
		worst = max(worst, math.Abs(miss(start.X[j], end.X[j], x))/a.State[j])
	}
	for i, u := range exact.U {
		effort := miss(start.U[i]-start.D[i], end.U[i]-end.D[i], u-exact.D[i])
		gainError, gain := 0.0, usualGain[i]+1e-300
		for j, k := range exact.K[i*n:][:n] {
			effort += k * miss(start.X[j], end.X[j], exact.X[j])
			e := miss(start.K[i*n+j], end.K[i*n+j], k)
			gainError, gain = gainError+e*e, gain+k*k
		}
		worst = max(worst, math.Abs(effort)/a.Effort[i], math.Sqrt(gainError/gain)/a.Gain)
	}
	return worst
}

// Sample returns p's samples at the given times, for a state that is all positions
// and then all velocities. The caller adds names and limits.
func (p *Dense) Sample(times []float64) *Policy {
	rows := func(width int) []float64 { return make([]float64, 0, len(times)*width) }
	J, m, read := p.States/2, p.Inputs, p.Reader()
	out := &Policy{Time: times, Position: rows(J), Velocity: rows(J), Effort: rows(m), D: rows(m), K: rows(m * 2 * J)}
	for _, t := range times {
		at := read(t)
		out.Position, out.Velocity = append(out.Position, at.X[:J]...), append(out.Velocity, at.X[J:]...)
		out.Effort, out.D, out.K = append(out.Effort, at.U...), append(out.D, at.D...), append(out.K, at.K...)
	}
	return out
}
