package enclose

import "math"

// meanShare weighs a capsule's mean protrusion against its largest.
const meanShare = 0.1

// axisPoints is the number of places on a capsule's axis at which its depth is looked up.
const axisPoints = 5

// lastStep is the size of a search's last step, as a share of its first.
const lastStep = 0.05

// segment is the two ends of a capsule's axis.
type segment [2]vec

// offset returns x less the nearest point of a segment, and that point's share of the way along it.
func offset(x, start, along vec, inverse float64) (vec, float64) {
	d := x.Sub(start)
	t := d.Dot(along) * inverse
	if t <= 0 {
		return d, 0
	} else if t > 1 {
		t = 1
	}
	return d.Sub(along.Scale(t)), t
}

// direction returns the vector along s, and one over its square, or zero if it has no length.
func (s *segment) direction() (along vec, inverse float64) {
	along = s[1].Sub(s[0])
	if square := along.Dot(along); square > 1e-100 {
		inverse = 1 / square
	}
	return along, inverse
}

// farthest returns the point that is farthest from s, and its distance.
func (s *segment) farthest(points []vec) (far vec, distance float64) {
	along, inverse := s.direction()
	largest := -1.0
	for _, x := range points {
		if d, _ := offset(x, s[0], along, inverse); d.Dot(d) > largest {
			far, largest = x, d.Dot(d)
		}
	}
	return far, math.Sqrt(largest)
}

// radius returns the distance of the farthest point, and the slope by the ends of a smooth form
// of that: the 34-norm of the distances. Near is about the result, and keeps the powers in range.
func (s *segment) radius(points []vec, near float64) (radius float64, slope segment) {
	along, inverse := s.direction()
	scale := 1 / (near*near + 1e-100)
	var largest, total float64
	var all, toEnd vec
	for _, x := range points {
		d, t := offset(x, s[0], along, inverse)
		square := d.Dot(d)
		if square > largest {
			largest = square
		}
		weight := square * scale
		weight *= weight
		weight *= weight
		weight *= weight
		weight *= weight
		all, toEnd, total = all.Add(d.Scale(weight)), toEnd.Add(d.Scale(weight*t)), total+weight
	}
	radius = math.Sqrt(largest)
	if k := -1 / (total * radius); k < 0 && k > -math.MaxFloat64 {
		slope = segment{all.Sub(toEnd).Scale(k), toEnd.Scale(k)}
	}
	return radius, slope
}

// depth returns the largest signed distance on s, and a blend of that and the mean, with its slope
// by the ends. A capsule around s stands out of the body by at most its radius plus the largest.
func (f *field) depth(s *segment) (worst, blend float64, slope segment) {
	var distances [axisPoints]float64
	var slopes [axisPoints]vec
	worst = math.Inf(-1)
	for i := range distances {
		if distances[i], slopes[i] = f.at(s[0].Add(s[1].Sub(s[0]).Scale(float64(i) / (axisPoints - 1)))); distances[i] > worst {
			worst = distances[i]
		}
	}
	// Places that are nearly the worst share its slope.
	var weights [axisPoints]float64
	var total float64
	for i, d := range distances {
		weights[i] = max(0, f.spacing/2+d-worst)
		total += weights[i]
	}
	for i, d := range distances {
		pull, t := slopes[i].Scale(meanShare/axisPoints+(1-meanShare)*weights[i]/total), float64(i)/(axisPoints-1)
		slope[0], slope[1] = slope[0].Add(pull.Scale(1-t)), slope[1].Add(pull.Scale(t))
		blend += d * meanShare / axisPoints
	}
	return worst, blend + (1-meanShare)*worst, slope
}

// search moves the axis of a capsule around the points downhill, with momentum and in steps that
// shrink from the given size. It returns the axis with the least misfit, which is radius plus blend.
func (f *field) search(points []vec, axis segment, size float64, steps int) (best segment, least float64) {
	const momentum = 0.6
	least = math.Inf(1)
	shrink := math.Pow(lastStep, 1/float64(steps))
	_, near := axis.farthest(points)
	var heading segment
	for range steps {
		radius, byRadius := axis.radius(points, near)
		_, blend, byDepth := f.depth(&axis)
		if radius+blend < least {
			best, least = axis, radius+blend
		}
		for end := range axis {
			heading[end] = heading[end].Scale(momentum).Sub(byRadius[end]).Sub(byDepth[end])
			axis[end] = axis[end].Add(heading[end].Scale(size))
		}
		near, size = radius, size*shrink
	}
	return best, least
}
