package planning

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// add takes a cause, unless that is empty.
func (d *doubt) add(cause string, grave bool) {
	if cause != "" {
		d.causes, d.grave = append(d.causes, cause), d.grave || grave
	}
}

// examine returns the doubts about t, or an error if there is no doubt left.
func examine(t *task) (d doubt, err error) {
	if err := checkSinking(t); err != nil {
		return d, err
	}
	atTarget := heaviest(t, t.goal.target[:t.J])
	switch atStart := heaviest(t, t.start[:t.J]); {
	case atTarget.excessive():
		d.add(atTarget.explain(t, "at the target"), true)
	case !t.cfg.FullyDriven(): // whose other poses need not be static ones
	case atStart.excessive():
		d.add(atStart.explain(t, "at the start"), true)
	case t.routeLoad.excessive():
		d.add(t.routeLoad.explain(t, "on the direct way to the target"), t.J > directJoints)
	default:
		d.add(hurried(t))
	}
	d.add(dragging(t), true)
	d.add(undriven(t))
	return d, nil
}

// dragging names a joint whose motor cannot keep up the mean speed of its move against friction
// and damping, even where gravity helps most.
func dragging(t *task) string {
	J, route, atStart := t.J, routeOf(t), Holding(t.dyn, t.start[:t.J])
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
		drag := sign * (force[j] - atStart[j]) // a joint's own speed makes no other force on it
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

// hurried names the joint whose effort limit slows an arm's direct way most, and the horizon
// that this takes: from rest to rest, inertial efforts fall with its square. The arm must be
// able to carry its weight on that way.
func hurried(t *task) (cause string, grave bool) {
	J, route := t.J, routeOf(t)
	if speed := max(floats.Norm(t.start[J:], math.Inf(1)), floats.Norm(t.goal.target[J:], math.Inf(1))); t.path != nil || speed > restingSpeed {
		return "", false
	}
	q, v, a, back := make([]float64, J), make([]float64, J), make([]float64, J), make([]float64, J)
	ahead, reverse, haste := make([]float64, J), make([]float64, J), 1.0
	for k := range routeKnots {
		route.At(t.horizon*float64(k)/(routeKnots-1), q, v, a)
		t.dyn.Inverse(q, v, a, ahead)
		t.dyn.Inverse(q, floats.ScaleTo(back, -1, v), a, reverse) // in which only the drag differs
		weight := Holding(t.dyn, q)
		for i, j := range t.cfg.Robot.Actuated {
			inertial := (ahead[j]+reverse[j])/2 - weight[j]
			grave = grave || math.Abs(inertial) > graveOverload*t.limits.planned[i]
			spare := t.limits.planned[i] - math.Copysign(1, inertial)*weight[j]
			if factor := math.Sqrt(math.Abs(inertial) / spare); factor > haste {
				joint := t.cfg.Robot.Joints[j]
				haste, cause = factor, fmt.Sprintf("joint %q needs %.3g %s on the direct way to the target in %g s: %s; that way takes a horizon of about %.3g s",
					joint.Name, math.Abs(inertial+weight[j]), effortUnit(joint), t.horizon, effortLimit(t, i), roundUp(factor*t.horizon))
			}
		}
	}
	return cause, grave
}

// undriven names the passive joints if they keep the robot from resting at its target, which
// is grave, or if they are on what is otherwise an arm.
func undriven(t *task) (cause string, grave bool) {
	robot, q := t.cfg.Robot, t.goal.target[:t.J]
	if t.cfg.FullyDriven() {
		return "", false
	}
	resting := !slices.ContainsFunc(t.goal.target[t.J:], func(v float64) bool { return v != 0 })
	if grave = resting && holdGain(t.cfg, t.dyn, q) == nil; !grave && t.m <= directJoints {
		return "", false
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
	why := "and the robot cannot be held at the target: "
	switch {
	case !grave:
		why = "so the plan has to swing what is passive with the other joints"
	case math.Abs(force[worst]) > 1e-6:
		why += fmt.Sprintf("%q would need %.3g %s there", robot.Joints[worst].Name, math.Abs(force[worst]), effortUnit(robot.Joints[worst]))
	default:
		why += "the driven joints cannot steer every passive one"
	}
	return fmt.Sprintf("no motor drives %s (going by %s), %s; a joint that has a motor belongs in model.actuated, "+
		"and one that is to stand still in model.locked_joints, or out of model.joints", text.List(names), robot.ActuatedFrom, why), grave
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
