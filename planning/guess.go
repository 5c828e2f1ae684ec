package planning

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/ode"
	"ctilqr/policy"
	"ctilqr/solver"
)

// guess is where one solve begins, and what it minimises.
type guess struct {
	objective   objective
	law         policy.Law
	states      func(t float64, x []float64) // if it is no rollout
	multipliers *solver.Multipliers
	near        bool               // to a minimum
	history     []solver.Iteration // of the steps that led to it
	// rivals is the number of further plans that are worth comparing with the first.
	rivals int
}

// guesses is the second stage. It yields the likeliest first, and the same ones for the
// same task.
func guesses(ctx context.Context, t *task, kind weighting) iter.Seq[guess] {
	var made, rivals int
	if kind == given && chaotic(t) {
		rivals = rivalPlans
	}
	towards := func(target []float64, law policy.Law) guess {
		if kind == given {
			return guess{objective: objective{Tracking: givenCost(t, target), kind: kind}, law: law, rivals: rivals}
		}
		o := objective{Tracking: swingCost(t, target), kind: kind, aim: looseAim}
		if made++; made <= tightGuesses {
			o.aim = tightAim
		}
		return guess{objective: o, law: law}
	}
	return func(yield func(guess) bool) {
		route := routeOf(t)
		along := newInverseDynamics(t, route)
		direct := towards(t.goal.target, along)
		direct.states = along.state
		if t.m > 1 || t.m == t.J { // an arm would fall from u = 0
			possible := t.cfg.FullyDriven() && !t.routeLoad.excessive()
			if possible && kind == derived {
				direct.objective.Tracking, direct.objective.aim = armCost(t, splineOf(t, route)), looseAim
			}
			if possible && (kind == derived || len(t.limits.rates) > 0) {
				direct.objective.accelerations, direct.law = true, accelerate{route, t.path == nil}
			} else if possible && t.path == nil && !t.cfg.ExactEnd {
				direct = collocated(ctx, t, route, direct)
			}
			if !yield(direct) || possible && t.J > directJoints {
				return
			}
		}
		if balance := newBalance(t); balance != nil && !yield(towards(t.goal.target, balance)) {
			return
		}
		travel := coast(t)
		if !yield(towards(turnFor(t, 0, travel), nil)) {
			return
		}
		if t.m == 1 && t.J > 1 && !yield(direct) {
			return
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for k := 1; yield(towards(turnFor(t, k, travel), newPump(t, rng))); k++ {
		}
	}
}

// chaotic reports whether the robot has passive joints, and two or more that swing, as a
// double pendulum has. The minimum that a solve ends in is then a matter of chance.
func chaotic(t *task) bool {
	var swinging int
	for j := range t.J {
		if !cyclic(t.dyn, t.J, j) {
			swinging++
		}
	}
	return t.m < t.J && swinging >= 2
}

// warmGuess is the second stage of a replan: what is left of the last solution.
func warmGuess(t *task, last *solution, elapsed float64) guess {
	g := guess{objective: last.objective, law: last.solved.Tail(elapsed)}
	g.objective.Path = g.objective.Path.Tail(elapsed)
	if last.rows == rows(t) { // as they are unless the Config is another
		g.multipliers = last.multipliers
	}
	return g
}

// coast returns how far each joint would go in the horizon with no effort.
func coast(t *task) []float64 {
	travel := make([]float64, t.J)
	if !slices.ContainsFunc(t.start[t.J:], func(v float64) bool { return math.Abs(v) > spinning*naturalScales(t).rate }) {
		return travel
	}
	u := make([]float64, t.m)
	free := ode.Func(func(at float64, x, f []float64) { t.dyn.F(at, x, u, f) })
	if sol, err := ode.Solve(context.Background(), free, 0, t.horizon, t.start, ode.Settings{RelTol: 1e-4, MaxSteps: 2000}); err == nil {
		floats.SubTo(travel, sol.At(t.horizon)[:t.J], t.start[:t.J])
	}
	return travel
}

// turnFor returns the target for the k-th start, with each continuous joint on a turn
// worth trying. A joint that spins is given some of its coast in which to stop. In later
// starts, one that has about half a turn to go also tries the other way round.
func turnFor(t *task, k int, coast []float64) []float64 {
	target := slices.Clone(t.goal.target)
	for j := range t.J {
		switch way := target[j] - t.start[j]; {
		case t.path != nil || !t.cfg.wraps(j):
		case math.Abs(coast[j]) > 2*math.Pi:
			share := [...]float64{0.5, 0.25, 0.75, 0}[k%4]
			target[j] = t.cfg.nearest(j, target[j], t.start[j]+share*coast[j])
		case k > 2 && k%2 == 1 && math.Abs(way) > farSide:
			target[j] -= math.Copysign(2*math.Pi, way)
		}
	}
	return target
}
