package ode

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sort"

	"ctilqr/internal/base/linalg"
)

// Integrator is the workspace for integrating one System any number of times.
// Its steps do not allocate.
type Integrator struct {
	// Settings may change between integrations, apart from Mass and Keep.
	Settings Settings

	stepper
	measurer Measurer
	keep     []int
	dense    linalg.Product
	from, to float64   // of the last attempt
	powers   []float64 // the dense output's coefficients, 4 rows
}

// NewIntegrator prepares to integrate a system of n equations.
func NewIntegrator(sys System, n int, s Settings) (*Integrator, error) {
	if n < 1 {
		return nil, fmt.Errorf("ode: the state is empty")
	}
	if s.Mass != nil {
		if r, c := s.Mass.Dims(); r != n || c != n {
			return nil, fmt.Errorf("ode: the mass matrix is %d×%d, but the state has %d components", r, c, n)
		}
	}
	in := &Integrator{Settings: s, stepper: newStepper(sys, n, s.Mass), keep: s.Keep}
	in.measurer, _ = sys.(Measurer)
	if len(s.Keep) == 0 {
		for i := range n {
			in.keep = append(in.keep, i)
		}
	}
	for _, i := range in.keep {
		if i < 0 || i >= n {
			return nil, fmt.Errorf("ode: cannot keep component %d of %d", i, n)
		}
	}
	in.dense = linalg.NewProduct(4, stages, n, linalg.Rows(stages), in.stride, 1)
	in.powers = make([]float64, 4*in.stride)
	return in, nil
}

// Integrate advances y from t0 to t1, in place. If sol is not nil it is
// overwritten with the dense output, reusing its memory. After a failure, y is the
// last accepted state.
func (in *Integrator) Integrate(ctx context.Context, t0, t1 float64, y []float64, sol *Solution) (Stats, error) {
	var stats Stats
	if err := in.check(t0, t1, y); err != nil {
		return stats, err
	}
	copy(in.y0, y)
	if sol != nil {
		sol.begin(t0, t1, y, in.keep)
	}
	budget := cmp.Or(in.Settings.MaxSteps, 100_000)
	longest := cmp.Or(in.Settings.MaxStep, math.Inf(1))
	control := controller{size: in.firstStep(t0, t1)}
	var lastBetween float64
	for t, fresh := t0, true; t != t1; {
		attempts := stats.Accepted + stats.Rejected
		if attempts >= budget {
			return stats, fmt.Errorf("%w: %d attempts", ErrStepBudget, budget)
		}
		if attempts%4 == 0 && ctx.Err() != nil {
			return stats, ctx.Err()
		}
		next := advance(t, nextStop(in.Settings.Stops, t, t1), min(control.size, longest))
		h := next - t
		if !(math.Abs(h) > max(2e-15*math.Abs(t), 1e-100)) && (next != t1 || !fresh) {
			return stats, ErrStepSize
		}
		if fresh {
			lastBetween = math.Inf(1)
			in.system.Linearize(t, h, in.y0[:in.n], in.f0[:in.n], in.ft[:in.n])
		}
		size := math.NaN()
		in.from, in.to = t, next
		if in.step(t, next) {
			size = in.measure(in.errorEstimate())
		}
		if size <= 1 && sol != nil && !in.Settings.EndsOnly {
			// What a shorter step does not shrink was inherited: y0 itself misses the
			// algebraic equations by that much.
			between := in.measure(in.midpointError(t, next))
			if !(between > 0.8*lastBetween) {
				size = max(size, between)
			}
			lastBetween = between
		}
		if fresh = control.update(math.Abs(h), size); !fresh {
			stats.Rejected++
			continue
		}
		stats.Accepted++
		if sol != nil {
			in.dense.Mul(in.powers, denseWeights[:], in.k)
			sol.add(next, in.y0, in.powers, in.keep)
		}
		t = next
		copy(in.y0, in.y1)
		copy(y, in.y1)
		if in.Settings.AfterStep != nil {
			if err := in.Settings.AfterStep(t, y); err != nil {
				return stats, err
			}
			copy(in.y0, y)
		}
	}
	return stats, nil
}

// Attempt returns the ends of the step that is being measured, or has just been accepted.
func (in *Integrator) Attempt() (from, to float64) { return in.from, in.to }

func (in *Integrator) check(t0, t1 float64, y []float64) error {
	s := &in.Settings
	switch {
	case len(y) != in.n:
		return fmt.Errorf("ode: the state has %d components, not %d", len(y), in.n)
	case math.IsNaN(t1-t0) || math.IsInf(t1-t0, 0):
		return fmt.Errorf("ode: the interval from %g to %g is not finite", t0, t1)
	case !(min(s.RelTol, s.AbsTol, s.InitialStep, s.MaxStep) >= 0):
		return fmt.Errorf("ode: RelTol, AbsTol, InitialStep and MaxStep must not be negative")
	}
	return nil
}

// nextStop returns the first of stops on the way from t to t1, or else t1. Those that
// rounding could not tell from either are passed over.
func nextStop(stops []float64, t, t1 float64) float64 {
	if len(stops) == 0 {
		return t1
	}
	margin := math.Copysign(1e-12*max(math.Abs(t), math.Abs(t1)), t1-t)
	i := sort.SearchFloat64s(stops, t+margin)
	if t1 < t {
		i--
	}
	if i < 0 || i == len(stops) || (t1-margin-stops[i])*margin <= 0 {
		return t1
	}
	return stops[i]
}

// advance returns the end of a step of about the given size, and leaves no sliver
// before t1.
func advance(t, t1, size float64) float64 {
	switch left := math.Abs(t1 - t); {
	case left <= size*1.0001:
		return t1
	case left < size*1.5:
		return t + (t1-t)/2
	}
	return t + math.Copysign(size, t1-t)
}

// firstStep is the time in which y changes by about a hundredth, within bounds
// that the controller leaves in a few steps.
func (in *Integrator) firstStep(t0, t1 float64) float64 {
	if in.Settings.InitialStep > 0 {
		return in.Settings.InitialStep
	}
	y, f, span := in.y0[:in.n], in.f0[:in.n], math.Abs(t1-t0)
	in.system.F(t0, y, f)
	if h := 0.01 * math.Sqrt((linalg.Dot(y, y)+1e-12)/linalg.Dot(f, f)); h < 1e-3*span {
		return max(h, 1e-12*math.Abs(t0), 1e-30)
	}
	return 1e-3 * span
}

// measure returns the size of an error of the last step, relative to the tolerance.
func (in *Integrator) measure(e []float64) float64 {
	y0, y1 := in.y0[:in.n], in.y1[:in.n]
	if in.measurer != nil {
		return in.measurer.Measure(e, y0, y1)
	}
	rtol, atol := cmp.Or(in.Settings.RelTol, 1e-6), cmp.Or(in.Settings.AbsTol, 1e-8)
	var sum float64
	for i, v := range e {
		v /= atol + rtol*max(math.Abs(y0[i]), math.Abs(y1[i]))
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(e)))
}
