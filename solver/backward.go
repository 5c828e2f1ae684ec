package solver

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctilqr/internal/base/linalg"
	"ctilqr/ode"
)

// errEscape ends a DDP pass whose S is heading for −∞: the local problem has no minimum.
var errEscape = errors.New("the Riccati equation escapes")

// form is a form of the Riccati equation.
type form interface {
	ode.LinearSolver
	begin(final *Expansion, floor float64, y []float64)
	tidy(y []float64)
	diagonal(y, out []float64)
	errorInS(e, y []float64) []float64
}

// backward runs backward passes, and controls their error.
type backward struct {
	form
	core       *riccati
	integrator *ode.Integrator
	y, f       []float64
	final      *Expansion
	layer      *layer // nil until a pass has needed it

	nominal      *rollout
	accuracy     backwardAccuracy
	bound        float64 // on D, past which a DDP pass is hopeless
	authority    float64 // the largest f_uᵀ Q_uu⁻¹ f_u so far, on states scaled to their size
	openLoopRate float64 // the fastest open-loop rate so far
	switching    float64 // as in update, so far
	D            quadrature
	scale        []float64
	step         []float64 // d at the end of the last step
	other        []float64
	definite     *definite
	escaped      bool // an iLQR pass has failed, as S lost its definiteness
}

// backwardAccuracy is what a backward pass must achieve.
type backwardAccuracy struct {
	published bool    // K must be accurate, and need not only steer the search
	gains     float64 // relative error of S and K
	// The error of s and d is relative to the step that they propose: the cost that
	// it gives away must be within step² of D, or of decrease if that is larger.
	step, decrease float64
	// absolute records d − v̄ in place of d. A full step then replaces v̄ whole, and with it
	// the roughness that corners and interpolation leave there.
	absolute  bool
	dense     bool    // check between the ends of steps too
	roughness float64 // that f_x and f_u may have where they are interpolated
	layer     float64 // the longest that it may be, as a share of the horizon
}

// update is the outcome of a backward pass.
type update struct {
	gains     *ode.Solution // K and d
	decrease  float64       // D, so that ΔV(α) = −(α − α²/2) D
	change    float64       // −D/2 with its sign, as closing a gap may raise the cost
	switching float64       // what D does not see: the gain from inputs that the step takes off their bounds
	hessian
	steps     int
	layer     float64 // its length
	accuracy  backwardAccuracy
	finalRate float64 // trace(K f_u) at the horizon
	// publishable says that K is iLQR's, and as accurate as the caller asked.
	publishable bool
}

// quadrature sums D, step by step. As an unknown of the DAE it would square the errors of
// the stages, which are far larger than those of the steps, and so never come out small.
type quadrature struct {
	sum                float64
	start, middle, end float64 // the integrand, over the step being tried
}

// see takes the integrand at the end of a step, and then perhaps in its middle.
func (q *quadrature) see(value float64, middle bool) {
	if q.middle = value; !middle {
		q.middle, q.end = (q.start+value)/2, value
	}
}

func (q *quadrature) add(h float64) {
	q.sum, q.start = q.sum+h*(q.start+4*q.middle+q.end)/6, q.end
}

// undamped estimates what D would be without damping.
func (u *update) undamped() float64 { return u.damping * u.decrease }

func newBackward(k *task, kind Riccati, maxSteps int) *backward {
	core := newRiccati(k)
	at := core.at
	b := &backward{
		form: core, core: core, y: make([]float64, at.size), f: make([]float64, at.size),
		final: NewExpansion(k.n, k.m), scale: make([]float64, k.n), other: make([]float64, k.n), step: make([]float64, k.m),
		definite: newDefinite(k.n),
	}
	if kind == SquareRoot {
		b.form = newSquareRoot(core)
	}
	mass := make([]float64, at.size)
	fill(mass[:at.K], 1)
	var keep []int
	for i := range k.m * k.n {
		keep = append(keep, at.K+i/k.n*at.p+i%k.n)
	}
	for i := range k.m {
		keep = append(keep, at.d+i)
	}
	b.integrator = mustIntegrator(b, mass, ode.Settings{Keep: keep, MaxSteps: maxSteps, AfterStep: b.watch})
	return b
}

// mustIntegrator builds an integrator from arguments that the solver itself made.
func mustIntegrator(sys ode.System, mass []float64, s ode.Settings) *ode.Integrator {
	s.Mass = mat.NewDiagDense(len(mass), mass)
	in, err := ode.NewIntegrator(sys, len(mass), s)
	if err != nil {
		panic(err)
	}
	return in
}

// run integrates from the horizon to the start around nominal, into out.
func (b *backward) run(ctx context.Context, nominal *rollout, h hessian, accuracy backwardAccuracy, out *update) (ode.Stats, error) {
	r := b.core
	b.nominal, b.accuracy, b.authority, b.openLoopRate = nominal, accuracy, 0, 0
	b.switching = 0
	r.reset(nominal, h, accuracy)
	for i, size := range nominal.size {
		r.stateDamping[i] = stateDamping * math.Abs(nominal.running) / (r.horizon * size * size)
	}
	r.sensitivity.reset()
	r.lyapunov.Tolerance = solvePerGains * accuracy.gains
	r.moveTo(0)
	b.final.Zero()
	r.cost.ExpandFinal(nominal.end, b.final)
	blocks := r.lagrangian.final.blocks
	if h.tracking {
		blocks = blocks[:r.lagrangian.equalities]
	}
	r.lagrangian.final.addPenalty(blocks, r.horizon, nominal.end, nil, r.lagrangian.predicting, b.final)
	floats.Scale(r.finalWeight, b.final.all)
	b.start(0)
	finalRate, from, inLayer := b.feedbackRate(), 0.0, 0.0
	if r.chooseLayer(accuracy.layer*r.horizon, finalRate, b.driftRate()); r.layer > 0 {
		from = before(-r.layer)
		inLayer = b.crossLayer()
		b.start(from)
	}
	b.D = quadrature{sum: inLayer, start: r.gaining}

	settings := &b.integrator.Settings
	settings.EndsOnly, settings.Stops = !accuracy.dense, nominal.survey.peaks
	settings.InitialStep = 0.5 * math.Pow(accuracy.gains, 0.2) / (math.Abs(b.feedbackRate()) + slowestLayer/r.horizon)
	if math.IsNaN(settings.InitialStep + b.D.sum) {
		return ode.Stats{}, errors.New("the derivatives at the horizon are not finite")
	}
	stats, err := b.integrator.Integrate(ctx, from, -r.horizon, b.y, out.gains)
	if r.layer > 0 {
		out.gains.Prepend(0, b.layer.gains)
	}
	*out = update{
		gains: out.gains, decrease: math.Abs(b.D.sum), change: -b.D.sum / 2, switching: b.switching,
		hessian: h, steps: stats.Accepted, accuracy: accuracy, finalRate: finalRate, layer: r.layer,
	}
	return stats, err
}

// start sets the unknowns at time t from the value function in final.
func (b *backward) start(t float64) {
	at := &b.core.at
	b.begin(b.final, b.core.regularizer.floor, b.y)
	b.F(t, b.y, b.f) // with K and d zero, their residuals are their values
	copy(b.y[at.K:], b.f[at.K:])
	b.noteStep(b.y)
}

// crossLayer moves final to the start of the layer, keeps the gains within it, and returns D.
func (b *backward) crossLayer() float64 {
	r, at := b.core, &b.core.at
	if b.layer == nil {
		b.layer = newLayer(r.n, r.m)
	}
	r.moveTo(-r.layer / 2)
	decrease := b.layer.cross(r, r.layer, b.final)
	copy(b.f[at.K:], r.gain)
	floats.SubTo(b.f[at.d:], r.step, r.origin)
	if r.projected != nil {
		r.unproject(b.f)
	}
	for i, place := range b.integrator.Settings.Keep {
		b.layer.gains[i] = b.f[place]
	}
	return decrease
}

// before returns the last time before t, at which a solution has not yet made a jump at t.
func before(t float64) float64 { return math.Nextafter(t, math.Inf(-1)) }

// driftRate is about the fastest rate of the open loop, whose eigenvalues come in pairs.
func (b *backward) driftRate() float64 {
	return linalg.FastestRate(b.core.Fx, b.core.n, b.core.n) / math.Sqrt2
}

// noteStep keeps d, which the unknowns y of the time last evaluated may hold less v̄.
func (b *backward) noteStep(y []float64) {
	floats.AddTo(b.step, y[b.core.at.d:], b.core.origin)
}

// feedbackRate is trace(K f_u): the sum of the rates that feedback adds.
func (b *backward) feedbackRate() (rate float64) {
	r := b.core
	for i := range r.m {
		for j, k := range r.gain[i*r.at.p:][:r.n] {
			rate += k * r.Fu[j*r.m+i]
		}
	}
	return rate
}

// watch ends a pass as soon as it is clearly escaping. At a distance τ from an
// escape trace(K f_u) is −1/τ, whereas iLQR's is never negative.
func (b *backward) watch(t float64, y []float64) error {
	r := b.core
	from, _ := b.integrator.Attempt()
	b.D.add(from - t)
	b.tidy(y)
	r.moveTo(t)
	b.noteStep(y)
	b.diagonal(y, b.scale)
	r.sensitivity.add(t, y[r.at.s:][:r.n], b.scale)
	for i, p := 0, r.lagrangian.projection; i < len(p.bounds); i++ {
		if bound := &p.bounds[i]; p.slope[i] <= leastSlope && !p.pressed {
			u, _ := bound.shape(r.xv[r.n+i] - b.step[i])
			b.switching += (from - t) * bound.rho * (u - p.u[i]) * (u - p.u[i])
		}
	}
	b.openLoopRate = max(b.openLoopRate, b.driftRate())
	if b.feedbackRate() < -escapeMargin*(b.openLoopRate+2/r.horizon) || r.ddp > 0 && b.D.sum > b.bound {
		return errEscape
	}
	return nil
}

// Measure weighs a step's error by its effect on the policy, in a way that does not
// depend on the unit of cost. States count relative to their size on the nominal.
func (b *backward) Measure(e, y0, y1 []float64) float64 {
	r, at, size := b.core, &b.core.at, b.nominal.size
	n, m, p, horizon := r.n, r.m, at.p, r.horizon
	from, to := b.integrator.Attempt()
	b.D.see(r.gaining, r.time != to)
	// The error of d costs by its duration. But at a limit, even a brief one passes that.
	span := usualSteps * (from - to)
	if r.lagrangian.limiting {
		span = horizon
	}
	decrease := max(b.accuracy.decrease, math.Abs(b.D.sum))

	var authority, gains, step float64
	for i := range m {
		var reach, gain, miss float64
		for j, x := range size {
			v, k, dk := r.Fu[j*m+i]/x, y0[at.K+i*p+j]*x, e[at.K+i*p+j]*x
			reach, gain, miss = reach+v*v, gain+k*k, miss+dk*dk
		}
		inverse := r.luuInverse[i*(linalg.Pad(m)+1)]
		if r.projected != nil { // v acts on little, but the next step may free it
			inverse = 1 / (r.damping * r.lagrangian.inputs[i].rho)
		}
		authority += reach * inverse
		// A gain is negligible if it cannot move the state within the horizon.
		gains += miss / (gain + 1/(reach*horizon*horizon))
		d, dd := b.step[i], e[at.d+i]
		step += dd * dd / (d*d + decrease*inverse/span)
	}
	if authority > b.authority {
		b.authority = authority
	}

	// S_ij counts against √(S_ii S_jj), and is negligible if its gain is.
	b.diagonal(y0, b.scale)
	b.diagonal(y1, b.other)
	negligible := 1 / (b.authority*horizon + 1e-300)
	for i, x := range size {
		b.scale[i] = 1 / (min(math.Abs(b.scale[i]), math.Abs(b.other[i])) + negligible/(x*x))
	}
	eS := b.errorInS(e, y1)
	for i, scale := range b.scale {
		var row float64
		for j, v := range eS[i*p:][:i+1] {
			row += v * v * b.scale[j]
		}
		gains += row * scale
		step += e[at.s+i] * e[at.s+i] * scale / decrease
	}
	a := &b.accuracy
	if (b.escaped || a.published) && r.ddp == 0 && b.form == form(r) {
		switch miss := b.definite.measure(e, y1); {
		case !a.published:
			gains += miss * min(1, a.gains*a.gains/(definiteAccuracy*definiteAccuracy))
		case b.escaped || !math.IsInf(miss, 1):
			gains += miss
		}
	}
	return math.Sqrt((gains/(a.gains*a.gains) + step/(a.step*a.step)) / float64(n))
}
