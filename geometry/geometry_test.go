package geometry

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomVec(rng *rand.Rand) Vec { return V(rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()) }

func randomFrame(rng *rand.Rand) *Frame {
	return RPYFrame(randomVec(rng).Scale(0.5).Array(), randomVec(rng).Scale(2).Array())
}

func TestRotationsAgreeInEveryForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for k := range 200 {
		axis, angle, p := randomVec(rng).Unit(), []float64{0, 1e-9, math.Pi - 1e-9, math.Pi * rng.Float64()}[min(k%20, 3)], randomVec(rng)
		u := axis.Scale(-3 * math.Sin(angle/2))
		f := QuaternionFrame([3]float64{}, [4]float64{u.X, u.Y, u.Z, -3 * math.Cos(angle/2)})
		rodrigues := p.Scale(math.Cos(angle)).Add(axis.Cross(p).Scale(math.Sin(angle))).Add(axis.Scale(axis.Dot(p) * (1 - math.Cos(angle))))
		if f.Validate() != nil || f.Rotate(p).Sub(rodrigues).Norm() > 1e-12 || f.RotationVector().Sub(axis.Scale(angle)).Norm() > 1e-12 {
			t.Fatalf("%g rad about %v gives %v, with the rotation vector %v", angle, axis, f, f.RotationVector())
		}
		if g := randomFrame(rng); g.Local(g.Then(f).Point(p)).Sub(rodrigues).Norm() > 1e-12 {
			t.Fatalf("%v does not undo itself", g)
		}
	}
	// The roll takes y to z, and the yaw then leaves that alone.
	if y := RPYFrame([3]float64{}, [3]float64{math.Pi / 2, 0, 1}).Y; y.Sub(V(0, 0, 1)).Norm() > 1e-15 {
		t.Errorf("y goes to %v", y)
	}
}

func TestDistancesOfPoints(t *testing.T) {
	here := At(V(1, 0, 0))
	box, can := NewBox(here, V(2, 4, 6)), NewCylinder(here, 5, 2)
	for _, c := range []struct {
		shape    Shape
		point    Vec
		distance float64
		normal   Vec
	}{
		{NewSphere(here.Origin, 2), V(1, 3, 4), 3, V(0, 0.6, 0.8)},
		{box, V(1, -2.5, 0), 0.5, V(0, -1, 0)},
		{box, V(3, 4, -4), math.Sqrt(6), V(1, 2, -1).Unit()},
		{box, V(1, 0, 2.75), -0.25, V(0, 0, 1)},
		{can, V(7, 8, 0.5), 5, V(0.6, 0.8, 0)},
		{can, V(1, -8, -5), 5, V(0, -0.6, -0.8)},
		{can, V(1, 0, 0.25), -0.75, V(0, 0, 1)},
		{NewFloor(1), V(9, 9, -1), -2, V(0, 0, 1)},
	} {
		if distance, normal := c.shape.Distance(c.point); math.Abs(distance-c.distance) > 1e-14 || normal.Sub(c.normal).Norm() > 1e-14 {
			t.Errorf("%+v: got %g along %v", c, distance, normal)
		}
	}
}

// leastOn finds the minimum of a convex function on [0, 1] by trisection.
func leastOn(f func(float64) float64) float64 {
	low, high := 0.0, 1.0
	for range 70 {
		if a, b := (2*low+high)/3, (low+2*high)/3; f(a) < f(b) {
			high = b
		} else {
			low = a
		}
	}
	return f(low)
}

// randomCapsule is now and then a sphere, or along an axis of f.
func randomCapsule(rng *rand.Rand, f *Frame) Capsule {
	c := Capsule{randomVec(rng), randomVec(rng), 0.2 * rng.Float64()}
	c.B = []Vec{c.A, c.A.Add(f.X), c.A.Add(f.Z), c.B}[min(rng.IntN(8), 3)]
	return c
}

// checkContact compares a gap with the wanted one, and its normal with differences.
func checkContact(t *testing.T, rng *rand.Rand, c Capsule, want float64, contact func(Capsule) Contact) {
	t.Helper()
	const h = 1e-6
	got, shift := contact(c), randomVec(rng).Unit()
	slope := (contact(c.In(At(shift.Scale(h)))).Gap - contact(c.In(At(shift.Scale(-h)))).Gap) / (2 * h)
	if math.Abs(got.Gap-want) > 1e-9 || math.Abs(got.Normal.Dot(shift)-slope) > 1e-4 {
		t.Fatalf("%+v has %+v; want a gap of %g, and a slope of %g along %v", c, got, want, slope, shift)
	}
}

func TestCapsulesAgainstShapes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for k := range 4000 {
		f, size := randomFrame(rng), V(2*rng.Float64(), 2*rng.Float64(), 2*rng.Float64())
		s, c := []Shape{NewSphere(f.Origin, size.X), NewBox(f, size), NewCylinder(f, size.X, size.Y), NewFloor(0).In(f)}[k%4], randomCapsule(rng, f)
		want := leastOn(func(share float64) float64 {
			distance, _ := s.Distance(c.at(share))
			return distance - c.Radius
		})
		checkContact(t, rng, c, want, func(c Capsule) Contact { return c.Against(&s) })
	}
}

func TestCapsulesBesideCapsules(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		f := randomFrame(rng)
		c, other := randomCapsule(rng, f), randomCapsule(rng, f)
		want := leastOn(func(s float64) float64 {
			return leastOn(func(t float64) float64 { return c.at(s).Sub(other.at(t)).Norm() - c.Radius - other.Radius })
		})
		checkContact(t, rng, c, want, func(c Capsule) Contact {
			contact, _ := c.Beside(other)
			return contact
		})
	}
}

func TestCapsulesThatCrossHaveAWayOut(t *testing.T) {
	c := Capsule{V(-1, 0, 0), V(1, 0, 0), 0.1}
	for _, other := range []Capsule{{V(0, -1, 0), V(0, 1, 0), 0.1}, c, {c.B, c.A, 0.1}, {Radius: 0.1}} {
		contact, _ := c.Beside(other)
		if parted, _ := c.In(At(contact.Normal.Scale(0.3))).Beside(other); contact.Gap != -0.2 || math.Abs(parted.Gap-0.1) > 1e-14 {
			t.Errorf("beside %v: %+v, and then %+v", other, contact, parted)
		}
	}
}

func TestShapesThatMakeNoSense(t *testing.T) {
	here, mirrored := At(Vec{}), At(Vec{})
	mirrored.Z.Z = -1
	for _, s := range []Shape{
		{}, {Kind: 9, Pose: *here}, NewSphere(Vec{}, -1), NewSphere(Vec{}, math.NaN()), NewSphere(V(math.NaN(), 0, 0), 1),
		NewFloor(math.Inf(1)), NewCylinder(here, 1, 2*MaxLength), NewBox(mirrored, V(1, 1, 1)),
	} {
		if s.Validate() == nil {
			t.Errorf("%+v is taken", s)
		}
	}
	if wall := NewBox(here, V(1, 0, 1)); wall.Validate() != nil {
		t.Error(wall.Validate())
	}
}
