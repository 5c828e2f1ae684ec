package ode

import "math"

// Samples are the values of a vector function at five equally spaced times.
type Samples [5][]float64

// Roughness is the size of the fourth difference of component i. It is zero for a cubic,
// and some tens of times the error of the quartic through the samples.
func (s *Samples) Roughness(i int) float64 {
	return math.Abs(s[0][i] + s[4][i] - 4*(s[1][i]+s[3][i]) + 6*s[2][i])
}

// Mean is the mean of component i over the interval, by Boole's rule.
func (s *Samples) Mean(i int) float64 {
	return (7*(s[0][i]+s[4][i]) + 32*(s[1][i]+s[3][i]) + 12*s[2][i]) / 90
}

// Curve is a vector function of time that can tell when it is resolved.
type Curve interface {
	// At writes the function's value at t.
	At(t float64, y []float64)
	// Resolved reports whether the quartics through s will do for an interval of length h.
	Resolved(h float64, s *Samples) bool
	// Visit sees the intervals that are kept, in order.
	Visit(t, h float64, s *Samples)
}

const (
	// mostHalvings bounds the work that a jump can cause in one interval.
	mostHalvings = 14
	// mostPieces bounds the mean number of pieces of an interval, which noise would not.
	mostPieces = 32
)

// Interpolator turns a Curve into a Solution. It is a workspace for one goroutine.
type Interpolator struct {
	curve  Curve
	out    *Solution
	most   int
	keep   []int
	first  Samples
	now    Samples // what curve sees, kept here so that it is not allocated
	halves [mostHalvings][2][]float64
}

// NewInterpolator prepares for curves with width components, of which the first kept are
// recorded.
func NewInterpolator(width, kept int) *Interpolator {
	in := &Interpolator{keep: make([]int, kept)}
	for i := range in.keep {
		in.keep[i] = i
	}
	for k := range in.first {
		in.first[k] = make([]float64, width)
	}
	return in
}

// Interpolate overwrites out with a piecewise quartic through c. It begins with the
// intervals between times, which must increase, and halves each until it is resolved.
func (in *Interpolator) Interpolate(c Curve, times []float64, out *Solution) {
	in.curve, in.out, in.most = c, out, mostPieces*len(times)+mostPieces*mostPieces
	s := &in.first
	c.At(times[0], s[4])
	out.begin(times[0], times[len(times)-1], s[4], in.keep)
	for k, to := range times[1:] {
		s[0], s[4] = s[4], s[0]
		c.At(times[k]+(to-times[k])/2, s[2])
		c.At(to, s[4])
		in.cover(times[k], to, *s, 0)
	}
}

// cover adds the interval from t0 to t1, whose samples 0, 2 and 4 are known.
func (in *Interpolator) cover(t0, t1 float64, s Samples, depth int) {
	h := t1 - t0
	in.curve.At(t0+h/4, s[1])
	in.curve.At(t1-h/4, s[3])
	if in.now = s; depth < mostHalvings && len(in.out.times) < in.most && h > 1e-14*math.Abs(t0) && !in.curve.Resolved(h, &in.now) {
		if in.halves[depth][0] == nil {
			in.halves[depth] = [2][]float64{make([]float64, len(s[0])), make([]float64, len(s[0]))}
		}
		spare := in.halves[depth]
		in.cover(t0, t0+h/2, Samples{s[0], spare[0], s[1], spare[1], s[2]}, depth+1)
		in.cover(t0+h/2, t1, Samples{s[2], spare[0], s[3], spare[1], s[4]}, depth+1)
		return
	}
	in.curve.Visit(t0, h, &in.now)
	out := in.out
	quartics, w := out.next(), out.width
	out.times = append(out.times, t1)
	for i, y := range s[0][:w] {
		a, b, c, d := s[1][i]-y, s[2][i]-y, s[3][i]-y, s[4][i]-y
		quartics[i], quartics[w+i] = y, 16*a-12*b+16.0/3*c-d
		quartics[2*w+i] = -208.0/3*a + 76*b - 112.0/3*c + 22.0/3*d
		quartics[3*w+i] = 96*a - 128*b + 224.0/3*c - 16*d
		quartics[4*w+i] = -128.0/3*(a+c) + 64*b + 32.0/3*d
	}
}
