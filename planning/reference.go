package planning

import (
	"math"
	"slices"

	"ctilqr/cost"
)

// checkReference returns the state index of each of r's joints.
func checkReference(cfg *Config, r Reference) ([]int, error) {
	switch {
	case len(r.Points) > MaxReferencePoints:
		return nil, Errorf(InvalidGoal, "the reference has %d points, and at most %d are allowed", len(r.Points), MaxReferencePoints)
	case len(r.Points) > 0 && len(r.Joints) == 0:
		return nil, Errorf(InvalidGoal, "the reference has points but names no joints")
	case len(r.Points) == 0 && len(r.Joints) > 0:
		return nil, Errorf(InvalidGoal, "the reference names joints but has no points")
	}
	names := cfg.Robot.JointNames()
	var index []int
	for _, name := range r.Joints {
		switch j := slices.Index(names, name); {
		case j < 0:
			return nil, Errorf(InvalidGoal, "the reference names joint %.100q, which is not one of %q", name, names)
		case slices.Contains(index, j):
			return nil, Errorf(InvalidGoal, "the reference names joint %q twice", name)
		default:
			index = append(index, j)
		}
	}
	for k, p := range r.Points {
		switch {
		case len(p.Position) != len(index) || len(p.Velocity) != len(index) && len(p.Velocity) != 0:
			return nil, Errorf(InvalidGoal, "point %d of the reference has %d positions and %d velocities for %d joints",
				k, len(p.Position), len(p.Velocity), len(index))
		case !(p.Time >= 0) || k > 0 && p.Time <= r.Points[k-1].Time:
			return nil, Errorf(InvalidGoal, "point %d of the reference is at %g s: times must increase strictly, from 0 or later", k, p.Time)
		}
		for i, j := range index {
			if !finite(p.Position[i]) || !finite(entry(p.Velocity, i, 0)) {
				return nil, Errorf(InvalidGoal, "point %d of the reference is not finite for joint %q", k, names[j])
			}
		}
	}
	return index, nil
}

// follow returns the last point as the target, and several points as a path. Joints that the
// reference leaves out stay where they are.
func follow(t *task, points []Point, index []int) (target []float64, path *cost.Spline) {
	J := t.J
	var times []float64
	var positions, velocities [][]float64
	if points[0].Time > 0 {
		times, positions, velocities = []float64{0}, [][]float64{t.start[:J]}, [][]float64{t.start[J:]}
	}
	columns := make([][]float64, len(index))
	for i, j := range index {
		if len(points) > 1 {
			columns[i] = unwrap(t, points, i, j)
		} else {
			columns[i] = []float64{nearestTarget(t, j, points[0].Position[i])}
		}
	}
	q, v := t.start[:J], []float64(nil)
	for k, p := range points {
		q, v = slices.Clone(q), nil
		if len(p.Velocity) > 0 {
			v = make([]float64, J)
		}
		for i, j := range index {
			if q[j] = columns[i][k]; v != nil {
				v[j] = p.Velocity[i]
			}
		}
		times, positions, velocities = append(times, p.Time), append(positions, q), append(velocities, v)
	}
	for j := range J {
		if !slices.Contains(index, j) && !slices.Contains(t.cfg.Robot.Actuated, j) {
			rest := restPosition(t, q, j)
			for _, row := range positions[len(positions)-len(points):] {
				row[j] = rest
			}
		}
	}
	if len(points) > 1 {
		path = cost.NewSpline(times, positions, velocities)
		if t.horizon > times[len(times)-1]+1e-9 {
			v = nil
		}
	}
	return join(J, q, v), path
}

// restPosition returns the equilibrium of passive joint j that is nearest to q[j],
// as no other position can be kept. If there is none nearby it returns q[j].
func restPosition(t *task, q []float64, j int) float64 {
	const probe, stride = 1e-6, 0.3
	trial, zero, force := slices.Clone(q), make([]float64, t.J), make([]float64, t.J)
	gravity := func(at float64) float64 {
		trial[j] = at
		t.dyn.Inverse(trial, zero, zero, force)
		return force[j]
	}
	for at, tries := q[j], 0; tries < 12; tries++ {
		here := gravity(at)
		slope := (gravity(at+probe) - here) / probe
		if !(math.Abs(slope) > 1e-7) {
			break
		}
		step := max(-stride, min(here/slope, stride))
		if at -= step; math.Abs(step) < 1e-10 {
			return at
		}
	}
	return q[j]
}
