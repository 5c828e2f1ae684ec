package solver

import (
	"math"

	"ctilqr/internal/base/linalg"
)

// sensitivity records how much the cost depends on each state, along the last backward
// pass: |s_i| and |S_ii| at the end of every step. A rollout weighs its errors by it.
// Without that, an error just before a stiff final cost, or while a saturated input
// cannot correct it, would swamp the decrease that the line search looks for.
type sensitivity struct {
	times  []float64 // falling from 0
	values []float64 // for each time, n of s and then n of S
	cursor int
}

func (v *sensitivity) reset() { v.times, v.values, v.cursor = v.times[:0], v.values[:0], 0 }

func (v *sensitivity) add(t float64, s, diagonal []float64) {
	v.times, v.values = append(v.times, t), append(append(v.values, s...), diagonal...)
}

// begin stands in for a backward pass, with the curvature of Φ over the last stretch.
func (v *sensitivity) begin(k *task) {
	final, zero, diagonal := NewExpansion(k.n, k.m), make([]float64, k.n), make([]float64, k.n)
	k.cost.ExpandFinal(k.start, final)
	for i := range diagonal {
		diagonal[i] = final.Lxx[i*(k.n+1)]
	}
	v.reset()
	if linalg.Finite(diagonal) { // Φ need not be defined at the start
		v.add(-lastStretch*k.horizon, zero, diagonal)
		v.add(-k.horizon, zero, zero)
	}
}

// effect estimates the first- and second-order changes in cost from an error e at time t.
func (v *sensitivity) effect(t float64, e []float64) (first, second float64) {
	if len(v.times) == 0 {
		return 0, 0
	}
	for v.cursor < len(v.times)-1 && v.times[v.cursor] > t {
		v.cursor++
	}
	for v.cursor > 0 && v.times[v.cursor-1] <= t {
		v.cursor--
	}
	row := v.values[2*len(e)*v.cursor:][:2*len(e)]
	for i, miss := range e {
		first += math.Abs(row[i] * miss)
		second += math.Abs(row[len(e)+i]) * miss * miss / 2
	}
	return first, second
}
