package planning

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"ctilqr/internal/base/text"
	"ctilqr/model"
)

// doubt is what the model alone says against a task. It is no proof: a weak motor may swing
// its load up, and a passive joint may be thrown through a pose that it cannot keep.
type doubt struct {
	causes []string
	// grave is set if a plan is so unlikely that the search for one is to be brief.
	grave bool
}

// examine returns the doubts about t, or an error if there is no doubt left.
func examine(t *task) (d doubt, err error) {
	if err := checkSinking(t); err != nil {
		return d, err
	}
	atTarget := heaviest(t, t.goal.target[:t.J])
	switch atStart := heaviest(t, t.start[:t.J]); {
	case atTarget.excessive():
		d.causes, d.grave = append(d.causes, atTarget.explain(t, "at the target")), true
	case !t.cfg.FullyDriven(): // whose other poses need not be static ones
	case atStart.excessive():
		d.causes, d.grave = append(d.causes, atStart.explain(t, "at the start")), true
	default:
		if onRoute := heaviestOn(t, routeOf(t)); onRoute.excessive() {
			d.causes, d.grave = append(d.causes, onRoute.explain(t, "on the direct way to the target")), t.J > directJoints
		}
	}
	for _, cause := range []string{dragging(t), undriven(t)} {
		if cause != "" {
			d.causes, d.grave = append(d.causes, cause), true
		}
	}
	return d, nil
}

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

func (l load) explain(t *task, where string) string {
	joint := t.cfg.Robot.Joints[t.cfg.Robot.Actuated[l.input]]
	return fmt.Sprintf("joint %q needs %.3g %s to hold its load against gravity %s: %s; check limits.effort and the masses",
		joint.Name, math.Abs(l.effort), effortUnit(joint), where, effortLimit(t, l.input))
}

// effortLimit is a clause on the limit of input i.
func effortLimit(t *task, i int) string {
	clause := fmt.Sprintf("its effort limit is %g", t.limits.effort[i])
	if t.cfg.Limits.Reserve > 0 {
		clause += fmt.Sprintf(", of which limits.reserve leaves %.4g", t.limits.planned[i])
	}
	return clause
}

func effortUnit(joint model.Joint) string {
	if joint.Type == model.Prismatic {
		return "N"
	}
	return "N·m"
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

// dragging names a joint whose motor cannot keep up the mean speed of its move against friction
// and damping, even where gravity helps most.
func dragging(t *task) string {
	J, route := t.J, routeOf(t)
	q, v, unused, zero, force := make([]float64, J), make([]float64, J), make([]float64, J), make([]float64, J), make([]float64, J)
	for i, j := range t.cfg.Robot.Actuated {
		distance := t.goal.target[j] - t.start[j]
		sign, speed := math.Copysign(1, distance), (math.Abs(distance)-t.goal.allowed(j))/t.horizon
		if speed <= max(0, sign*t.start[J+j]) { // it may coast there
			continue
		}
		clear(v)
		v[j] = sign * speed
		t.dyn.Inverse(t.start[:J], v, zero, force)
		drag := sign * (force[j] - Holding(t.dyn, t.start[:J])[j]) // a joint's own speed makes no other force on it
		stuck := drag > 0
		for k := 0; k < routeKnots && stuck; k++ {
			route.At(t.horizon*float64(k)/(routeKnots-1), q, unused, unused)
			stuck = drag+min(0, sign*Holding(t.dyn, q)[j]) > t.limits.planned[i]
		}
		if joint := t.cfg.Robot.Joints[j]; stuck {
			return fmt.Sprintf("joint %q needs %.3g %s against friction and damping to go %.3g in %g s: %s; "+
				"check its <dynamics> and limits.effort, raise horizon, or set model.friction to false",
				joint.Name, drag, effortUnit(joint), math.Abs(distance), t.horizon, effortLimit(t, i))
		}
	}
	return ""
}

// undriven names the passive joints, if they keep the robot from resting at its target.
func undriven(t *task) string {
	robot, q := t.cfg.Robot, t.goal.target[:t.J]
	moving := slices.ContainsFunc(t.goal.target[t.J:], func(v float64) bool { return v != 0 })
	if t.cfg.FullyDriven() || moving || holdGain(t.cfg, t.dyn, q) != nil {
		return ""
	}
	var names []string
	force, worst := Holding(t.dyn, q), -1
	for j, joint := range robot.Joints {
		if !slices.Contains(robot.Actuated, j) {
			if names = append(names, joint.Name); worst < 0 || math.Abs(force[j]) > math.Abs(force[worst]) {
				worst = j
			}
		}
	}
	why := "the driven joints cannot steer every passive one"
	if math.Abs(force[worst]) > 1e-6 {
		why = fmt.Sprintf("%q would need %.3g %s there", robot.Joints[worst].Name, math.Abs(force[worst]), effortUnit(robot.Joints[worst]))
	}
	return fmt.Sprintf("no motor drives %s (going by %s), and the robot cannot be held at the target: %s; "+
		"a joint that has a motor belongs in model.actuated, and one that is to stand still in model.locked_joints, or out of model.joints",
		text.List(names), robot.ActuatedFrom, why)
}
