package config

import (
	"fmt"
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/planner"
)

// leastClearance stands for none, as the planner takes zero to mean its default.
const leastClearance = 1e-9

// obstacleLists are the keys that list obstacles, each as so many numbers.
var obstacleLists = []struct {
	key, noun, layout string
	numbers, sizes    int // the sizes follow x, y and z
	shape             func(v []float64) geometry.Shape
}{
	{"obstacles.spheres", "sphere", "x, y, z and radius", 4, 1, func(v []float64) geometry.Shape {
		return geometry.NewSphere(geometry.V(v[0], v[1], v[2]), v[3])
	}},
	{"obstacles.boxes", "box", "x, y, z, three sizes, roll, pitch and yaw", 9, 3, func(v []float64) geometry.Shape {
		return geometry.NewBox(geometry.RPYFrame([3]float64(v), [3]float64(v[6:])), geometry.V(v[3], v[4], v[5]))
	}},
}

// obstacles returns the floor, the spheres and the boxes.
func (s *Set) obstacles() (all []geometry.Obstacle, err error) {
	if height := s.Float("obstacles.floor"); math.Abs(height) <= geometry.MaxLength {
		all = append(all, geometry.Obstacle{Name: "the floor (obstacles.floor)", Shape: geometry.NewFloor(height)})
	} else if !math.IsInf(height, -1) {
		return nil, s.fault("obstacles.floor", "%g is out of range: it must be within ±%g, or -.inf for no floor", height, geometry.MaxLength)
	}
	for _, l := range obstacleLists {
		values := s.Floats(l.key)
		switch row, total := s.given[l.key].row, len(all)+len(values)/l.numbers; {
		case row != 0 && row != l.numbers:
			return nil, s.fault(l.key, "has rows of %d, and needs %d values for each %s: %s", row, l.numbers, l.noun, l.layout)
		case len(values)%l.numbers != 0:
			return nil, s.fault(l.key, "has %d value(s), and needs %d for each %s: %s%s", len(values), l.numbers, l.noun, l.layout, s.surplusHint(l.key, l.numbers))
		case total > planner.MaxObstacles:
			return nil, s.fault(l.key, "makes %d obstacles in all, which is more than the limit of %d", total, planner.MaxObstacles)
		}
		for i := range len(values) / l.numbers {
			v, name := values[i*l.numbers:][:l.numbers], fmt.Sprintf("%s %d", l.noun, i+1)
			if least := slices.Min(v[3:][:l.sizes]); least < 0 {
				return nil, s.fault(l.key, "%s has a negative size, %g; each has %s", name, least, l.layout)
			}
			shape := l.shape(v)
			if err := shape.Validate(); err != nil {
				return nil, s.fault(l.key, "%s: %v", name, err)
			}
			all = append(all, geometry.Obstacle{Name: name + " of " + l.key, Shape: shape})
		}
	}
	return all, nil
}
