package planning

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/model"
	"ctilqr/ode"
	"ctilqr/policy"
	"ctilqr/solver"
)

// guess is where one solve begins, and what it minimises.
type guess struct {
	objective   objective
	horizon     float64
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
	if kind == given && chaotic(t) || kind == fastest {
		rivals = rivalPlans
	}
	towards := func(target []float64, law policy.Law) guess {
		o := objective{kind: kind, aim: looseAim}
		switch kind {
		case given:
			o.Tracking = givenCost(t, target)
		case fastest:
			o.Tracking = fastestSwingCost(t, target)
		case derived:
			if o.Tracking, made = swingCost(t, target), made+1; made <= tightGuesses {
				o.aim = tightAim
			}
		}
		return guess{objective: o, horizon: t.horizon, law: law, rivals: rivals}
	}
	return func(yield func(guess) bool) {
		direct := towards(t.goal.target, nil).along(t, routeOf(t))
		switch {
		case t.cfg.FullyDriven() && !t.routeLoad.excessive():
			var open bool
			for c := range courses(ctx, t, kind) {
				for _, e := range easings(t, kind) {
					if open = true; !yield(armGuess(ctx, t, kind, c, e)) {
						return
					}
				}
			}
			if t.J > directJoints || !open && !slices.ContainsFunc(t.cfg.Robot.Joints, mayTurn) {
				return
			}
		case t.m > 1 || t.m == t.J: // an arm would fall from u = 0
			if !yield(direct) {
				return
			}
		}
		if balance := newBalance(t); balance != nil && !yield(towards(t.goal.target, balance)) {
			return
		}
		travel := coast(t)
		swing := func(k int, law policy.Law) guess {
			g := towards(turnFor(t, k, travel), law)
			if kind == fastest { // the number of swings hardly changes in a solve, and fewer are quicker
				g.horizon = min(g.horizon*[...]float64{0.5, 0.35, 1, 0.7, 2}[k%5], longestFree(t.cfg))
			}
			return g
		}
		if !yield(swing(0, nil)) {
			return
		}
		if t.m == 1 && t.J > 1 && !yield(direct) {
			return
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for k := 1; yield(swing(k, newPump(t, rng))); k++ {
		}
	}
}

func mayTurn(j model.Joint) bool { return j.Type == model.Continuous }

// along returns g with the states of a route, and the efforts that they take.
func (g guess) along(t *task, route curve) guess {
	law := newInverseDynamics(t, route)
	g.law, g.states = law, law.state
	return g
}

// armGuess follows a course with a robot that can. A free horizon begins with enough time for that.
func armGuess(ctx context.Context, t *task, kind weighting, c course, e easing) guess {
	g := guess{objective: objective{kind: kind, aim: looseAim, accelerations: kind != given || len(t.limits.rates) > 0}, horizon: t.horizon}
	if t.cfg.freeHorizon() {
		if g.horizon = briskest(t, c); !t.cfg.Fastest {
			g.horizon = max(g.horizon, t.horizon)
		}
	}
	route := c(g.horizon)
	switch g = g.along(t, route); kind {
	case given:
		g.objective.Tracking = givenCost(t, t.goal.target)
	case derived:
		g.objective.Tracking = armCost(t, splineOf(t, route, g.horizon), g.horizon)
	case fastest:
		g.objective.Tracking, g.objective.room = fastestArmCost(t, g.horizon, e.periods*t.cfg.OutputPeriod), e.room
	}
	switch {
	case g.objective.accelerations:
		g.law = accelerate{route, t.path == nil}
	case t.path == nil && !t.goal.exact && t.goal.pose == nil && !t.cfg.freeHorizon():
		return collocated(ctx, t, route, g)
	}
	return g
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
	g := guess{objective: last.objective, horizon: t.horizon, law: last.solved.Tail(elapsed)}
	g.objective.Path = g.objective.Path.Tail(elapsed)
	if slices.Equal(last.shape, shapeOf(problem(t, g))) { // as they are unless the Config is another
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
