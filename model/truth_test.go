package model

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"ctilqr/geometry"
)

// truth is a solid as the tests know it, with no help from the code that encloses it.
type truth struct {
	distance func(vec) float64 // zero within
	points   []vec             // on it and in it
}

func segmentDistance(p, a, b vec) float64 {
	t := 0.0
	if a != b {
		t = max(0, min(1, p.Sub(a).Dot(b.Sub(a))/b.Sub(a).Dot(b.Sub(a))))
	}
	return p.Sub(a.Add(b.Sub(a).Scale(t))).Norm()
}

func randomVec(rng *rand.Rand) vec {
	return geometry.V(rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64())
}

// convexTruth is the solid, of about the given reach from pose, onto which project takes points.
func convexTruth(pose *frame, reach float64, points int, project func(vec) vec) truth {
	rng := rand.New(rand.NewPCG(1, 2))
	t := truth{distance: func(p vec) float64 { return pose.Local(p).Sub(project(pose.Local(p))).Norm() }}
	for range points {
		a, b := project(randomVec(rng).Scale(reach)), project(randomVec(rng).Scale(reach))
		t.points = append(t.points, pose.Point(a), pose.Point(a.Add(b.Sub(a).Scale(rng.Float64()))))
	}
	return t
}

func clamp(x, size float64) float64 { return max(-size/2, min(x, size/2)) }

func boxTruth(pose *frame, size vec) truth {
	return convexTruth(pose, size.Norm()/2, 20000, func(p vec) vec { return geometry.V(clamp(p.X, size.X), clamp(p.Y, size.Y), clamp(p.Z, size.Z)) })
}

func cylinderTruth(pose *frame, radius, length float64) truth {
	return convexTruth(pose, radius+length/2, 5000, func(p vec) vec {
		k := min(1, radius/math.Hypot(p.X, p.Y))
		return geometry.V(k*p.X, k*p.Y, clamp(p.Z, length))
	})
}

func capsuleTruth(pose *frame, radius, length float64) truth {
	return convexTruth(pose, radius+length/2, 500, func(p vec) vec {
		axis := vec{Z: clamp(p.Z, length)}
		return axis.Add(p.Sub(axis).Scale(min(1, radius/p.Sub(axis).Norm())))
	})
}

// meshTruth takes the inside of closed triangles from their winding number.
func meshTruth(triangles [][3]vec) truth {
	inside := func(p vec) bool {
		var angle float64
		for _, t := range triangles {
			a, b, c := t[0].Sub(p).Unit(), t[1].Sub(p).Unit(), t[2].Sub(p).Unit()
			angle += 2 * math.Atan2(a.Dot(b.Cross(c)), 1+a.Dot(b)+b.Dot(c)+c.Dot(a))
		}
		return math.Abs(angle) > 2*math.Pi
	}
	result := truth{distance: func(p vec) float64 {
		if inside(p) {
			return 0
		}
		least := math.Inf(1)
		for _, t := range triangles {
			normal, over := t[1].Sub(t[0]).Cross(t[2].Sub(t[0])), true
			for i, a := range t {
				b := t[(i+1)%3]
				least, over = min(least, segmentDistance(p, a, b)), over && b.Sub(a).Cross(p.Sub(a)).Dot(normal) > 0
			}
			if over {
				least = min(least, math.Abs(p.Sub(t[0]).Dot(normal.Unit())))
			}
		}
		return least
	}}
	rng := rand.New(rand.NewPCG(3, 4))
	for _, t := range triangles {
		result.points = append(result.points, t[:]...)
		for range 50 {
			u, v := math.Sqrt(rng.Float64()), rng.Float64()
			result.points = append(result.points, t[0].Scale(1-u).Add(t[1].Scale(u*v)).Add(t[2].Scale(u*(1-v))))
		}
	}
	surface := result.points
	for range 1500 {
		a, b := surface[rng.IntN(len(surface))], surface[rng.IntN(len(surface))]
		if p := a.Add(b.Sub(a).Scale(rng.Float64())); inside(p) {
			result.points = append(result.points, p)
		}
	}
	return result
}

// stlTriangles decodes a binary STL.
func stlTriangles(data []byte) [][3]vec {
	triangles := make([][3]vec, binary.LittleEndian.Uint32(data[80:]))
	for i := range triangles {
		at := func(k int) float64 {
			return float64(math.Float32frombits(binary.LittleEndian.Uint32(data[96+50*i+4*k:])))
		}
		triangles[i] = [3]vec{{X: at(0), Y: at(1), Z: at(2)}, {X: at(3), Y: at(4), Z: at(5)}, {X: at(6), Y: at(7), Z: at(8)}}
	}
	return triangles
}

// escape returns how far the solids stand out of the capsules.
func escape(capsules []geometry.Capsule, solids []truth) (most float64) {
	for _, solid := range solids {
		for _, p := range solid.points {
			least := math.Inf(1)
			for _, c := range capsules {
				least = min(least, segmentDistance(p, c.A, c.B)-c.Radius)
			}
			most = max(most, least)
		}
	}
	return most
}

// measure returns how far the solids stand out of the capsules, and how far the capsules out of the solids.
func measure(capsules []geometry.Capsule, solids []truth) (escaped, protrusion float64) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, c := range capsules {
		for range 1000 {
			p := c.A.Add(c.B.Sub(c.A).Scale(0.5 + clamp(3*rng.Float64()-1.5, 1))).Add(randomVec(rng).Unit().Scale(c.Radius))
			least := math.Inf(1)
			for _, solid := range solids {
				least = min(least, solid.distance(p))
			}
			protrusion = max(protrusion, least)
		}
	}
	return escape(capsules, solids), protrusion
}
