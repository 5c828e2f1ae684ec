package enclose

import (
	"cmp"
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/mesh"
)

// sides is the number of corners of the polygon that is drawn around a circle. It reaches 2% beyond.
const sides = 16

// cylinderInset is how far within a cylinder the axis of its capsule ends, in radii. The capsule
// then stands out by a quarter of the radius at the side, and by half of it at the ends.
const cylinderInset = 0.75

// Solid is one part of a link.
type Solid struct {
	// surface returns triangles that enclose it.
	surface func() []mesh.Triangle
	// own has the covers that a formula gives for it, if there is one, the fewest capsules first.
	own      []cover
	diagonal float64 // if there are several
}

// Mesh returns the triangles, and all that they enclose.
func Mesh(triangles []mesh.Triangle) Solid {
	return Solid{surface: func() []mesh.Triangle { return triangles }}
}

// Box returns a box with edges of the given lengths, centred on pose.
func Box(pose *geometry.Frame, size vec) Solid {
	// A square drawn around the unit circle has its sides at ±1.
	stretched := geometry.Frame{X: pose.X.Scale(size.X / 2), Y: pose.Y.Scale(size.Y / 2), Z: pose.Z.Scale(size.Z / 2), Origin: pose.Origin}
	s := Mesh(revolve(&stretched, 4, [][2]float64{{0, -1}, {1, -1}, {1, 1}, {0, 1}}))
	halves := []vec{stretched.X, stretched.Y, stretched.Z}
	slices.SortStableFunc(halves, func(a, b vec) int { return cmp.Compare(b.Norm(), a.Norm()) })
	s.diagonal = size.Norm()
	for count := 1; count <= MaxCapsules; count++ {
		for rows := 1; rows*rows <= count; rows++ {
			if count%rows == 0 {
				s.own = append(s.own, bundle(pose.Origin, halves[0], halves[1], halves[2], count/rows, rows))
			}
		}
	}
	return s
}

// bundle cuts a box into bars along its length, and returns a capsule around each. Length, width
// and height reach from the centre to the faces, the longest first.
func bundle(centre, length, width, height vec, columns, rows int) (c cover) {
	width, height = width.Scale(1/float64(columns)), height.Scale(1/float64(rows))
	// With its axis this far within the ends, a capsule stands out there as much as at the sides.
	inset := min(width.Norm(), height.Norm())
	radius := math.Hypot(width.Add(height).Norm(), inset)
	if inset > 0 {
		length = length.Scale(1 - inset/length.Norm())
	}
	for i := range columns {
		for j := range rows {
			middle := centre.Add(width.Scale(float64(2*i + 1 - columns))).Add(height.Scale(float64(2*j + 1 - rows)))
			c.capsules = append(c.capsules, geometry.Capsule{A: middle.Sub(length), B: middle.Add(length), Radius: radius})
		}
	}
	c.protrusion = radius - inset
	return c
}

// Cylinder returns a cylinder along the z axis of pose, centred on it.
func Cylinder(pose *geometry.Frame, radius, length float64) Solid {
	half, inset := length/2, cylinderInset*radius
	s := Solid{surface: func() []mesh.Triangle {
		return revolve(pose, sides, [][2]float64{{0, -half}, {radius, -half}, {radius, half}, {0, half}})
	}}
	if inset <= half {
		c := geometry.Capsule{A: vec{Z: inset - half}, B: vec{Z: half - inset}, Radius: math.Hypot(radius, inset)}
		s.own = []cover{{[]geometry.Capsule{c.In(pose)}, c.Radius - inset}}
	}
	return s
}

// Capsule returns a capsule or a sphere.
func Capsule(c geometry.Capsule) Solid {
	return Solid{own: []cover{{capsules: []geometry.Capsule{c}}}, surface: func() []mesh.Triangle {
		pose, length := geometry.At(c.A), c.B.Sub(c.A).Norm()
		if length > 0 {
			pose = pose.Then(geometry.AxisFrame(c.B.Sub(c.A)))
		}
		profile := [][2]float64{{0, -c.Radius}}
		for i := range sides / 2 {
			corner := polygonCorner(i, sides).Scale(c.Radius)
			if profile = append(profile, [2]float64{corner.Y, -corner.X}); i >= sides/4 {
				profile[i+1][1] += length
			}
		}
		return revolve(pose, sides, append(profile, [2]float64{0, length + c.Radius}))
	}}
}

// polygonCorner returns corner i of the n of a regular polygon around the unit circle.
func polygonCorner(i, n int) vec {
	step := math.Pi / float64(n)
	sin, cos := math.Sincos(float64(2*(i%n)+1) * step)
	return vec{X: cos, Y: sin}.Scale(1 / math.Cos(step))
}

// revolve returns a surface of n sides around the solid that a profile of radii and heights
// sweeps about the z axis.
func revolve(pose *geometry.Frame, n int, profile [][2]float64) []mesh.Triangle {
	triangles := make([]mesh.Triangle, 0, 2*n*(len(profile)-1))
	for i := range n {
		left, right := polygonCorner(i, n), polygonCorner(i+1, n)
		at := func(corner vec, k int) vec { return pose.Point(corner.Scale(profile[k][0]).Add(vec{Z: profile[k][1]})) }
		for k := range len(profile) - 1 {
			a, b, c, d := at(left, k), at(right, k), at(right, k+1), at(left, k+1)
			triangles = append(triangles, mesh.Triangle{a, b, c}, mesh.Triangle{a, c, d})
		}
	}
	return triangles
}
