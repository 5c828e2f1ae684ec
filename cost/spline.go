package cost

import (
	"math"
	"sort"
)

// Spline is a cubic Hermite curve through timed vectors. After its last point it
// stays there. It is constant and may be shared.
type Spline struct {
	times          []float64
	values, slopes [][]float64
	elapsed        float64
}

// NewSpline returns the curve through values at times, which must increase strictly.
// Where a row of slopes is empty, or slopes is nil, the curve is at rest at its ends,
// and between them has slopes that do not overshoot.
func NewSpline(times []float64, values, slopes [][]float64) *Spline {
	s := &Spline{times: times, values: values, slopes: make([][]float64, len(times))}
	copy(s.slopes, slopes)
	for k, given := range s.slopes {
		if len(given) > 0 {
			continue
		}
		s.slopes[k] = make([]float64, len(values[k]))
		if k == 0 || k == len(times)-1 {
			continue
		}
		h0, h1 := times[k]-times[k-1], times[k+1]-times[k]
		for i, v := range values[k] {
			// The parabola's slope, within the bound of Fritsch and Carlson.
			if d0, d1 := (v-values[k-1][i])/h0, (values[k+1][i]-v)/h1; d0*d1 > 0 {
				size := min(math.Abs(d0*h1+d1*h0)/(h0+h1), 3*math.Abs(d0), 3*math.Abs(d1))
				s.slopes[k][i] = math.Copysign(size, d0)
			}
		}
	}
	return s
}

// Tail returns s on a clock that starts after the given time. The tail of nil is nil.
func (s *Spline) Tail(elapsed float64) *Spline {
	if s == nil {
		return nil
	}
	tail := *s
	tail.elapsed += elapsed
	return &tail
}

// At writes the curve's value and its first two derivatives at t.
func (s *Spline) At(t float64, value, slope, curvature []float64) {
	t += s.elapsed
	last := len(s.times) - 1
	if last == 0 || t > s.times[last]*(1+1e-12) {
		copy(value, s.values[last])
		clear(slope)
		clear(curvature)
		return
	}
	k := min(max(sort.SearchFloat64s(s.times, t), 1), last)
	perH, dt := 1/(s.times[k]-s.times[k-1]), t-s.times[k-1]
	for i, v := range s.values[k-1] {
		m0, m1, chord := s.slopes[k-1][i], s.slopes[k][i], (s.values[k][i]-v)*perH
		a, b := (3*chord-2*m0-m1)*perH, (m0+m1-2*chord)*perH*perH
		value[i], slope[i], curvature[i] = v+dt*(m0+dt*(a+dt*b)), m0+dt*(2*a+3*dt*b), 2*a+6*dt*b
	}
}
