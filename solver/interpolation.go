package solver

import (
	"math"
	"sort"

	"ctilqr/internal/base/linalg"
	"ctilqr/ode"
)

// derivativeCurve is the derivatives of f along a nominal. They are smoother than S and s, so
// interpolating them takes a fraction of the calls that the stages of a pass would make.
// It is the ode.Curve of f_x and f_u.
type derivativeCurve struct {
	*task
	interpolator *ode.Interpolator
	solution     ode.Solution
	cursor, path ode.Cursor
	// rough marks the pieces that one halving did not resolve, as where dry friction changes
	// its sign. More samples would cost more than the calls that they replace.
	rough []bool

	size           []float64 // of each state
	tolerance      float64
	steps          []float64 // the times with which a fit begins
	covered        float64   // the time up to which it is done
	resolved       bool      // the last piece that was seen
	xv             []float64
	linear         *Linearization
	curvatures     []float64 // f_zz at some ends of pieces
	curvatureTimes [8]float64
}

func newDerivativeCurve(k *task) *derivativeCurve {
	width := k.n * (k.n + k.m)
	return &derivativeCurve{task: k, interpolator: ode.NewInterpolator(width, width), xv: make([]float64, k.n+k.m+1), linear: NewLinearization(k.n, k.m)}
}

// fit interpolates along r. It begins with about a sample for each of r's steps, so that it
// sees what the rollout has seen.
func (c *derivativeCurve) fit(r *rollout, tolerance float64) {
	c.path, c.size, c.tolerance, c.covered = r.path.Cursor(), r.size, tolerance, -c.horizon
	c.steps, c.rough = c.steps[:0], c.rough[:0]
	for k, times := 0, r.path.Times(); k < len(times)-1; k += stepsPerPiece {
		c.steps = append(c.steps, times[k])
	}
	c.steps = append(c.steps, 0)
	c.interpolator.Interpolate(c, c.steps, &c.solution)
	c.cursor = c.solution.Cursor()
	fill(c.curvatureTimes[:], math.NaN())
}

// piece returns the index of the interval of times that holds t.
func piece(times []float64, t float64) int {
	return sort.SearchFloat64s(times[1:len(times)-1], math.Nextafter(t, math.Inf(1)))
}

// first writes f_x and f_u at t to d, and reports whether it could.
func (c *derivativeCurve) first(t float64, d *Linearization) bool {
	if c.rough[piece(c.solution.Times(), t)] {
		return false
	}
	c.cursor.At(t, d.all)
	return true
}

// second writes f_zz at t, as a line between the ends of its piece. That only slows Newton's
// method a little, and saves most of the n + m Jacobians that a difference takes each time.
func (c *derivativeCurve) second(t float64, fzz []float64) {
	times, size, slots := c.solution.Times(), len(fzz), len(c.curvatureTimes)
	if c.curvatures == nil {
		c.curvatures = make([]float64, slots*size)
	}
	k := piece(times, t)
	for end := k; end <= k+1; end++ {
		if slot := end % slots; c.curvatureTimes[slot] != times[end] {
			c.curvatureTimes[slot] = times[end]
			x, u := c.point(times[end])
			out := c.curvatures[slot*size:][:size]
			clear(out)
			c.dynamics.Expand(times[end]+c.horizon, x, u, c.linear, out)
		}
	}
	share := (t - times[k]) / (times[k+1] - times[k])
	if slot := k % slots; slot+1 < slots {
		linalg.Combine(fzz, []float64{1 - share, share}, c.curvatures[slot*size:], size)
	} else {
		linalg.Combine(fzz, []float64{share, 1 - share}, c.curvatures, slot*size)
	}
}

// point returns x and u at t, and makes c.linear ready for them.
func (c *derivativeCurve) point(t float64) (x, u []float64) {
	c.linear.Zero()
	c.path.At(t, c.xv)
	return c.xv[:c.n], c.lagrangian.projection.apply(t, c.xv[:c.n], c.xv[c.n:c.n+c.m])
}

func (c *derivativeCurve) At(t float64, out []float64) {
	x, u := c.point(t)
	c.dynamics.Linearize(t+c.horizon, x, u, c.linear)
	copy(out, c.linear.all)
}

func (c *derivativeCurve) Resolved(h float64, y *ode.Samples) bool {
	k := piece(c.steps, c.covered+h/2)
	c.resolved = c.smooth(h, y)
	return c.resolved || h < 0.75*(c.steps[k+1]-c.steps[k])
}

func (c *derivativeCurve) Visit(t, h float64, _ *ode.Samples) {
	c.rough, c.covered, c.resolved = append(c.rough, !c.resolved), t+h, false
}

// smooth measures each row of f_x and of f_u against its own size. A short piece may be
// rougher, as its error enters the cost in the square, and for a short time.
func (c *derivativeCurve) smooth(h float64, y *ode.Samples) bool {
	n, m, tolerance := c.n, c.m, c.tolerance*math.Sqrt(max(1, c.horizon/(h*usualSteps)))
	for i, own := range c.size {
		rough, size := 0.0, own/c.horizon
		for j, x := range c.size {
			rough, size = rough+x*y.Roughness(i*n+j), size+x*math.Abs(y[2][i*n+j])
		}
		if !(rough <= tolerance*size) {
			return false
		}
		rough, size = 0, 0
		for k := n*n + i*m; k < n*n+(i+1)*m; k++ {
			rough, size = rough+y.Roughness(k), size+math.Abs(y[0][k])+math.Abs(y[4][k])
		}
		if !(rough <= tolerance*size/2) {
			return false
		}
	}
	return true
}
