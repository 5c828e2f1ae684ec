package planning

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"ctilqr/model"
)

// load is the effort that holds a robot against gravity, on one input.
type load struct {
	input        int
	effort, over float64 // over is its size, as a share of what a plan may use
}

func (l load) excessive() bool { return !(l.over < 1) }

// heaviest returns the load at q that is largest for its limit.
func heaviest(t *task, q []float64) (worst load) {
	force := Holding(t.dyn, q)
	for i, j := range t.cfg.Robot.Actuated {
		if over := math.Abs(force[j]) / t.limits.planned[i]; !(over <= worst.over) {
			worst = load{i, force[j], over}
		}
	}
	return worst
}

// heaviestOn returns the largest load along a route.
func heaviestOn(t *task, route curve) (worst load) {
	count := max(routeKnots, int(carriedPerSecond*t.horizon))
	q, unused := make([]float64, t.J), make([]float64, t.J)
	for k := range count {
		route.At(t.horizon*float64(k)/float64(count-1), q, unused, unused)
		if l := heaviest(t, q); !(l.over <= worst.over) {
			worst = l
		}
	}
	return worst
}

// Holding returns the effort that each joint, driven or not, needs to stand still at q.
func Holding(dyn model.Dynamics, q []float64) []float64 {
	zero, force := make([]float64, len(q)), make([]float64, len(q))
	dyn.Inverse(q, zero, zero, force)
	return force
}

// holdingInputs returns those of the driven joints, in input order.
func holdingInputs(robot *model.Robot, dyn model.Dynamics, q []float64) []float64 {
	force, u := Holding(dyn, q), make([]float64, len(robot.Actuated))
	for i, j := range robot.Actuated {
		u[i] = force[j]
	}
	return u
}

func (l load) explain(t *task, where string) string {
	joint := t.cfg.Robot.Joints[t.cfg.Robot.Actuated[l.input]]
	return fmt.Sprintf("joint %q needs %.3g %s to hold its load against gravity %s: %s; check limits.effort and the masses",
		joint.Name, math.Abs(l.effort), effortUnit(joint), where, effortLimit(t, l.input))
}

// checkSinking refuses a task in which gravity overpowers a motor and its friction in every
// pose, so that the joint gathers more speed than the goal allows.
func checkSinking(t *task) error {
	J := t.J
	atStart := Holding(t.dyn, t.start[:J])
	for i, j := range t.cfg.Robot.Actuated {
		if math.Abs(atStart[j]) <= t.limits.planned[i] {
			continue
		}
		up, rng := math.Copysign(1, atStart[j]), rand.New(rand.NewPCG(1, 1))
		allowed := t.goal.allowed(J+j) + math.Abs(t.goal.target[J+j])
		q, v, zero, force, M := slices.Clone(t.start[:J]), make([]float64, J), make([]float64, J), make([]float64, J), make([]float64, J*J)
		v[j] = -up * allowed
		sinks := true
		for k := 0; k < sinkingPoses && sinks; k++ {
			t.dyn.Inverse(q, v, zero, force)
			t.dyn.Mass(q, M)
			sinks = (up*force[j]-t.limits.planned[i])/M[j*J+j]*t.horizon > allowed+math.Abs(t.start[J+j])
			for other := range q {
				lower, upper := t.cfg.PositionLimits(other)
				lower, upper = max(lower, t.start[other]-turn), min(upper, t.start[other]+turn)
				q[other] = lower + (upper-lower)*rng.Float64()
			}
		}
		if sinks {
			return Errorf(Infeasible, "%s", load{input: i, effort: atStart[j]}.explain(t, "at the start, and too much in every other pose"))
		}
	}
	return nil
}
