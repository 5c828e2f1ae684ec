package model

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestSincosMatchesTheLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range 100_000 {
		x := rng.NormFloat64() * math.Pow(10, float64(k%10-3))
		if sin, cos := sincos(x); math.Abs(sin-math.Sin(x)) > 0x1p-51 || math.Abs(cos-math.Cos(x)) > 0x1p-51 {
			t.Fatalf("at %g it gives %g and %g, want %g and %g", x, sin, cos, math.Sin(x), math.Cos(x))
		}
	}
	if sin, cos := sincos(math.NaN()); !math.IsNaN(sin) || !math.IsNaN(cos) {
		t.Errorf("at NaN it gives %g and %g", sin, cos)
	}
}
