package planning

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctilqr/planning/internal/detour"
)

// spaceOf returns the positions within the limits, and within half a turn of the start or of
// another state. Its paces are 1 for the quickest joint.
func spaceOf(t *task, other []float64) *detour.Space {
	s := &detour.Space{}
	for j := range t.J {
		lower, upper := t.cfg.PositionLimits(j)
		s.Lower = append(s.Lower, max(lower, min(t.start[j], other[j])-math.Pi))
		s.Upper = append(s.Upper, min(upper, max(t.start[j], other[j])+math.Pi))
		s.Pace = append(s.Pace, 1/t.cfg.velocityLimit(j))
	}
	quickest := max(floats.Min(s.Pace), floats.Max(s.Pace)/mostPace)
	for j, pace := range s.Pace {
		if s.Pace[j] = 1; pace > quickest {
			s.Pace[j] = pace / quickest
		}
	}
	return s
}

// courses yields the direct way of an arm unless that is blocked, and then the detours that it finds.
func courses(ctx context.Context, t *task, kind weighting) iter.Seq[course] {
	return func(yield func(course) bool) {
		if t.limits.scene == nil || t.path != nil {
			yield(directCourse(t))
			return
		}
		if blockage(t) == nil && !yield(directCourse(t)) {
			return
		}
		from, to, space, rng := t.start[:t.J], t.goal.target[:t.J], spaceOf(t, t.goal.target), rand.New(rand.NewPCG(1, 1))
		keep := func(margin float64) {
			checker := t.limits.scene.Widened(margin, from, to).Checker()
			space.Clear = func(a, b []float64) bool { return checker.Sweep(a, b) == nil }
		}
		most := otherDetours
		if kind == derived {
			most = derivedDetours
		}
		for k, margin := 0, detourMargin; k < most && margin > detourMargin/leastMarginShare; k++ {
			keep(margin)
			way := space.Find(ctx, rng, from, to, detourSamples)
			if way == nil {
				margin /= marginFall
				continue
			}
			keep(margin * roundedShare)
			if !yield(courseAlong(t, space, way)) {
				return
			}
		}
	}
}

// blockage looks along the direct way, and returns what it saw if that is blocked.
func blockage(t *task) *lookout {
	l, route := lookout{checker: t.limits.scene.Checker()}, routeOf(t)
	q, unused := make([]float64, t.J), make([]float64, t.J)
	for k := 0; k < routeKnots && !l.hit; k++ {
		at := t.horizon * float64(k) / (routeKnots - 1)
		route.At(at, q, unused, unused)
		l.see(at, q)
	}
	if !l.hit {
		return nil
	}
	return &l
}

// blocked is the error for an arm that has no course.
func blocked(ctx context.Context, t *task) error {
	if ctx.Err() != nil {
		return interrupted(ctx, t.cfg, nil)
	}
	link, other := blockage(t).nearest.Names()
	return Errorf(Infeasible, "%s is in the direct way of %s, and no detour was found. %s", other, link, localSearch)
}

// courseAlong times a way. It gathers speed no sooner than it must to stay within the limits, as
// joints that lag at theirs would leave the way.
func courseAlong(t *task, space *detour.Space, way [][]float64) course {
	stations := make([]float64, len(way)) // in the time that the slowest joint takes
	var least float64
	for k := 1; k < len(way); k++ {
		var longest, slowest float64
		for j, pace := range space.Pace {
			distance := math.Abs(way[k][j] - way[k-1][j])
			longest, slowest = max(longest, pace*distance), max(slowest, distance/t.cfg.velocityLimit(j))
		}
		stations[k], least = stations[k-1]+longest, least+slowest
	}
	rounded := space.Round(way, stations)
	return func(duration float64) curve {
		return cruise{rounded, duration, duration * max(shortestRamp, min(1-least/(cruisingShare*duration), 0.5))}
	}
}

// cruise goes along a way from rest to rest, with a smooth ramp of speed at each end.
type cruise struct {
	way            *detour.Rounded
	duration, ramp float64
}

func (c cruise) At(t float64, q, v, a []float64) {
	top, fromEnd := c.way.Length/(c.duration-c.ramp), max(0, min(t, c.duration-t))
	r := min(fromEnd/c.ramp, 1)
	length, speed, gain := top*(c.ramp*r*r*r*(1-r/2)+max(fromEnd-c.ramp, 0)), top*r*r*(3-2*r), top*6*r*(1-r)/c.ramp
	if t > c.duration/2 {
		length, gain = c.way.Length-length, -gain
	}
	c.way.At(length, q, v, a)
	for j, slope := range v {
		v[j], a[j] = slope*speed, slope*gain+a[j]*speed*speed
	}
}
