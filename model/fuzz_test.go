package model

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ctilqr/geometry"
	"ctilqr/solver"
)

// checkDocument requires an error of readable length, or a robot that is fit to use.
func checkDocument(t *testing.T, doc []byte) (accepted bool) {
	r, err := FromURDF(doc, usual)
	if err != nil {
		if len(err.Error()) > 2000 {
			t.Fatalf("an error of %d bytes", len(err.Error()))
		}
		return false
	}
	for _, j := range r.Joints {
		if j.Name == "" || !(j.Lower < j.Upper && j.Velocity > 0 && j.Effort > 0) {
			t.Fatalf("joint %+v of %s", j, doc)
		}
	}
	dyn := r.Dynamics()
	n, m := dyn.Dims()
	if n != 2*len(r.Joints) || m < 1 || m > len(r.Joints) {
		t.Fatalf("%d states and %d inputs of %s", n, m, doc)
	}
	z, M := randomVector(rand.New(rand.NewPCG(1, 1)), n+m), make([]float64, n*n/4)
	dyn.Linearize(0, z[:n], z[n:], solver.NewLinearization(n, m))
	dyn.Mass(z[:n/2], M)
	if slices.ContainsFunc(M, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) || len(r.Skeleton(z[:n/2])) == 0 {
		t.Fatalf("mass matrix %v of %s", M, doc)
	}
	for _, capsules := range r.Shapes().Capsules {
		unfit := func(c geometry.Capsule) bool { return !(c.Radius >= 0 && c.A.Norm()+c.B.Norm()+c.Radius < math.Inf(1)) }
		if len(capsules) > 8 || slices.ContainsFunc(capsules, unfit) {
			t.Fatalf("capsules %v of %s", capsules, doc)
		}
	}
	return true
}

func seedDocuments(t testing.TB) [][]byte {
	skew := newSkewRobot(rand.New(rand.NewPCG(1, 1)), "pfrmn", []int{-1, 0, 1, 2, 0})
	limited := commanded(version12(edited(`effort="10"`, `effort="10" acceleration="4" deceleration="2" jerk="9"`, `xyz="0 0 -1"`, `quat_xyzw="0 1 0 1"`,
		`<child link="lower"/>`, `<child link="lower"/><safety_controller soft_lower_limit="-2" k_position="1"/>`)), "effort", "-2", "5", "")
	return [][]byte{[]byte(twoLinks), skew.urdf(), readFile(t, "../urdf/acrobot.urdf"), []byte(limited)}
}

func FuzzFromURDF(f *testing.F) {
	for _, doc := range seedDocuments(f) {
		f.Add(doc)
	}
	f.Add(inLower(`<collision><origin xyz="0 0 1"/><geometry><box size="1 2 3"/></geometry></collision>
<collision><geometry><capsule radius="1" length="2"/></geometry></collision><collision><geometry><mesh filename="a.dae" scale="1 1 1"/></geometry></collision>`))
	f.Fuzz(func(t *testing.T, doc []byte) { checkDocument(t, doc) })
}

// FuzzShapes requires that any two solids, of any size, are enclosed.
func FuzzShapes(f *testing.F) {
	f.Add(0.1, 0.2, 0.3, 0.05, 0.4, 0.1, 1.0)
	f.Add(0.0, 1e3, 1e-9, 2.0, 0.0, 1e4, 0.0)
	f.Fuzz(func(t *testing.T, x, y, z, radius, length, shift, angle float64) {
		parts := []part{boxPart([3]float64{}, [3]float64{angle, 1}, x, y, z), cylinderPart([3]float64{shift}, [3]float64{1: angle}, radius, length)}
		shapes := mustURDF(t, inLower(parts[0].xml+parts[1].xml), usual).Shapes()
		if strings.Contains(strings.Join(shapes.Notes, ""), "cannot be read") {
			return
		}
		if escape := escape(shapes.Capsules[2], []truth{parts[0].truth, parts[1].truth}); escape > 1e-12*(1+x+y+z+radius+length+math.Abs(shift)) {
			t.Errorf("the solids stand %g m out of %v", escape, shapes.Capsules[2])
		}
	})
}

func FuzzSRDF(f *testing.F) {
	f.Add([]byte(`<robot><disable_default_collisions link="base"/><enable_collisions link1="base" link2="lower"/><disable_collisions link1="upper" link2="x"/></robot>`))
	f.Fuzz(func(t *testing.T, doc []byte) {
		r, err := FromURDF([]byte(twoLinks), URDFOptions{SRDF: doc})
		if err != nil {
			if len(err.Error()) > 2000 {
				t.Fatalf("an error of %d bytes", len(err.Error()))
			}
			return
		}
		for pair := range r.Shapes().Exempt {
			if pair[0] < 0 || pair[0] >= pair[1] || pair[1] > 2 {
				t.Fatalf("the pair %v of %s", pair, doc)
			}
		}
	})
}

func TestMutatedDocuments(t *testing.T) {
	rng, token := rand.New(rand.NewPCG(8, 9)), regexp.MustCompile(`"[^"]*"|<\w+[^<>]*/>`)
	odd := []string{"", `""`, `"0"`, `"-1"`, `"1e12"`, `"1e-320"`, `"inf"`, `"0 0 0"`, `"1e12 -1e12 1e-300"`, `"fixed"`, `"world"`}
	accepted := 0
	for _, seed := range seedDocuments(t) {
		spans := token.FindAllIndex(seed, -1)
		spans = append(spans, regexp.MustCompile(`"[^"]*"`).FindAllIndex(seed, -1)...)
		for range 300 {
			cut, from := spans[rng.IntN(len(spans))], spans[rng.IntN(len(spans))]
			patch := seed[from[0]:from[1]]
			if rng.IntN(2) == 0 {
				patch = []byte(odd[rng.IntN(len(odd))])
			}
			if checkDocument(t, slices.Concat(seed[:cut[0]], patch, seed[cut[1]:])) {
				accepted++
			}
		}
	}
	if accepted < 120 || accepted > 1080 {
		t.Errorf("%d of 1200 accepted: the mutations should reach both outcomes", accepted)
	}
}
