package model

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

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
	f.Fuzz(func(t *testing.T, doc []byte) { checkDocument(t, doc) })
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
