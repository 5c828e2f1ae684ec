package linalg

import "math"

// Inverter inverts n×n matrices of stride Pad(n).
type Inverter struct {
	n, stride int
	pivots    []int
	column    []float64
	row       []float64
	update    Product
}

// NewInverter returns an Inverter for n×n matrices.
func NewInverter(n int) *Inverter {
	return &Inverter{
		n: n, stride: Pad(n),
		pivots: make([]int, n), column: make([]float64, n), row: make([]float64, Pad(n)),
		update: NewProduct(n, 1, n, Rows(1), Pad(n), -1),
	}
}

// Invert replaces a by its inverse, by Gauss-Jordan elimination with row
// pivoting. It reports false if a is singular or not finite.
func (v *Inverter) Invert(a []float64) bool {
	n, s := v.n, v.stride
	for k := range n {
		p, largest := k, 0.0
		for i := k; i < n; i++ {
			if e := math.Abs(a[i*s+k]); e > largest {
				p, largest = i, e
			}
		}
		if largest == 0 || largest > math.MaxFloat64 {
			return false
		}
		v.pivots[k] = p
		rowK, rowP := a[k*s:k*s+n], a[p*s:p*s+n]
		scale := 1 / rowP[k]
		rowP[k] = 1
		for j, e := range rowP {
			v.row[j], rowP[j] = e*scale, rowK[j]
		}
		clear(rowK)
		for i := range v.column {
			v.column[i], a[i*s+k] = a[i*s+k], 0
		}
		v.column[k] = -1
		v.eliminate(a)
	}
	for k := n - 1; k >= 0; k-- {
		if p := v.pivots[k]; p != k {
			for i := range n {
				a[i*s+k], a[i*s+p] = a[i*s+p], a[i*s+k]
			}
		}
	}
	return true
}

// eliminate subtracts column times row from a.
func (v *Inverter) eliminate(a []float64) {
	if vector {
		v.update.MulAdd(a, a, v.column, v.row)
		return
	}
	for j := 0; j < v.stride; j += 4 {
		row := Load4(v.row[j:])
		for i, c := range v.column {
			out := a[i*v.stride+j:][:4]
			Load4(out).Plus(-c, row).Store(out)
		}
	}
}

// Cholesky replaces the lower triangle of the symmetric n×n matrix a by its
// Cholesky factor. It reports false if a is not positive definite.
func Cholesky(a []float64, n, stride int) bool {
	for i := range n {
		row := a[i*stride : i*stride+i+1]
		for j := range i {
			row[j] = (row[j] - Dot(row[:j], a[j*stride:])) / a[j*stride+j]
		}
		d := row[i] - Dot(row[:i], row)
		if !(d > 0) {
			return false
		}
		row[i] = math.Sqrt(d)
	}
	return true
}

// SolveCholesky replaces b by a⁻¹b, given the Cholesky factor of a with stride len(b).
func SolveCholesky(factor, b []float64) {
	n := len(b)
	for i := range n {
		b[i] = (b[i] - Dot(b[:i], factor[i*n:])) / factor[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		b[i] /= factor[i*n+i]
		for j, v := range factor[i*n:][:i] {
			b[j] -= v * b[i]
		}
	}
}

// Symmetrize replaces the n×n matrix a by (a + aᵀ)/2.
func Symmetrize(a []float64, n, stride int) {
	for i := 1; i < n; i++ {
		row := a[i*stride : i*stride+i]
		for j, e := range row {
			e = (e + a[j*stride+i]) / 2
			row[j], a[j*stride+i] = e, e
		}
	}
}

// Diagonal reports whether the n×n matrix a is zero above its diagonal.
func Diagonal(a []float64, n, stride int) bool {
	for i := range n - 1 {
		if !Zero(a[i*stride+i+1 : i*stride+n]) {
			return false
		}
	}
	return true
}
