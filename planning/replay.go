package planning

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/cost"
	"ctilqr/internal/base/linalg"
	"ctilqr/ode"
	"ctilqr/policy"
	"ctilqr/solver"
)

// replay integrates the robot under the samples' control law. It returns the cost, and says
// how that misses the goal or passes a limit, if it does. It shares only the model and the
// integrator with the solver.
func replay(ctx context.Context, t *task, s *solution, p *policy.Policy) (total float64, fault string) {
	n, r, w := 2*t.J, newFollower(t, s, p), t.limits.watch()
	integrator, err := ode.NewIntegrator(r, n+1, ode.Settings{MaxSteps: replaySteps, EndsOnly: true})
	y, between, f := append(slices.Clone(t.start), 0), make([]float64, n+1), make([]float64, n+1)
	var path ode.Solution
	for k := 1; k < len(p.Time) && err == nil; k++ {
		h := p.Time[k] - p.Time[k-1]
		integrator.Settings.InitialStep = h
		r.enter(p.Time[k-1], p.Time[k])
		_, err = integrator.Integrate(ctx, p.Time[k-1], p.Time[k], y, &path)
		for point, read := 0, path.Cursor(); point <= pointsPerSample; point++ {
			now := p.Time[k-1] + h*float64(point)/pointsPerSample
			if read.At(now, between); len(t.limits.rates) > 0 {
				r.F(now, between, f)
			}
			w.see(now, between[:n], f, nil)
		}
	}
	if err != nil {
		return 0, "the dynamics cannot be integrated"
	}
	followed := *t
	if t.cfg.OutputPeriod > 0 { // which cannot be refined, so it need be no more exact than was asked
		followed.goal.exact = t.cfg.ExactEnd
	}
	return y[n] + r.cost.Final(y[:n]), judgementOf(&followed, w, p.Horizon(), y[:n]).faults()
}

// follower is the robot under a policy's control law. Its last unknown is the running cost.
type follower struct {
	*task
	policy *policy.Policy
	cost   *objective
	scale  float64 // of the cost

	// The law is linear in time between two samples. terms has its value at the first, and
	// its rate; now is its value at time. Each holds x_ref, the feedforward and K.
	from, time          float64
	terms, now          []float64
	ref, feedforward, K []float64
	offset, u, uRate    []float64

	d       *solver.Linearization
	e       *solver.Expansion
	closed  *linalg.ClosedLoop
	weights []float64 // on the squared error of each state
}

func newFollower(t *task, s *solution, p *policy.Policy) *follower {
	n, m, objective := 2*t.J, t.m, reported(t, s.objective)
	if objective.servoed() { // whose cost is nobody's to check
		objective.Tracking = cost.Tracking{}
	}
	scale, accuracy := costScale(t, s), replayShare*min(t.cfg.limitTolerance(), t.goal.allowed(0), t.goal.allowed(t.J))
	weights := slices.Repeat([]float64{1 / (accuracy * accuracy)}, n)
	for i, weight := range objective.End {
		weights[i] += weight / (replayAccuracy * scale)
	}
	now := make([]float64, n+m+m*n)
	return &follower{
		task: t, policy: p, cost: objective, scale: scale, weights: weights,
		terms: make([]float64, 2*len(now)), now: now, ref: now[:n], feedforward: now[n : n+m], K: now[n+m:],
		offset: make([]float64, n), u: make([]float64, m), uRate: make([]float64, m),
		d: solver.NewLinearization(n, m), e: solver.NewExpansion(n, m), closed: linalg.NewClosedLoop(n, m),
	}
}

// enter moves to the interval between two samples.
func (r *follower) enter(from, to float64) {
	value, rate := r.terms[:len(r.now)], r.terms[len(r.now):]
	r.policy.At(from, r.ref, r.feedforward, r.K)
	copy(value, r.now)
	r.policy.At(to, r.ref, r.feedforward, r.K)
	floats.Scale(1/(to-from), floats.SubTo(rate, r.now, value))
	floats.Sub(value[:r.J], r.turns)
	r.from, r.time = from, math.NaN()
}

// control sets u.
func (r *follower) control(t float64, x []float64) {
	if t != r.time {
		r.time = t
		linalg.Combine(r.now, []float64{1, t - r.from}, r.terms, len(r.now))
	}
	floats.SubTo(r.offset, x, r.ref)
	for i, most := range r.policy.EffortLimit {
		r.u[i] = max(-most, min(r.feedforward[i]-linalg.Dot(r.offset, r.K[i*len(x):]), most))
	}
}

func (r *follower) F(t float64, y, f []float64) {
	n := len(r.ref)
	r.control(t, y[:n])
	r.dyn.F(t, y[:n], r.u, f[:n])
	f[n] = r.cost.Running(t, y[:n], r.u)
}

// Linearize, Factor and Solve make r an ode.LinearSolver.
func (r *follower) Linearize(t, _ float64, y, f, dfdt []float64) {
	n, m, d, e, rate := len(r.ref), r.m, r.d, r.e, r.terms[len(r.now):]
	r.control(t, y[:n])
	d.Zero()
	e.Zero()
	r.dyn.Linearize(t, y[:n], r.u, d)
	r.cost.ExpandRunning(t, y[:n], r.u, e)
	for i, u := range r.u {
		K := r.K[i*n:][:n]
		if r.uRate[i] = rate[n+i] + linalg.Dot(K, rate) - linalg.Dot(r.offset, rate[n+m+i*n:]); math.Abs(u) >= r.policy.EffortLimit[i] {
			r.uRate[i], r.time = 0, math.NaN()
			clear(K)
		}
	}
	for j := range n {
		f[j], dfdt[j] = d.F[j], d.Ft[j]+linalg.Dot(r.uRate, d.Fu[j*m:])
	}
	f[n], dfdt[n] = e.L, e.Lt+linalg.Dot(r.uRate, e.Lu)
	r.closed.Set(d.Fx, d.Fu, r.K, e.Lx, e.Lu)
}

func (r *follower) Factor(c float64) bool { return r.closed.Factor(c) }

func (r *follower) Solve(k []float64) {
	n := len(r.ref)
	k[n] = r.closed.Solve(k[:n], k[n])
}

// Measure holds errors to a share of the tolerances that are checked, and of the cost.
func (r *follower) Measure(e, _, _ []float64) float64 {
	sum := e[len(r.ref)] / (replayAccuracy * r.scale)
	sum *= sum
	for i, weight := range r.weights {
		sum += weight * e[i] * e[i]
	}
	return math.Sqrt(sum)
}
