package geometry

import "fmt"

// MaxLength bounds the sizes of a shape and its distance from the origin.
const MaxLength = 1e6

// Capsule is all that lies within Radius of the segment from A to B. It is a sphere if those are one.
type Capsule struct {
	A, B   Vec
	Radius float64
}

// In returns c, which is given in f's coordinates, in the outer ones.
func (c Capsule) In(f *Frame) Capsule { return Capsule{f.Point(c.A), f.Point(c.B), c.Radius} }

// Kind is the form of a Shape.
type Kind uint8

// The kinds. Each is centred on the origin of its pose.
const (
	Sphere    Kind = iota
	Box            // with its edges along the axes
	Cylinder       // along z
	HalfSpace      // all of z ≤ 0
)

// Shape is a convex solid.
type Shape struct {
	Kind Kind
	Pose Frame
	// Size is the whole extent along each axis of Pose, so a sphere has its diameter three times
	// and a cylinder twice. A half-space has none.
	Size Vec
}

// NewSphere returns a sphere.
func NewSphere(centre Vec, radius float64) Shape {
	return Shape{Sphere, *At(centre), Vec{2 * radius, 2 * radius, 2 * radius}}
}

// NewBox returns a box with edges of the given lengths.
func NewBox(pose *Frame, size Vec) Shape { return Shape{Box, *pose, size} }

// NewCylinder returns a cylinder along the z axis of pose.
func NewCylinder(pose *Frame, radius, length float64) Shape {
	return Shape{Cylinder, *pose, Vec{2 * radius, 2 * radius, length}}
}

// NewFloor returns all that lies below a height.
func NewFloor(height float64) Shape { return Shape{Kind: HalfSpace, Pose: *At(Vec{Z: height})} }

// In returns s, which is given in f's coordinates, in the outer ones.
func (s Shape) In(f *Frame) Shape { return Shape{s.Kind, *f.Then(&s.Pose), s.Size} }

// Validate reports what makes no sense in s. A size may be zero, as a wall's thickness.
func (s *Shape) Validate() error {
	if s.Kind > HalfSpace {
		return fmt.Errorf("its kind, %d, is unknown", s.Kind)
	}
	for _, size := range s.Size.Array() {
		if !(size >= 0 && size <= MaxLength) {
			return fmt.Errorf("its sizes must be from 0 to %g m, and one is %g", MaxLength, size)
		}
	}
	return s.Pose.Validate()
}

// Obstacle is a shape that a robot must keep away from. Several may share a name.
type Obstacle struct {
	Name string // for messages
	Shape
}
