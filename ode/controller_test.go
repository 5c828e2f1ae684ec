package ode

import (
	"math"
	"testing"
)

func TestInverseFifthRoot(t *testing.T) {
	for x := 1e-10; x < 1e10; x *= 1.01 {
		if got, want := inverseFifthRoot(x), math.Pow(x, -0.2); math.Abs(got/want-1) > 0.01 {
			t.Fatalf("at %g it is %g, want %g", x, got, want)
		}
	}
}
