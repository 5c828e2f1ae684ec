package urdf

import (
	"cmp"
	"slices"
)

// maxCollisions bounds the <collision> elements of one link.
const maxCollisions = 2000

// The forms of a Collision.
const (
	Box      = "box"
	Cylinder = "cylinder"
	Sphere   = "sphere"
	Capsule  = "capsule"
	Mesh     = "mesh"
)

// Collision is one solid of a link. Primitives are centred on Origin, and lie along its z axis.
type Collision struct {
	Form           string
	Origin         Origin
	Size           [3]float64 // of a box, or the scale of a mesh
	Radius, Length float64    // a capsule's length is that between the centres of its ends
	File           string     // of a mesh
}

// collisions returns the solids of a <link> that can be read, and the first fault among the others.
func collisions(link *element) (found []Collision, fault error) {
	all := link.all("collision")
	if len(all) > maxCollisions {
		return nil, At(link.line, "%d <collision> elements are more than the limit of %d on one link", len(all), maxCollisions)
	}
	fault = link.flaw
	for _, e := range all {
		r := reader{owner: link}
		if c := r.collision(e); r.err == nil {
			found = append(found, c)
		}
		fault = cmp.Or(fault, r.err)
	}
	return found, fault
}

func (r *reader) collision(e *element) Collision {
	c := Collision{Origin: r.origin(e)}
	geometry := r.required(e, "geometry")
	if geometry == nil {
		return c
	}
	if len(geometry.children) != 1 {
		r.fail(geometry, "<geometry> has %d shapes, and needs one", len(geometry.children))
		return c
	}
	shape := geometry.children[0]
	size := func(name string) float64 {
		r.word(shape, name)
		return r.nonNegative(shape, name)
	}
	switch c.Form = shape.name; c.Form {
	case Box:
		r.word(shape, "size")
		if r.numbers(shape, "size", c.Size[:], maxMagnitude); slices.Min(c.Size[:]) < 0 {
			r.fail(shape, "<box size> is negative: %g", c.Size)
		}
	case Cylinder, Capsule:
		c.Radius, c.Length = size("radius"), size("length")
	case Sphere:
		c.Radius = size("radius")
	case Mesh:
		c.File, c.Size = r.word(shape, "filename"), [3]float64{1, 1, 1}
		if r.numbers(shape, "scale", c.Size[:], maxMagnitude); slices.Contains(c.Size[:], 0) {
			r.fail(shape, "<mesh scale> has a zero")
		}
	default:
		r.fail(shape, "<%.80s> is none of box, cylinder, sphere, capsule and mesh", c.Form)
	}
	return c
}
