package planner

import (
	"math"
	"testing"
)

func TestSaturationAndItsPenaltyAgree(t *testing.T) {
	for _, leak := range []float64{0, 0.2} {
		s := saturation{limits: []float64{4}, leak: leak}
		for v := -30.0; v < 30; v += 0.013 {
			const h = 1e-6
			u, slope, _ := s.at(0, v)
			above, _, penaltyAbove := s.at(0, v+h)
			below, _, penaltyBelow := s.at(0, v-h)
			if leak == 0 && math.Abs(u) >= 4 || math.Abs(v) < 3.7 && u != v {
				t.Fatalf("σ(%g) = %g", v, u)
			}
			if math.Abs((above-below)/(2*h)-slope) > 1e-6 || math.Abs((penaltyAbove-penaltyBelow)/(2*h)-2*(v-u)*slope) > 1e-6 {
				t.Fatalf("σ′ or P′ is wrong at %g with leak %g", v, leak)
			}
		}
	}
}
