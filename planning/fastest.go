package planning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/cost"
)

// A fastest plan costs 1 a second. Its inputs have a small weight besides, which rounds their
// switches, and decides how the joints move that have time to spare.

// checkFastest refuses a task in which nothing bounds the speed.
func checkFastest(t *task) error {
	limited := slices.ContainsFunc(t.limits.planned, finite) || len(t.limits.rates) > 0
	for j := range t.J {
		limited = limited || t.cfg.FullyDriven() && finite(t.cfg.velocityLimit(j))
	}
	if !limited {
		return Errorf(InvalidGoal, "a fastest plan needs limits: set limits.effort, limits.acceleration or, for an arm, limits.velocity")
	}
	return nil
}

// briskest returns about the least duration in which an arm can follow a course exactly. If there
// is none near the horizon, it returns that.
func briskest(t *task, c course) float64 {
	J := t.J
	x, a, force := make([]float64, 2*J), make([]float64, J), make([]float64, J)
	fits := func(duration float64) bool {
		route := c(duration)
		for k := range routeKnots {
			route.At(duration*float64(k)/(routeKnots-1), x[:J], x[J:], a)
			t.dyn.Inverse(x[:J], x[J:], a, force)
			for i, j := range t.cfg.Robot.Actuated {
				speed := max(t.cfg.velocityLimit(j), briskOvershoot*max(math.Abs(t.start[J+j]), math.Abs(t.goal.target[J+j])))
				if math.Abs(x[J+j]) > speed || math.Abs(a[j]) > t.cfg.AccelerationLimit(j) || math.Abs(force[j]) > t.limits.planned[i] {
					return false
				}
			}
		}
		return true
	}
	enough := t.horizon
	for !fits(enough) {
		if enough *= 2; enough > 2*MaxHorizon {
			return t.horizon
		}
	}
	for enough > shortestFree && fits(enough/2) {
		enough /= 2
	}
	for factor := math.Sqrt2; factor > briskAccuracy; factor = math.Sqrt(factor) {
		if fits(enough / factor) {
			enough /= factor
		}
	}
	return max(shortestFree, min(enough, longestFree(t.cfg)))
}

// soonest returns a horizon below which the limits on speed and acceleration leave no plan. That
// bound spares the solver the steps beyond it, and those back.
func soonest(t *task) float64 {
	least := shortestFree
	for j := range t.J {
		if m := tolerantMoveOf(t, j); !t.goal.posed(j) && !m.fits(shortestFree) {
			least = max(least, m.leastTime(shortestFree))
		}
	}
	return least
}

// longestFree is the longest horizon that can be sampled.
func longestFree(cfg *Config) float64 {
	if cfg.OutputPeriod > 0 {
		return min(MaxHorizon, cfg.OutputPeriod*float64(maxSamples(cfg)-1))
	}
	return MaxHorizon
}

// easing is what a fastest arm gives up so that its samples can follow it: a share of its limits on
// speed and acceleration, and so many of their periods for smoother ramps.
type easing struct{ room, periods float64 }

// easings returns those to try in turn. Adaptive samples need only the first.
func easings(t *task, kind weighting) []easing {
	if kind != fastest || t.cfg.OutputPeriod == 0 {
		return fastestEasings[:1]
	}
	return fastestEasings
}

// fastestArmCost gives each acceleration as much weight as its joint can afford, going by the
// trapezoid that the joint could make alone: the smoother the inputs, the fewer the steps. The
// joints that take longest share a little of the move's time, and the others spend some of their
// slack. Where the joints load each other that estimate is short, so all get some of the difference.
// The move can be made in about the given duration, and may take so much extra.
func fastestArmCost(t *task, duration, extra float64) cost.Tracking {
	J := t.J
	way := floats.SubTo(make([]float64, J), t.goal.target[:J], t.start[:J])
	together, alone := rampTimes(t, func(int) []float64 { return way }), rampTimes(t, func(j int) []float64 {
		speeds := make([]float64, J)
		speeds[j] = math.Copysign(1, way[j])
		return speeds
	})
	moves, times := make([]move, J), make([]float64, J)
	var furthest, coupled, uncoupled float64
	for j := range J {
		m, distance := moveOf(t, j), math.Abs(way[j])
		m.acceleration = 2 / (alone[j][0] + alone[j][1])
		coupled = max(coupled, restToRest(distance/m.speed, (together[j][0]+together[j][1])/2))
		uncoupled = max(uncoupled, restToRest(distance/m.speed, distance/m.acceleration))
		times[j] = min(m.leastTime(duration/8), duration)
		m.distance = max(distance, (m.v0*m.v0+m.vT*m.vT)/m.acceleration) // of which it may have to go back
		m.acceleration = (1/alone[j][0] + 1/alone[j][1]) / 2             // which ∫a² goes by
		moves[j], furthest = m, max(furthest, m.distance)
	}
	c, longest, critical := cost.Tracking{Target: t.goal.target, Time: 1}, slices.Max(times), 0.0
	for _, time := range times {
		critical += math.Exp((time/longest - 1) / criticalSlack)
	}
	slack := fastestSlack*longest + couplingShare*max(0, min(coupled-uncoupled, duration-longest))
	for j, m := range moves {
		m.distance = max(m.distance, leastDistance*furthest, t.goal.allowed(j))
		c.Effort = append(c.Effort, max(m.affordable(slack, longest)/critical, m.affordable(extra, longest), slackShare*m.affordable(longest-times[j], longest)))
	}
	return c
}

// rampTimes estimates how long each joint takes to gather speed at the start, and to lose it at the
// target. For each, motion gives the speeds of all. Gravity helps or hinders.
func rampTimes(t *task, motion func(joint int) []float64) [][2]float64 {
	J := t.J
	times, none, weight, M := make([][2]float64, J), make([]float64, J), make([]float64, J), make([]float64, J*J)
	for end, x := range [][]float64{t.start, t.goal.target} {
		t.dyn.Mass(x[:J], M)
		t.dyn.Inverse(x[:J], none, none, weight)
		for i, j := range t.cfg.Robot.Actuated {
			speeds := motion(j)
			load := floats.Dot(M[j*J:][:J], speeds) * float64(1-2*end)
			left := max(t.limits.planned[i]-math.Copysign(1, load)*weight[j], leastLeft*t.limits.planned[i])
			times[j][end] = max(math.Abs(load)/left, math.Abs(speeds[j])/min(t.cfg.AccelerationLimit(j), noAcceleration))
		}
	}
	return times
}

// restToRest is the time of a trapezoid that would take cruise at its speed limit, and 2√ramps with none.
func restToRest(cruise, ramps float64) float64 {
	if cruise*cruise <= ramps {
		return 2 * math.Sqrt(ramps)
	}
	return cruise + ramps/cruise
}

// affordable returns about the weight on a², beside 1 a second, that makes a move so much slower
// than it could be. One that reaches no limit takes the duration T if the weight is T⁴/36d².
func (m move) affordable(slack, duration float64) float64 {
	a := m.acceleration
	ramps := slack * a / min(m.speed, math.Sqrt(m.distance*a)) // the slack, in times to gather speed
	return min((0.8*math.Sqrt(ramps)+0.25*ramps*ramps)/(a*a), math.Pow(duration, 4)/(36*m.distance*m.distance))
}

// fastestSwingCost is swingCost with each effort weighed against its limit.
func fastestSwingCost(t *task, target []float64) cost.Tracking {
	c := cost.Tracking{Target: target, Time: 1}
	for i, effort := range naturalScales(t).effort {
		most := min(t.limits.planned[i], unlimitedFactor*effort)
		c.Effort = append(c.Effort, fastestEffort/(most*most))
	}
	return c
}
