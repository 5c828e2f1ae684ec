package solver

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
	"ctilqr/ode"
)

// errTooCostly ends a trial rollout that can no longer be accepted.
var errTooCostly = errors.New("the rollout costs too much")

// rollout is the outcome of a forward pass.
type rollout struct {
	path           *ode.Solution // x, v and c
	running, final float64       // ∫ l dt and Φ
	end            []float64     // x(t_f)
	peak           []float64     // the largest |x_i| and |u_i|
	size           []float64     // the scale of each state: its peak, or 1 if that is larger
	tolerance      float64
	steps          int
	gap            float64 // γ
	survey         survey
}

// complete fills in what follows from the end and the peaks.
func (r *rollout) complete(c Cost, running, tolerance float64, steps int) {
	for i := range r.size {
		r.size[i] = max(r.peak[i], 1)
	}
	r.running, r.final, r.tolerance, r.steps = running, c.Final(r.end), tolerance, steps
}

func (r *rollout) cost() float64 { return r.running + r.final }

// terminal is Φ with the penalties of the last state.
func (r *rollout) terminal() float64 { return r.final + r.survey.finalPenalty }

func newRollout(n, m int) *rollout {
	return &rollout{path: new(ode.Solution), end: make([]float64, n), peak: make([]float64, n+m), size: make([]float64, n)}
}

// forward runs forward passes. Its DAE has the unknowns (x, v, c):
//
//	ẋ = f(x, u, t) − γe,   0 = v̄ − α d − K (x − x̄) − v,   ċ = l(x, u, t)
//
// where u = σ(v, x, t) is v until it reaches a limit, and γe is what is left of a StateGuess's
// defect. The differential equations use the v that x implies, so the algebraic unknown
// feeds nothing back, and a linear solve is one with A = f_x − f_u K.
type forward struct {
	*task
	integrator *ode.Integrator
	law        law
	terms      terms // of law, at time
	rates      terms
	time       float64
	y, v       []float64

	stops    []float64
	lastFree float64   // the last time before the layer
	holding  bool      // the layer has begun
	held     []float64 // K (x − x̄) at its start

	gap     float64 // γ
	defects ode.Cursor
	e       []float64 // e(t), or its rate

	linear         *Linearization
	expanded       *Expansion
	closed         *linalg.ClosedLoop
	gain           []float64 // K at the start of the step
	applied, u, ut []float64 // K, and ∂u/∂t, of u rather than of v

	accuracy forwardAccuracy
	ceiling  float64   // on c
	peak     []float64 // of this rollout so far
	known    []float64 // of the nominal
}

// forwardAccuracy is what a forward pass must achieve.
type forwardAccuracy struct {
	relative float64 // of the cost
	state    float64 // of x and u
	summed   float64 // the weight of the error of c
	floor    float64 // the size below which a state's error is absolute
	cost     float64 // the same for c
	dense    bool    // check between the ends of steps too
}

func newForward(k *task, maxSteps int) *forward {
	n, m := k.n, k.m
	w := &forward{
		task: k, terms: newTerms(n, m), rates: newTerms(n, m), y: make([]float64, n+m+1), v: make([]float64, m),
		held: make([]float64, m), applied: make([]float64, m*n), ut: make([]float64, m), u: make([]float64, m), e: make([]float64, n),
		linear: NewLinearization(n, m), expanded: NewExpansion(n, m),
		closed: linalg.NewClosedLoop(n, m), gain: make([]float64, m*n),
	}
	mass := make([]float64, n+m+1)
	fill(mass[:n], 1)
	mass[n+m] = 1
	w.integrator = mustIntegrator(w, mass, ode.Settings{MaxSteps: maxSteps, AfterStep: w.watch})
	return w
}

// run rolls law out into out. It gives up once the running cost passes ceiling.
func (w *forward) run(ctx context.Context, law law, nominal *rollout, accuracy forwardAccuracy, ceiling float64, out *rollout) (ode.Stats, error) {
	n := w.n
	w.law, w.time, w.accuracy, w.ceiling, w.peak, w.known = law, math.NaN(), accuracy, ceiling, out.peak, nominal.peak
	w.gap, w.defects, out.gap = law.gap(), w.defect.Cursor(), law.gap()
	w.stops, w.lastFree, w.holding = append(w.stops[:0], nominal.survey.peaks...), before(-law.layer()), false
	if law.layer() > 0 {
		w.stops = append(w.stops, -law.layer())
	}
	slices.Sort(w.stops)
	clear(w.y)
	copy(w.y, w.start)
	if w.stretches != nil {
		law.at(-w.horizon, &w.terms)
		w.y[n-1] = w.terms.x[n-1] + law.stretch()
	}
	w.control(-w.horizon, w.y[:n])
	copy(w.y[n:], w.v)
	clear(w.peak)
	w.track(w.y)

	settings := &w.integrator.Settings
	settings.EndsOnly, settings.MaxStep = !accuracy.dense, w.horizon/rolloutPieces
	settings.InitialStep, settings.Stops = firstRolloutStep*w.horizon, w.stops
	stats, err := w.integrator.Integrate(ctx, -w.horizon, 0, w.y, out.path)
	if err != nil {
		return stats, err
	}
	copy(out.end, w.y)
	out.complete(w.cost, w.y[n+w.m], accuracy.relative, stats.Accepted)
	if !linalg.Finite([]float64{out.cost()}) {
		return stats, errors.New("the cost is not finite")
	}
	return stats, nil
}

// track records the peaks of x and of u.
func (w *forward) track(y []float64) {
	for i, v := range y[:w.n] {
		w.peak[i] = max(w.peak[i], math.Abs(v))
	}
	for i, u := range y[w.n : w.n+w.m] {
		if bounds := w.lagrangian.inputs; bounds != nil {
			u, _ = bounds[i].shape(u)
		}
		w.peak[w.n+i] = max(w.peak[w.n+i], math.Abs(u))
	}
}

func (w *forward) watch(t float64, y []float64) error {
	if t > w.lastFree && t < 0 && !w.holding {
		w.hold(t, y)
	}
	w.track(y)
	if y[w.n+w.m] > w.ceiling {
		return errTooCostly
	}
	return nil
}

// hold begins the layer, over which the feedback stays as it is now.
func (w *forward) hold(t float64, y []float64) {
	w.law.at(t, &w.terms)
	w.terms.input(y[:w.n], y[w.n:])
	floats.SubTo(w.held, w.terms.u, y[w.n:][:w.m])
	w.holding, w.time = true, math.NaN()
}

// control sets v = v̄ − α d − K (x − x̄), and returns u = σ(v).
func (w *forward) control(t float64, x []float64) []float64 {
	if t != w.time {
		if w.time = t; w.holding {
			w.law.at(t, &w.terms)
			floats.Sub(w.terms.u, w.held)
			clear(w.terms.K)
		} else {
			w.law.at(min(t, w.lastFree), &w.terms)
		}
	}
	w.terms.input(x, w.v)
	return w.lagrangian.projection.apply(t, x, w.v)
}

// F evaluates the DAE.
func (w *forward) F(t float64, y, f []float64) {
	n := w.n
	x := y[:n]
	u := w.control(t, x)
	w.dynamics.F(t+w.horizon, x, u, f[:n])
	for i, v := range w.v {
		f[n+i] = v - y[n+i]
	}
	if w.gap > 0 {
		w.defects.At(t, w.e)
		addRow(f, -w.gap, w.e)
	}
	f[n+w.m] = w.cost.Running(t+w.horizon, x, u)
}

// Linearize evaluates f, ∂f/∂t and the Jacobian.
func (w *forward) Linearize(t, h float64, y, f, dfdt []float64) {
	n, m, d, e := w.n, w.m, w.linear, w.expanded
	x := y[:n]
	u := w.control(t, x)
	d.Zero()
	w.dynamics.Linearize(t+w.horizon, x, u, d)
	e.Zero()
	w.cost.ExpandRunning(t+w.horizon, x, u, e)
	copy(w.gain, w.terms.K)
	if w.gap > 0 {
		w.defects.At(t, w.e)
		addRow(d.F, -w.gap, w.e)
		w.defects.Slope(t, w.e)
		addRow(d.Ft, -w.gap, w.e)
	}

	// ∂u/∂t comes from the slopes of ū − α d, K and x̄.
	w.law.slope(t, h, &w.terms, &w.rates)
	ut := dfdt[n : n+m]
	for i := range m {
		rate := w.rates.u[i]
		for j := range n {
			rate += w.gain[i*n+j]*w.rates.x[j] - w.rates.K[i*n+j]*(x[j]-w.terms.x[j])
		}
		f[n+i], ut[i] = w.v[i]-y[n+i], rate
	}
	gain := w.gain
	if w.lagrangian.inequalities() {
		gain, ut = w.project(t, h, x, ut)
	}
	f[n+m], dfdt[n+m] = e.L, e.Lt+linalg.Dot(ut, e.Lu)
	for j := range n {
		f[j], dfdt[j] = d.F[j], d.Ft[j]+linalg.Dot(ut, d.Fu[j*m:])
	}
	w.closed.Set(d.Fx, d.Fu, gain, e.Lx, e.Lu)
}

// project follows control, and turns the gain and the rate of v into those of u.
func (w *forward) project(t, h float64, x, rate []float64) (gain, ut []float64) {
	p := w.lagrangian.projection
	copy(w.applied, w.gain)
	copy(w.ut, rate)
	if p.applied(t, x, w.applied, w.ut); p.pressed { // c and λ move with time too
		copy(w.u, p.u)
		dt := shortStep(t, h)
		for i, u := range w.control(t+dt, x) {
			w.ut[i] = (u - w.u[i]) / dt
		}
	}
	return w.applied, w.ut
}

// Factor prepares to solve (c·M − J) k = r.
func (w *forward) Factor(c float64) bool { return w.closed.Factor(c) }

// Solve replaces the right-hand side k by the solution.
func (w *forward) Solve(k []float64) {
	n, m := w.n, w.m
	k[n+m] = w.closed.Solve(k[:n], k[n+m])
	for i := range m {
		k[n+i] -= linalg.Dot(k[:n], w.gain[i*n:])
	}
}

// Measure takes each error relative to the largest value of its unknown, so that
// passing through zero does not shorten the steps, and adds its effect on the cost.
func (w *forward) Measure(e, _, y1 []float64) float64 {
	var sum float64
	for i, peak := range w.peak {
		if w.known[i] > peak {
			peak = w.known[i]
		}
		v := e[i] / (peak + w.accuracy.floor + localSize*math.Abs(y1[i]))
		if i >= w.n {
			v *= inputError
		}
		sum += v * v
	}
	c, tolerance := len(w.peak), w.accuracy.relative
	first, second := w.sensitivity.effect(w.time, e[:w.n])
	perCost := 1 / ((math.Abs(y1[c]) + w.accuracy.cost) * tolerance)
	v := (w.accuracy.summed*math.Abs(e[c]) + firstOrder*first) * perCost
	return math.Sqrt(stateError*sum/(float64(w.n)*w.accuracy.state*w.accuracy.state) + v*v + secondOrder*second*perCost)
}
