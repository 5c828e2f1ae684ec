package solver

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// dragged adds a drag that turns too sharply to be interpolated.
type dragged struct{ *wobbly }

func (c dragged) F(t float64, x, u, f []float64) {
	c.wobbly.F(t, x, u, f)
	f[1] -= 0.3 * math.Tanh(100*(x[1]+0.2))
}

func TestInterpolatedDerivativesFollowTheModel(t *testing.T) {
	p := wobblyProblem(6, 3, 0.2)
	p.Dynamics = dragged{p.Dynamics.(*wobbly)}
	s := midSolve(t, p, Settings{})
	c, got, want := newDerivativeCurve(s.task), NewLinearization(6, 3), NewLinearization(6, 3)
	const roughness = 1e-2
	c.fit(s.nominal, roughness)
	var read, refused int
	fzz, exact := make([]float64, 6*81), make([]float64, 6*81)
	for at := -p.Horizon; at < 0; at += 3e-3 {
		if !c.first(at, got) {
			refused++
			continue
		}
		read++
		xu := s.nominal.path.At(at)
		s.dynamics.Expand(at+p.Horizon, xu[:6], xu[6:9], want, exact)
		for i := range 6 {
			for _, rows := range [][2][]float64{{got.Fx[6*i:][:6], want.Fx[6*i:][:6]}, {got.Fu[3*i:][:3], want.Fu[3*i:][:3]}} {
				within(t, "the error of a row of derivatives", floats.Distance(rows[0], rows[1], 1), 0, roughness/3*floats.Norm(rows[1], 1))
			}
		}
		c.second(at, fzz)
		for i, v := range exact[:81] { // of the first row, which has no drag
			within(t, "a second derivative", fzz[i], v, 0.03)
		}
	}
	if refused == 0 || read < 5*refused {
		t.Errorf("%d times were interpolated, and %d were not", read, refused)
	}
}
