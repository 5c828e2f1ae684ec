package policy

import (
	"math"
	"strings"
	"testing"
)

// twoJoints is a plan for a driven slide and a passive, continuous joint.
func twoJoints() *Policy {
	return &Policy{
		Joints: []string{"cart", "pole"}, Actuated: []string{"cart"},
		Time:     []float64{0, 1, 2},
		Position: []float64{0, 0, 1, 2, 0, math.Pi},
		Velocity: []float64{0, 0, 2, 4, 0, 0},
		Effort:   []float64{2, 6, 1}, D: []float64{0.2, 0.4, 0.6},
		K:           []float64{1, 2, 3, 4, 3, 4, 5, 6, 0, 0, 1000, 5000},
		EffortLimit: []float64{20}, Continuous: []bool{false, true},
		HoldPosition: []float64{0, math.Pi}, HoldEffort: []float64{0.5}, HoldGain: []float64{10, 20, 1, 2},
		HandoverTime: 1.5, MaxDeviation: 1,
	}
}

func TestControlLaw(t *testing.T) {
	for _, c := range []struct {
		name string
		t    float64
		x    []float64
		want float64
	}{
		{"on the reference", 0.5, []float64{0.5, 1, 1, 2}, 4 - 0.3},
		{"off it", 0.5, []float64{0.6, 0.8, 1.3, 2.1}, 4 - 0.3 - (2*0.1 - 3*0.2 + 4*0.3 + 5*0.1)},
		{"two turns on", 0.5, []float64{0.5, 1.1 + 4*math.Pi, 1, 2}, 4 - 0.3 - 3*0.1},
		{"a slide does not wrap", 0.5, []float64{0.5 + 2*math.Pi, 1, 1, 2}, 4 - 0.3 - 2*2*math.Pi},
		{"saturated", 0.5, []float64{0.5, 1, 1, 100}, -20},
		{"before the start", -1, []float64{0, 0, 0, 0}, 2 - 0.2},
		{"handed over", 1.5, []float64{0.6, 1 + math.Pi/2, 1, 2}, 3.5 - 10*0.1},
		{"holding across ±π", 9, []float64{0, -math.Pi + 0.1, 0.5, 0}, 0.5 - 20*0.1 - 0.5},
	} {
		u := []float64{0}
		if twoJoints().Control(c.t, c.x, u); math.Abs(u[0]-c.want) > 1e-12 {
			t.Errorf("%s: u = %g, want %g", c.name, u[0], c.want)
		}
	}
}

func TestAtGivesThePlansOwnTerms(t *testing.T) {
	x, u, K := make([]float64, 4), make([]float64, 1), make([]float64, 4)
	twoJoints().At(1.5, x, u, K)
	if x[0] != 0.5 || x[3] != 2 || u[0] != 3 || K[3] != 2503 {
		t.Errorf("x = %v, u = %v, K = %v", x, u, K)
	}
}

func TestValidate(t *testing.T) {
	if err := twoJoints().Validate(); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*Policy){
		"K has 11 values, not 12":       func(p *Policy) { p.K = p.K[1:] },
		"effort is not finite":          func(p *Policy) { p.Effort[1] = math.NaN() },
		"does not increase at sample 2": func(p *Policy) { p.Time[2] = 1 },
		"starts at 0.5":                 func(p *Policy) { p.Time[0] = 0.5 },
		"hold position has 0 values":    func(p *Policy) { p.HoldPosition = nil },
		"effort limit has 0 values":     func(p *Policy) { p.EffortLimit = nil },
		`limit for joint "cart" is NaN`: func(p *Policy) { p.EffortLimit[0] = math.NaN() },
		"continuous has 1 values":       func(p *Policy) { p.Continuous = p.Continuous[1:] },
		"of which 0 are driven":         func(p *Policy) { p.Actuated = nil },
		"B has 0 values":                func(p *Policy) { p.Gravity = make([]float64, 3) },
		"not every joint is driven":     func(p *Policy) { p.Gravity, p.B = make([]float64, 3), make([]float64, 6) },
	} {
		p := twoJoints()
		spoil(p)
		if err := p.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
