package planning

import "ctilqr/cost"

// curve gives positions, velocities and accelerations at any time.
type curve interface {
	At(t float64, q, v, a []float64)
}

// quintic is the direct way from one state to another, with no acceleration at either end.
type quintic struct {
	from, to []float64
	duration float64
}

func (c quintic) At(t float64, q, v, a []float64) {
	J, T := len(q), c.duration
	s := t / T
	for j := range J {
		v0, v1, distance := c.from[J+j]*T, c.to[J+j]*T, c.to[j]-c.from[j]
		c3, c4, c5 := 10*distance-6*v0-4*v1, -15*distance+8*v0+7*v1, 6*distance-3*v0-3*v1
		a[j] = s * (6*c3 + s*(12*c4+s*20*c5)) / (T * T)
		v[j] = (v0 + s*s*(3*c3+s*(4*c4+s*5*c5))) / T
		q[j] = c.from[j] + s*(v0+s*s*(c3+s*(c4+s*c5)))
	}
}

// course is a way to the target, which can be given any duration.
type course func(duration float64) curve

// directCourse is the path to follow, or else the direct way.
func directCourse(t *task) course {
	return func(duration float64) curve {
		if t.path != nil {
			return t.path
		}
		return quintic{t.start, t.goal.target, duration}
	}
}

// routeOf returns that in the horizon.
func routeOf(t *task) curve { return directCourse(t)(t.horizon) }

// splineOf returns the route in the form that a cost takes.
func splineOf(t *task, route curve, duration float64) *cost.Spline {
	if spline, ok := route.(*cost.Spline); ok {
		return spline
	}
	times, positions, velocities := make([]float64, routeKnots), make([][]float64, routeKnots), make([][]float64, routeKnots)
	for k := range times {
		times[k], positions[k], velocities[k] = duration*float64(k)/(routeKnots-1), make([]float64, t.J), make([]float64, t.J)
		route.At(times[k], positions[k], velocities[k], make([]float64, t.J))
	}
	return cost.NewSpline(times, positions, velocities)
}
