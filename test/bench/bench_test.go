package main

import (
	"math"
	"testing"

	"ctilqr/solver"
)

// A baseline that missed the minimum, or a problem with wrong derivatives, would make the
// comparison meaningless.
func TestBaselineReachesTheMinima(t *testing.T) {
	t.Chdir("../..")
	move, replan := armMove("arm", "horizon:=1")
	for _, b := range append(paperProblems(), move.benchmark, replan.benchmark) {
		g := grid{400, 1, 1}
		if b.Guess != nil {
			g = grid{200, 2.5, 2}
		}
		r := newRK4(b, g)
		for k := 0; k < 400 && r.iterate(); k++ {
		}
		if got := r.rollout(0, 10, math.Inf(1)); math.Abs(got/b.minimum-1) > 1e-6 {
			t.Errorf("the %s problem costs %.10g, want %.10g", b.name, got, b.minimum)
		}
	}
}

func TestExactDerivativesGiveTheMinimumThatDifferencesDo(t *testing.T) {
	for _, p := range []solver.Problem{stiffProblem().Problem, chainProblem(8, 2)} {
		exact := converge(p, solver.Settings{}).Cost
		p.Dynamics = struct{ solver.Dynamics }{p.Dynamics}
		if plain := converge(p, solver.Settings{}).Cost; math.Abs(plain/exact-1) > 1e-5 {
			t.Errorf("the cost is %.10g with exact derivatives, and %.10g without", exact, plain)
		}
	}
}
