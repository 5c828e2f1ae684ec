package policy

import "math"

// softener measures how fast a gain K = [Kq Kv] (m×2J) is on a robot whose
// accelerations per effort are B (J×m), and lowers one that is too fast.
type softener struct {
	J, m       int
	a, b, gain []float64
	inverter   inverter
}

func newSoftener(J, m int) softener {
	return softener{J, m, make([]float64, m*m), make([]float64, m*m), make([]float64, m*2*J), newInverter(m)}
}

// rate returns the speed, in rad/s, of the fastest loop that K closes.
func (s *softener) rate(K, B []float64) float64 {
	return max(s.radius(K[s.J:], B), math.Sqrt(s.radius(K, B)))
}

// meanDamping returns the mean eigenvalue of Kv B, in rad/s.
func (s *softener) meanDamping(K, B []float64) (mean float64) {
	multiply(s.a, K[s.J:], 2*s.J, B, s.J)
	for i := range s.m {
		mean += s.a[i*s.m+i] / float64(s.m)
	}
	return mean
}

// radius bounds the spectral radius of A = (half of K)·B from above, if its eigenvalues
// are real, to within the eighth root of its order, by (tr A⁸)^⅛.
func (s *softener) radius(half, B []float64) float64 {
	multiply(s.a, half, 2*s.J, B, s.J)
	multiply(s.b, s.a, s.m, s.a, s.m)
	multiply(s.a, s.b, s.m, s.b, s.m)
	var trace float64
	for i := range s.m {
		for j := range s.m {
			trace += s.a[i*s.m+j] * s.a[j*s.m+i]
		}
	}
	return math.Sqrt(math.Sqrt(math.Sqrt(math.Abs(trace))))
}

// soften lowers K in place, by applying it to the state that the effort itself will
// bring about,
//
//	v' = v + h B u,   q' = q + 4h v'
//
// and solving for u. However large K is, the result tends to a critically damped loop
// with the rate 1/h, and channels much slower than that barely change. Only a gain that
// destabilises the robot can make this singular, and that becomes zero.
func (s *softener) soften(K, B []float64, h float64) {
	J, m := s.J, s.m
	copy(s.gain, K)
	for i := range m {
		for j := range J {
			s.gain[i*2*J+J+j] += 4 * h * K[i*2*J+j]
		}
	}
	multiply(s.a, s.gain[J:], 2*J, B, J)
	for i := range s.a {
		s.a[i] *= h
	}
	for i := range m {
		s.a[i*m+i]++
	}
	s.inverter.invert(s.b, s.a)
	multiply(K, s.b, m, s.gain, m)
}
