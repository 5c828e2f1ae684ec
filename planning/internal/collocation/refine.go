package collocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
)

const (
	mostSpans, mostPieces = 100, 3 // of the mesh, and of one span at a time
	// The mean squares by which the best spline misses a curve's acceleration and velocity, per
	// unit of (h⁴ q⁽⁶⁾)² and (h⁵ q⁽⁶⁾)². They are |B₈|/8! and |B₁₀|/10!, with Bernoulli's numbers.
	accelerationMiss, velocityMiss = 1.0 / 1209600, 1.0 / 47900160
)

// refine splits spans, if the mesh costs more than allowed, and reports whether it did.
func (o *Optimizer) refine(allowed float64) bool {
	times, losses := slices.Clone(o.times()), o.losses()
	if !(floats.Sum(losses) > allowed) {
		return false
	}
	for k, loss := range losses {
		// A span's loss falls with the eighth power of its length.
		pieces := min(math.Ceil(math.Pow(loss*float64(len(losses))/allowed, 1.0/8)), mostPieces)
		for i := 1.0; i < pieces && len(o.times()) <= mostSpans; i++ {
			o.insert(times[k] + (times[k+1]-times[k])*i/pieces)
		}
	}
	o.placeNodes()
	return len(o.times()) > len(times)
}

// losses estimates how much each span adds to the cost, for being a quintic.
func (o *Optimizer) losses() []float64 {
	J, e, times, fifth := o.joints, o.expansion, o.times(), o.fifthDerivatives()
	losses, sixth := make([]float64, len(times)-1), make([]float64, J)
	for k := range losses {
		at, h := &o.nodes[k*nodesPerSpan+1], times[k+1]-times[k]
		q, _ := o.moveTo(at)
		o.dynamics.Mass(q, o.mass)
		e.Zero()
		o.problem.Cost.ExpandRunning(at.time, o.x, o.u, e)
		for _, other := range []int{k - 1, k + 1} {
			if other < 0 || other == len(losses) {
				continue
			}
			floats.SubTo(sixth, fifth[other*J:][:J], fifth[k*J:][:J])
			floats.Scale(h*h*h*h/(o.nodes[other*nodesPerSpan+1].time-at.time), sixth)
			for i, j := range o.problem.Robot.Actuated {
				effort, velocity := linalg.Dot(sixth, o.mass[j*J:]), h*sixth[j]
				losses[k] += h / 4 * (accelerationMiss*e.Luu[i*(J+1)]*effort*effort + velocityMiss*e.Lxx[(J+j)*(2*J+1)]*velocity*velocity)
			}
		}
	}
	return losses
}
