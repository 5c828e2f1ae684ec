package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/internal/base/urdf"
)

const pandaFolder = "urdf/example-robot-data/robots/panda_description/"

// part is a <collision>, and the solid that it states.
type part struct {
	xml string
	truth
}

func collisionXML(xyz, rpy [3]float64, shape string, args ...any) string {
	return fmt.Sprintf(`<collision><origin xyz="%g %g %g" rpy="%g %g %g"/><geometry>%s</geometry></collision>`,
		xyz[0], xyz[1], xyz[2], rpy[0], rpy[1], rpy[2], fmt.Sprintf(shape, args...))
}

func boxPart(xyz, rpy [3]float64, x, y, z float64) part {
	return part{collisionXML(xyz, rpy, `<box size="%g %g %g"/>`, x, y, z), boxTruth(geometry.RPYFrame(xyz, rpy), geometry.V(x, y, z))}
}

func cylinderPart(xyz, rpy [3]float64, radius, length float64) part {
	return part{collisionXML(xyz, rpy, `<cylinder radius="%g" length="%g"/>`, radius, length), cylinderTruth(geometry.RPYFrame(xyz, rpy), radius, length)}
}

func spherePart(xyz [3]float64, radius float64) part {
	return part{collisionXML(xyz, [3]float64{}, `<sphere radius="%g"/>`, radius), capsuleTruth(geometry.At(geometry.FromArray(xyz)), radius, 0)}
}

// tube returns the side of a tube of n×m quadrilaterals, bent by an angle around a circle of 0.2 m.
func tube(n, m int, radius, bend float64) (triangles [][3]vec) {
	at := func(i, j int) vec {
		s, c := math.Sincos(bend * float64(i) / float64(n))
		sj, cj := math.Sincos(2 * math.Pi * float64(j) / float64(m))
		return geometry.V((0.2+radius*cj)*c, (0.2+radius*cj)*s, radius*sj)
	}
	for i := range n {
		for j := range m {
			triangles = append(triangles, [3]vec{at(i, j), at(i+1, j), at(i+1, j+1)}, [3]vec{at(i, j), at(i+1, j+1), at(i, j+1)})
		}
	}
	return triangles
}

// openElbow is a mesh that lacks its end faces, and stands for the solid that has them.
func openElbow(t *testing.T, xyz, rpy [3]float64) part {
	const n, m = 16, 12
	side := tube(n, m, 0.04, math.Pi/2)
	closed := slices.Clone(side)
	for j := range m {
		first, last := side[2*j+1], side[2*m*(n-1)+2*j]
		closed = append(closed, [3]vec{{X: 0.2}, first[0], first[2]}, [3]vec{{Y: 0.2}, last[2], last[1]})
	}
	return part{meshPart(t, xyz, rpy, side).xml, meshPart(t, xyz, rpy, closed).truth}
}

func writeOBJ(t testing.TB, path string, triangles [][3]vec) {
	t.Helper()
	var doc []byte
	for _, corners := range triangles {
		for _, p := range corners {
			doc = fmt.Appendf(doc, "v %g %g %g\n", p.X, p.Y, p.Z)
		}
		doc = append(doc, "f -3 -2 -1\n"...)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, doc, 0o600); err != nil {
		t.Fatal(err)
	}
}

// meshPart is written in millimetres and mirrored, and its <mesh> undoes both.
func meshPart(t *testing.T, xyz, rpy [3]float64, triangles [][3]vec) part {
	path, pose := filepath.Join(t.TempDir(), "part.obj"), geometry.RPYFrame(xyz, rpy)
	written, placed := make([][3]vec, len(triangles)), make([][3]vec, len(triangles))
	for i := range triangles {
		for k, p := range triangles[i] {
			written[i][k], placed[i][k] = geometry.V(1000*p.X, -1000*p.Y, 1000*p.Z), pose.Point(p)
		}
	}
	writeOBJ(t, path, written)
	return part{collisionXML(xyz, rpy, `<mesh filename="%s" scale="0.001 -0.001 0.001"/>`, path), meshTruth(placed)}
}

func inLower(xml string) []byte {
	return []byte(edited(`<link name="lower">`, `<link name="lower">`+xml))
}

// encloseParts requires capsules that contain the parts, and returns their number and protrusion.
func encloseParts(t *testing.T, parts []part) (count int, protrusion float64) {
	t.Helper()
	var xml strings.Builder
	var solids []truth
	for _, p := range parts {
		xml.WriteString(p.xml)
		solids = append(solids, p.truth)
	}
	capsules := mustURDF(t, inLower(xml.String()), usual).Shapes().Capsules[2]
	escape, protrusion := measure(capsules, solids)
	if escape > 1e-12 || len(capsules) > 8 {
		t.Errorf("the solids stand %g m out of %d capsules: %s", escape, len(capsules), xml.String())
	}
	if again := mustURDF(t, inLower(xml.String()), usual).Shapes().Capsules[2]; !reflect.DeepEqual(again, capsules) {
		t.Errorf("first %v, then %v", capsules, again)
	}
	return len(capsules), protrusion
}

func TestCapsulesEncloseSolidsTightly(t *testing.T) {
	var zero [3]float64
	xyz, rpy := [3]float64{0.1, -0.2, 0.3}, [3]float64{0.4, -0.7, 2}
	var beads []part
	for i := range 200 {
		s, c := math.Sincos(float64(i))
		beads = append(beads, spherePart([3]float64{0.02 * c, 0.02 * s, 0.002 * float64(i)}, 0.03))
	}
	capsule := part{collisionXML(xyz, rpy, `<capsule radius="0.1" length="0.3"/>`), capsuleTruth(geometry.RPYFrame(xyz, rpy), 0.1, 0.3)}
	for name, c := range map[string]struct {
		parts      []part
		count      int
		protrusion float64
	}{
		"sphere":        {[]part{spherePart(xyz, 0.2)}, 1, 1e-12},
		"capsule":       {[]part{capsule}, 1, 1e-12},
		"far spheres":   {[]part{spherePart(xyz, 0.2), spherePart(rpy, 0.1)}, 2, 1e-12},
		"long cylinder": {[]part{cylinderPart(xyz, rpy, 0.04, 0.5)}, 1, 0.0201},
		"rounded rod":   {[]part{cylinderPart(zero, zero, 0.06, 0.3), spherePart([3]float64{2: 0.15}, 0.06), spherePart([3]float64{2: -0.15}, 0.06)}, 1, 0.01},
		"disc":          {[]part{cylinderPart(xyz, rpy, 0.12, 0.02)}, 8, 0.03},
		"bar":           {[]part{boxPart(xyz, rpy, 0.04, 0.04, 0.6)}, 1, 0.02},
		"plate":         {[]part{boxPart(xyz, rpy, 0.4, 0.3, 0.01)}, 8, 0.025},
		"sheet":         {[]part{boxPart(zero, zero, 0.2, 0, 0.3)}, 8, 0.03},
		"cube":          {[]part{boxPart(xyz, rpy, 0.3, 0.3, 0.3)}, 4, 0.055},
		"point":         {[]part{boxPart(xyz, rpy, 0, 0, 0)}, 1, 1e-6},
		"fork": {[]part{
			boxPart(zero, zero, 0.3, 0.03, 0.03), boxPart([3]float64{0.135, 0, 0.15}, zero, 0.03, 0.03, 0.3), boxPart([3]float64{-0.135, 0, 0.15}, zero, 0.03, 0.03, 0.3),
		}, 3, 0.015},
		"hammer":      {[]part{cylinderPart(zero, zero, 0.015, 0.4), boxPart([3]float64{2: 0.2}, zero, 0.2, 0.04, 0.04)}, 2, 0.02},
		"200 spheres": {beads, 2, 0.02},
		"open elbow":  {[]part{openElbow(t, xyz, rpy)}, 4, 0.03},
		"ring":        {[]part{meshPart(t, xyz, rpy, tube(24, 8, 0.03, 2*math.Pi))}, 8, 0.04},
	} {
		t.Run(name, func(t *testing.T) {
			count, protrusion := encloseParts(t, c.parts)
			t.Logf("%d capsules stand out by %.4f m", count, protrusion)
			if count > c.count || protrusion > c.protrusion {
				t.Errorf("want at most %d capsules and %g m", c.count, c.protrusion)
			}
		})
	}
}

func TestCapsulesEncloseRandomSolids(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 40 {
		var parts []part
		scale := math.Pow(10, 2*rng.Float64()-1)
		size := func() float64 { return scale * rng.Float64() }
		for range 1 + rng.IntN(4) {
			xyz, rpy := randomVec(rng).Scale(scale/4).Array(), randomVec(rng).Array()
			switch rng.IntN(4) {
			case 0:
				parts = append(parts, spherePart(xyz, size()/2))
			case 1:
				parts = append(parts, cylinderPart(xyz, rpy, size()/2, size()))
			default:
				parts = append(parts, boxPart(xyz, rpy, size(), size(), size()))
			}
		}
		if _, protrusion := encloseParts(t, parts); protrusion > 0.02+0.3*scale {
			t.Errorf("solids of up to %g m protrude by %g m", scale, protrusion)
		}
	}
}

func sharedPanda(t testing.TB) *Robot {
	options := usual
	options.Path, options.SRDF = "../../shared/urdf/panda.urdf", sharedFile(t, pandaFolder+"srdf/panda.srdf")
	return mustURDF(t, sharedFile(t, "urdf/panda.urdf"), options)
}

func TestPandaIsEnclosed(t *testing.T) {
	r := sharedPanda(t)
	shapes, total := r.Shapes(), 0
	if len(shapes.Notes) > 0 || len(shapes.Exempt) == 0 {
		t.Errorf("%d exempt pairs, and the notes %q", len(shapes.Exempt), shapes.Notes)
	}
	for i, link := range r.shapes.links {
		var solids []truth
		for _, c := range link.Collisions {
			if c.Form == urdf.Box {
				solids = append(solids, boxTruth(originFrame(c.Origin), geometry.FromArray(c.Size)))
			} else {
				solids = append(solids, meshTruth(stlTriangles(sharedFile(t, pandaFolder+"meshes/collision/"+filepath.Base(c.File)))))
			}
		}
		escape, protrusion := measure(shapes.Capsules[i], solids)
		total += len(shapes.Capsules[i])
		t.Logf("%s: %d capsules stand out by %.4f m", link.Name, len(shapes.Capsules[i]), protrusion)
		limit := 0.028 // one capsule stands out of a flat end of 6 cm radius by at least 2.5 cm
		if i == 0 {
			limit = 0.035 // the base has a wide, flat foot
		}
		if escape > 0 || protrusion > limit {
			t.Errorf("%s stands %g m out of its capsules, and they %g m out of it", link.Name, escape, protrusion)
		}
	}
	if total > 22 {
		t.Errorf("%d capsules in all", total)
	}
}

func BenchmarkShapes(b *testing.B) {
	b.Run("panda", func(b *testing.B) {
		for b.Loop() {
			sharedPanda(b).Shapes()
		}
	})
	b.Run("million triangles", func(b *testing.B) {
		path := filepath.Join(b.TempDir(), "fine.obj")
		writeOBJ(b, path, tube(1000, 500, 0.04, 4))
		for b.Loop() {
			mustURDF(b, inLower(`<collision><geometry><mesh filename="`+path+`"/></geometry></collision>`), usual).Shapes()
		}
	})
}
