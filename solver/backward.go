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

// update is the outcome of a backward pass.
type update struct {
	gains       *ode.Solution // K and d
	decrease    float64       // D, so that ΔV(α) = −(α − α²/2) D
	change      float64       // −D/2 with its sign, as closing a gap may raise the cost
	switching   float64       // what D does not see: the gain from inputs that the step takes off their bounds
	stretch     float64       // the step in θ of a free horizon
	stretchGain float64       // its part of D
	hessian
	steps     int
	layer     float64 // its length
	accuracy  backwardAccuracy
	finalRate float64 // trace(K f_u) at the horizon
	// publishable says that K is iLQR's, and as accurate as the caller asked.
	publishable bool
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
	b.nominal, b.accuracy, b.authority, b.openLoopRate, b.switching = nominal, accuracy, 0, 0, 0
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
	if r.chooseLayer(accuracy.layer*min(r.horizon, layerHorizon), finalRate, b.driftRate()); r.layer > 0 {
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
	if err == nil && r.stretches != nil {
		err = b.stretchStep(out)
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
