package policy

import (
	"gonum.org/v1/gonum/floats"

	"ctilqr/ode"
)

// Dense is a policy in continuous time: the dense output of the solver's last
// forward and backward passes. It is constant and may be shared.
//
// Its solutions run on the clock t − Horizon. Gains change fastest just before the
// horizon, and on that clock floating point resolves them however fast they are.
type Dense struct {
	Horizon float64
	// Path holds x (n), u (m) and the accumulated running cost.
	Path *ode.Solution
	// Gains holds K (m×n, row-major) and d (m).
	Gains *ode.Solution
	// States and Inputs are n and m.
	States, Inputs int
	// Step multiplies d. It is 1 at a minimum, and less where the step that d proposes
	// is too large to be taken untried.
	Step float64
	// Layer is a last instant over which Gains is constant: the gain of a controller that acts
	// once, at its start. It is zero unless the final cost is stiff. Feedback that acts
	// throughout needs more to the same effect, so the methods let K and d rise ninefold over it.
	Layer float64
	// Shape, if set, maps input i of the solutions to the input that is applied, and
	// gives the slope of that map, which scales K and d.
	Shape func(i int, v float64) (u, slope float64)
}

// layerRise makes feedback over a Layer leave e⁻⁵ of an error, where acting once leaves none.
const layerRise = 9

// Instant is a Dense policy at one time.
type Instant struct {
	X, U, D []float64
	K       []float64 // m×n, row-major
	Cost    float64   // the running cost accumulated so far
}

// Instant returns the policy at time t, which is clamped to [0, Horizon].
func (p *Dense) Instant(t float64) Instant {
	return p.instant(t, p.Path.At(t-p.Horizon), p.Gains.At(t-p.Horizon))
}

func (p *Dense) instant(t float64, path, gains []float64) Instant {
	n, m := p.States, p.Inputs
	if left := max(p.Horizon-t, 0); left < p.Layer {
		floats.Scale(layerRise-(layerRise-1)*left/p.Layer, gains)
	}
	at := Instant{X: path[:n:n], U: path[n : n+m : n+m], Cost: path[n+m], K: gains[: m*n : m*n], D: gains[m*n:]}
	for i := range at.D {
		at.D[i] *= p.Step
		if p.Shape != nil {
			var slope float64
			at.U[i], slope = p.Shape(i, at.U[i])
			at.D[i] *= slope
			floats.Scale(slope, at.K[i*n:][:n])
		}
	}
	return at
}

// At makes p a Law.
func (p *Dense) At(t float64, xRef, uRef, K []float64) {
	at := p.Instant(t)
	copy(xRef, at.X)
	copy(K, at.K)
	for i, u := range at.U {
		uRef[i] = u - at.D[i]
	}
}

// Tail returns what is left of p after the given time, on a clock that starts
// then. It is the guess for replanning towards the same end. Its accumulated cost
// still counts from the start of p.
func (p *Dense) Tail(elapsed float64) *Dense {
	tail := *p
	tail.Horizon -= elapsed
	return &tail
}

// Reader returns a function that does what Instant does, faster for times in
// order. Each call overwrites the slices that the last one returned.
func (p *Dense) Reader() func(t float64) Instant {
	pathCursor, gainCursor := p.Path.Cursor(), p.Gains.Cursor()
	path, gains := make([]float64, p.Path.Width()), make([]float64, p.Gains.Width())
	return func(t float64) Instant {
		pathCursor.At(t-p.Horizon, path)
		gainCursor.At(t-p.Horizon, gains)
		return p.instant(t, path, gains)
	}
}
