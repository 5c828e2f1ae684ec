package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/ode"
	"ctilqr/policy"
)

// law is the feedback law of a forward pass, u − K (· − x), on the passes' clock.
type law interface {
	at(t float64, out *terms)
	// slope writes the rates of the terms, which are now at t, on the side of h.
	slope(t, h float64, now, out *terms)
	// gap is the share γ of the defect that a rollout keeps.
	gap() float64
	// layer is the time before the horizon from which a rollout holds its correction.
	layer() float64
	// stretch is what a rollout adds to the θ of a free horizon.
	stretch() float64
}

// terms are a law's x, u and K at one time. They are views of path and gains, which
// have the layouts of policy.Dense.
type terms struct {
	x, u, K     []float64
	path, gains []float64
}

func newTerms(n, m int) terms {
	path, gains := make([]float64, n+m+1), make([]float64, m*n+m)
	return terms{x: path[:n], u: path[n : n+m], K: gains[:m*n], path: path, gains: gains}
}

// input writes u − K (x − t.x) to v.
func (t *terms) input(x, v []float64) {
	ref := t.x[:len(x)]
	for i, u := range t.u {
		for j, k := range t.K[i*len(x):][:len(x)] {
			u -= k * (x[j] - ref[j])
		}
		v[i] = u
	}
}

// stepLaw is the paper's updated policy, u = ū − α d − K (x − x̄).
type stepLaw struct {
	path, gains ode.Cursor
	alpha       float64
	left        float64 // of the defect
	absolute    bool    // gains holds d − v̄
	held        float64 // the length of the layer
	stretched   float64
}

func (l *stepLaw) gap() float64 { return l.left }

func (l *stepLaw) layer() float64 { return l.held }

func (l *stepLaw) stretch() float64 { return l.stretched }

func (l *stepLaw) at(t float64, out *terms) {
	l.path.At(t, out.path)
	l.gains.At(t, out.gains)
	l.subtractStep(out)
}

func (l *stepLaw) slope(t, _ float64, _, out *terms) {
	l.path.Slope(t, out.path)
	l.gains.Slope(t, out.gains)
	l.subtractStep(out)
}

func (l *stepLaw) subtractStep(out *terms) {
	for i, d := range out.gains[len(out.K):] {
		if l.absolute {
			d += out.u[i]
		}
		out.u[i] -= l.alpha * d
	}
}

// guessLaw returns the law of a Problem's Guess. An earlier solve's d is left out: it
// was a step for that problem, and one that no line search has tried.
// With its multipliers, its v is taken, and not only the u that the bounds left of that.
func guessLaw(p Problem) law {
	guess, horizon := p.Guess, p.Horizon
	if dense, ok := guess.(*policy.Dense); ok && dense.Horizon == horizon {
		if w := p.Multipliers; w != nil && w.published == dense.Path {
			return &stepLaw{path: w.nominal.Cursor(), gains: w.gains.Cursor(), held: dense.Layer}
		}
		if dense.Shape == nil {
			return &stepLaw{path: dense.Path.Cursor(), gains: dense.Gains.Cursor(), held: dense.Layer}
		}
	}
	return funcLaw(func(t float64, out *terms) {
		clear(out.path)
		clear(out.gains)
		if guess != nil {
			guess.At(t+horizon, out.x, out.u, out.K)
		}
	})
}

// perturbed adds a slow wave of the given amplitudes to a law. Its frequencies are
// unrelated, so that it has a part along almost any direction of descent.
func perturbed(l law, amplitude []float64, horizon float64) law {
	return funcLaw(func(t float64, out *terms) {
		l.at(t, out)
		for i, a := range amplitude {
			phase := t/horizon + 0.37*float64(i)
			out.u[i] += a * (math.Cos(2.3*phase) + math.Cos(7.1*phase) + math.Cos(13.9*phase))
		}
	})
}

// funcLaw is a law whose slopes are taken by a difference.
type funcLaw func(t float64, out *terms)

func (l funcLaw) at(t float64, out *terms) { l(t, out) }

func (funcLaw) gap() float64 { return 0 }

func (funcLaw) layer() float64 { return 0 }

func (funcLaw) stretch() float64 { return 0 }

func (l funcLaw) slope(t, h float64, now, out *terms) {
	dt := shortStep(t, h)
	l(t+dt, out)
	for i, v := range now.path {
		out.path[i] = (out.path[i] - v) / dt
	}
	for i, v := range now.K {
		out.K[i] = (out.K[i] - v) / dt
	}
}

// sharperLaw follows a fall in the weight that the bounds put on an input. The costate stays as it
// was, so v moves away from the middle by the same factor, and its switches stay where they are.
// Newton's step would expect u to follow, far past its bounds.
type sharperLaw struct {
	law
	factor, middle []float64
}

// sharper returns l for bounds that have changed, and whether that is another law.
func sharper(l law, before, after []inputBound) (law, bool) {
	s := sharperLaw{law: l}
	for i := range before {
		b := after[i]
		s.factor, s.middle = append(s.factor, 1), append(s.middle, b.middle)
		if b.rho < before[i].rho {
			s.factor[i] = before[i].rho / b.rho
		}
	}
	if !slices.ContainsFunc(s.factor, func(k float64) bool { return k != 1 }) {
		return l, false
	}
	return s, true
}

func (l sharperLaw) scale(out *terms) {
	n := len(out.x)
	for i, k := range l.factor {
		out.u[i] *= k
		floats.Scale(k, out.K[i*n:][:n])
	}
}

func (l sharperLaw) at(t float64, out *terms) {
	l.law.at(t, out)
	l.scale(out)
	for i, k := range l.factor {
		out.u[i] += (1 - k) * l.middle[i]
	}
}

func (l sharperLaw) slope(t, h float64, now, out *terms) {
	l.law.slope(t, h, now, out)
	l.scale(out)
}
