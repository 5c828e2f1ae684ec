package ode

import "sort"

// Solution is the dense output of an integration: on each step, a quartic in
// time for every kept component, differential or algebraic. It is safe to read
// from several goroutines, each with its own Cursor.
type Solution struct {
	times     []float64
	quartics  [][5]float64 // step-major; coefficients of 1, θ, … θ⁴ with θ in [0, 1]
	width     int
	direction float64 // +1 or −1
}

// Times returns the ends of the steps, from the first time to the last. The
// caller must not change them.
func (s *Solution) Times() []float64 { return s.times }

// Width returns the number of kept components.
func (s *Solution) Width() int { return s.width }

// At returns the kept components at t. A Cursor is faster for many times.
func (s *Solution) At(t float64) []float64 {
	y := make([]float64, s.width)
	c := Cursor{s, sort.Search(len(s.times), func(i int) bool { return (s.times[i]-t)*s.direction >= 0 })}
	c.At(t, y)
	return y
}

// Cursor returns a reader for s.
func (s *Solution) Cursor() Cursor { return Cursor{sol: s} }

// begin empties s. Until the first step replaces it, it holds y as a constant.
func (s *Solution) begin(t0, t1 float64, y []float64, keep []int) {
	s.times, s.quartics, s.width, s.direction = append(s.times[:0], t0), s.quartics[:0], len(keep), 1
	if t1 < t0 {
		s.direction = -1
	}
	for _, i := range keep {
		s.quartics = append(s.quartics, [5]float64{y[i]})
	}
}

// add records a step from y0 that ends at t. powers has four rows as long as y0.
func (s *Solution) add(t float64, y0, powers []float64, keep []int) {
	s.quartics = s.quartics[:(len(s.times)-1)*s.width]
	s.times = append(s.times, t)
	n := len(y0)
	for _, i := range keep {
		s.quartics = append(s.quartics, [5]float64{y0[i], powers[i], powers[n+i], powers[2*n+i], powers[3*n+i]})
	}
}

// Cursor reads a Solution. It remembers its step, so reading at nearby times needs
// no search. Outside the solution's interval it reads the nearer end.
type Cursor struct {
	sol  *Solution
	step int
}

// At writes the kept components at t to y.
func (c *Cursor) At(t float64, y []float64) {
	quartics, th, _ := c.seek(t)
	y = y[:len(quartics)]
	th2 := th * th
	for i := range quartics {
		q := &quartics[i]
		y[i] = q[0] + th*q[1] + th2*(q[2]+th*q[3]+th2*q[4])
	}
}

// Slope writes the time derivatives of the kept components at t to dy.
func (c *Cursor) Slope(t float64, dy []float64) {
	quartics, th, perH := c.seek(t)
	dy = dy[:len(quartics)]
	for i := range quartics {
		q := &quartics[i]
		dy[i] = (q[1] + th*(2*q[2]+th*(3*q[3]+th*4*q[4]))) * perH
	}
}

// seek finds the step that holds t, and returns its quartics, θ and 1/h.
func (c *Cursor) seek(t float64) (quartics [][5]float64, th, perH float64) {
	s := c.sol
	times, last := s.times, len(s.times)-2
	if last < 0 {
		return s.quartics, 0, 0
	}
	i := min(c.step, last)
	for i < last && (t-times[i+1])*s.direction >= 0 {
		i++
	}
	for i > 0 && (t-times[i])*s.direction < 0 {
		i--
	}
	c.step = i
	perH = 1 / (times[i+1] - times[i])
	if th = (t - times[i]) * perH; th < 0 {
		th = 0
	} else if th > 1 {
		th = 1
	}
	return s.quartics[i*s.width : (i+1)*s.width], th, perH
}
