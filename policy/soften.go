package policy

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// soften lowers the gain K = [Kq Kv] (m×2J) in place, so that no feedback loop is
// much faster than maxRate. A gain that is slow enough is left exactly as it is.
//
// It applies K to the state that the effort itself will bring about,
//
//	v' = v + h B u,   q' = q + 4h v'
//
// and solves for u. However large K is, the result tends to a critically damped
// loop with rate 1/h, and channels much slower than that barely change.
func soften(K, B []float64, J, m int, maxRate float64) {
	gain, b := mat.NewDense(m, 2*J, K), mat.NewDense(J, m, B)
	var stiffness, damping mat.Dense // Kq B and Kv B
	stiffness.Mul(gain.Slice(0, m, 0, J), b)
	damping.Mul(gain.Slice(0, m, J, 2*J), b)
	rate := max(radius(&damping), math.Sqrt(radius(&stiffness)))
	if !(rate > maxRate) {
		return
	}
	h := 1/maxRate - 1/rate
	for i := range m {
		for j := range J {
			K[i*2*J+J+j] += 4 * h * K[i*2*J+j]
		}
	}
	var implicit, softened mat.Dense
	implicit.Mul(gain.Slice(0, m, J, 2*J), b)
	implicit.Scale(h, &implicit)
	for i := range m {
		implicit.Set(i, i, implicit.At(i, i)+1)
	}
	if softened.Solve(&implicit, gain) != nil {
		clear(K) // only a gain that destabilises the robot can make this singular
		return
	}
	gain.Copy(&softened)
}

// radius bounds the spectral radius of a matrix with real eigenvalues from
// above, to within the eighth root of its order, by (tr a⁸)^⅛.
func radius(a *mat.Dense) float64 {
	var power mat.Dense
	power.Pow(a, 8)
	return math.Pow(math.Abs(mat.Trace(&power)), 1.0/8)
}
