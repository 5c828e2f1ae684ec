package ode

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
)

// Solution is the dense output of an integration: on each step, a quartic in
// time for every kept component, differential or algebraic. It is safe to read
// from several goroutines, each with its own Cursor.
type Solution struct {
	times []float64
	// quartics has five rows for each step: the coefficients of 1, θ, … θ⁴ with θ in [0, 1].
	// Any after the last step are spare.
	quartics  [][]float64
	width     int
	direction float64 // +1 or −1
}

// Zero returns the solution of that width which is zero from t0 to t1.
func Zero(width int, t0, t1 float64) *Solution {
	return &Solution{times: []float64{t0, t1}, quartics: [][]float64{make([]float64, 5*width)}, width: width, direction: math.Copysign(1, t1-t0)}
}

// Times returns the ends of the steps, from the first time to the last. The
// caller must not change them.
func (s *Solution) Times() []float64 { return s.times }

// Width returns the number of kept components.
func (s *Solution) Width() int { return s.width }

// At returns the kept components at t. A Cursor is faster for many times.
func (s *Solution) At(t float64) []float64 {
	y := make([]float64, s.width)
	c := Cursor{sol: s, step: sort.Search(len(s.times), func(i int) bool { return (s.times[i]-t)*s.direction >= 0 })}
	c.At(t, y)
	return y
}

// Cursor returns a reader for s.
func (s *Solution) Cursor() Cursor { return Cursor{sol: s} }

// begin empties s. Until the first step replaces it, it holds y as a constant.
func (s *Solution) begin(t0, t1 float64, y []float64, keep []int) {
	if s.width != len(keep) {
		s.quartics = nil
	}
	s.times, s.width, s.direction = append(s.times[:0], t0), len(keep), 1
	if t1 < t0 {
		s.direction = -1
	}
	first := s.next()
	clear(first)
	gather(first, y, keep)
}

// next returns the place for the quartics of the next step. Room is added in blocks that
// grow, so that nothing is copied.
func (s *Solution) next() []float64 {
	step, size := len(s.times)-1, 5*s.width
	if step == len(s.quartics) {
		count := 1 + step/2 + firstBlock/(size+firstBlock/64)
		for block := make([]float64, count*size); count > 0; count, block = count-1, block[size:] {
			s.quartics = append(s.quartics, block[:size:size])
		}
	}
	return s.quartics[step]
}

// firstBlock is about the number of values in a Solution's first block, unless it is narrow.
const firstBlock = 8192

// add records a step from y0 that ends at t. powers has four rows as long as y0.
func (s *Solution) add(t float64, y0, powers []float64, keep []int) {
	quartics := s.next()
	s.times = append(s.times, t)
	gather(quartics, y0, keep)
	for k := range 4 {
		gather(quartics[(k+1)*s.width:], powers[k*len(y0):], keep)
	}
}

func gather(dst, src []float64, indices []int) {
	dst = dst[:len(indices)]
	for k, i := range indices {
		dst[k] = src[i]
	}
}

// Select returns a solution with the given components of s. A negative index gives one that is zero.
func (s *Solution) Select(components []int) *Solution {
	out := &Solution{times: slices.Clone(s.times), width: len(components), direction: s.direction}
	for _, from := range s.used() {
		to := make([]float64, 5*out.width)
		for k := range 5 {
			for j, i := range components {
				if i >= 0 {
					to[k*out.width+j] = from[k*s.width+i]
				}
			}
		}
		out.quartics = append(out.quartics, to)
	}
	return out
}

// Scaled returns s with its times multiplied by one positive factor, and its values by another.
func (s *Solution) Scaled(time, value float64) *Solution {
	out := &Solution{times: slices.Clone(s.times), width: s.width, direction: s.direction}
	floats.Scale(time, out.times)
	for _, from := range s.used() {
		out.quartics = append(out.quartics, floats.ScaleTo(make([]float64, len(from)), value, from))
	}
	return out
}

// used returns the quartics that are not spare.
func (s *Solution) used() [][]float64 { return s.quartics[:max(len(s.times)-1, 1)] }

// Prepend makes s begin at t, and hold the constant y from there to its first step.
func (s *Solution) Prepend(t float64, y []float64) {
	first := s.next()
	clear(first[copy(first, y):])
	copy(s.quartics[1:len(s.times)], s.quartics)
	s.quartics[0], s.times = first, slices.Insert(s.times, 0, t)
}

// Cursor reads a Solution. It remembers its step, so reading at nearby times needs
// no search. Outside the solution's interval it reads the nearer end.
type Cursor struct {
	sol            *Solution
	step           int
	from, to, perH float64 // of that step
}

// At writes the kept components at t to y.
func (c *Cursor) At(t float64, y []float64) {
	quartics, th, _ := c.seek(t)
	th2 := th * th
	linalg.Combine(y[:c.sol.width], []float64{1, th, th2, th2 * th, th2 * th2}, quartics, c.sol.width)
}

// Slope writes the time derivatives of the kept components at t to dy.
func (c *Cursor) Slope(t float64, dy []float64) {
	quartics, th, perH := c.seek(t)
	width := c.sol.width
	linalg.Combine(dy[:width], []float64{perH, 2 * th * perH, 3 * th * th * perH, 4 * th * th * th * perH}, quartics[width:], width)
}

// seek finds the step that holds t, and returns its quartics, θ and 1/h.
func (c *Cursor) seek(t float64) (quartics []float64, th, perH float64) {
	s := c.sol
	times, last := s.times, len(s.times)-2
	if last < 0 {
		return s.quartics[0], 0, 0
	}
	if from := c.from; (t-from)*(t-c.to) < 0 && c.step <= last && times[c.step] == from && times[c.step+1] == c.to {
		return s.quartics[c.step], (t - from) * c.perH, c.perH
	}
	i := min(c.step, last)
	for i < last && (t-times[i+1])*s.direction >= 0 {
		i++
	}
	for i > 0 && (t-times[i])*s.direction < 0 {
		i--
	}
	perH = 1 / (times[i+1] - times[i])
	c.step, c.from, c.to, c.perH = i, times[i], times[i+1], perH
	if th = (t - times[i]) * perH; th < 0 {
		th = 0
	} else if th > 1 {
		th = 1
	}
	return s.quartics[i], th, perH
}
