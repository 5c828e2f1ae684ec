package collocation

import (
	"slices"
	"sort"

	"ctilqr/internal/base/linalg"
)

// order is the number of basis functions that act at any time. Quintics keep the efforts
// smooth enough for a Rosenbrock step to cross a knot.
const order = 6

// Spline is a clamped quintic B-spline of positions.
type Spline struct {
	joints int
	knots  []float64 // with the first and the last repeated
	points []float64 // the control points, one after another
}

func newSpline(joints int, times []float64) *Spline {
	return &Spline{
		joints: joints, points: make([]float64, (len(times)+order-2)*joints),
		knots: slices.Concat(slices.Repeat(times[:1], order-1), times, slices.Repeat(times[len(times)-1:], order-1)),
	}
}

// basis holds the basis functions that act at one time, and their first two derivatives.
type basis struct {
	first  int // the control point of the first
	values [3][order]float64
}

// basisAt is the recursion of Cox and de Boor. A derivative takes the last of its steps
// with other weights.
func (s *Spline) basisAt(t float64) (b basis) {
	b.first = sort.SearchFloat64s(s.knots[order:len(s.knots)-order], t)
	knots := s.knots[b.first:]
	for k := range b.values {
		b.values[k][0] = 1
	}
	for degree := 1; degree < order; degree++ {
		var carried [3]float64
		for i := range degree {
			from, to := knots[order+i-degree], knots[order+i]
			perLength := 1 / (to - from)
			for k := range b.values {
				left, right := to-t, t-from
				if degree >= order-k {
					left, right = -float64(degree), float64(degree)
				}
				share := b.values[k][i] * perLength
				b.values[k][i], carried[k] = carried[k]+left*share, right*share
			}
		}
		for k, v := range carried {
			b.values[k][degree] = v
		}
	}
	return b
}

// At writes the positions, velocities and accelerations at time t.
func (s *Spline) At(t float64, q, v, a []float64) {
	b := s.basisAt(t)
	s.combine(&b, q, v, a)
}

func (s *Spline) combine(b *basis, q, v, a []float64) {
	for k, out := range [...][]float64{q, v, a} {
		linalg.Combine(out[:s.joints], b.values[k][:], s.points[b.first*s.joints:], s.joints)
	}
}

// follow puts each control point on a curve, at the mean of its knots, but makes the
// spline begin exactly in the state start.
func (s *Spline) follow(curve func(t float64, q, v, a []float64), start []float64) {
	J := s.joints
	unused := make([]float64, J)
	for i := range len(s.points) / J {
		var t float64
		for _, knot := range s.knots[i+1 : i+order] {
			t += knot / (order - 1)
		}
		q := s.points[i*J:][:J]
		if i >= fixedPoints {
			curve(t, q, unused, unused)
			continue
		}
		for j := range q {
			q[j] = start[j] + t*start[J+j]
		}
	}
}

// times returns the distinct knots.
func (s *Spline) times() []float64 { return s.knots[order-1 : len(s.knots)-order+1] }

// insert adds a knot at t and leaves the curve as it is, by Boehm's algorithm.
func (s *Spline) insert(t float64) {
	J, first := s.joints, s.basisAt(t).first
	last := first + order - 1
	s.points = slices.Insert(s.points, last*J, slices.Clone(s.points[last*J:][:J])...)
	for i := last; i > first; i-- {
		share := (t - s.knots[i]) / (s.knots[i+order-1] - s.knots[i])
		for j := i * J; j < (i+1)*J; j++ {
			s.points[j] = share*s.points[j] + (1-share)*s.points[j-J]
		}
	}
	s.knots = slices.Insert(s.knots, last+1, t)
}

// fifthDerivatives returns those of each span in turn.
func (s *Spline) fifthDerivatives() []float64 {
	J, d := s.joints, slices.Clone(s.points)
	for k := 1; k < order; k++ {
		for at := range d[J:] {
			i := at / J
			d[at] = float64(order-k) * (d[at+J] - d[at]) / (s.knots[i+order] - s.knots[i+k])
		}
		d = d[:len(d)-J]
	}
	return d
}
