package model

// ldl factors a small positive definite matrix as L D Lᵀ in place. At these
// sizes gonum's calls and checks would cost more than the arithmetic. A singular
// matrix gives results that are not finite, which an integrator rejects.
type ldl struct {
	n       int
	a       []float64 // the matrix; then L below the diagonal, D on it, and Lᵀ above
	inverse []float64 // of D
}

func newLDL(n int) ldl { return ldl{n, make([]float64, n*n), make([]float64, n)} }

func (f *ldl) factor() {
	n, a := f.n, f.a
	for k := range n {
		top := a[k*n:][:n]
		inverse := 1 / top[k]
		f.inverse[k] = inverse
		for i := k + 1; i < n; i++ {
			row, l := a[i*n:][:n], top[i]*inverse
			for j := i; j < len(row); j++ {
				row[j] -= l * top[j]
			}
			row[k], top[i] = l, l
		}
	}
}

func (f *ldl) pivot(i int) float64 { return f.a[i*f.n+i] }

// solve overwrites b with the solution.
func (f *ldl) solve(b []float64) {
	n := f.n
	b = b[:n]
	for i := 1; i < n; i++ {
		sum := b[i]
		for j, l := range f.a[i*n:][:i] {
			sum -= l * b[j]
		}
		b[i] = sum
	}
	for i := n - 1; i >= 0; i-- {
		row, sum := f.a[i*n:][:n], b[i]*f.inverse[i]
		for j := n - 1; j > i; j-- {
			sum -= row[j] * b[j]
		}
		b[i] = sum
	}
}

// solveRows solves for every column of the n×width matrix b. The width is a
// multiple of 4, and four columns at a time stay in registers.
func (f *ldl) solveRows(b []float64, width int) {
	n := f.n
	for i := 1; i < n; i++ {
		eliminate(b[i*width:][:width], 1, f.a[i*n:][:i], b)
	}
	for i := n - 1; i >= 0; i-- {
		eliminate(b[i*width:][:width], f.inverse[i], f.a[i*n+i+1:(i+1)*n], b[(i+1)*width:])
	}
}

// eliminate scales row, and subtracts the rows of others times the weights.
func eliminate(row []float64, scale float64, weights, others []float64) {
	width := len(row)
	for c := 0; c+4 <= width; c += 4 {
		r := (*[4]float64)(row[c:])
		s0, s1, s2, s3 := scale*r[0], scale*r[1], scale*r[2], scale*r[3]
		at := c
		for _, w := range weights {
			o := others[at : at+4 : at+4]
			s0, s1, s2, s3 = s0-w*o[0], s1-w*o[1], s2-w*o[2], s3-w*o[3]
			at += width
		}
		r[0], r[1], r[2], r[3] = s0, s1, s2, s3
	}
}
