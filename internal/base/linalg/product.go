// Package linalg has the dense kernels of the integrator's inner loop. They
// exist because a step is made of dozens of products of matrices with 4 to 32
// rows, where a general library spends most of its time on dispatch. None of
// them allocates, and each is tested against gonum.
//
// Matrices are row-major slices. Rows that are written are padded to Pad(cols)
// entries, so that the kernels work on whole vector registers.
package linalg

import (
	"math"
	"unsafe"
)

// Pad rounds n up to a whole number of vector registers.
func Pad(n int) int { return (n + 3) &^ 3 }

// Layout says where a left operand keeps entry (i, k): at i·Row + k·Col.
type Layout struct{ Row, Col int }

// Rows is the layout of a row-major matrix with the given stride.
func Rows(stride int) Layout { return Layout{stride, 1} }

// Transposed is the layout of the transpose of a row-major matrix.
func Transposed(stride int) Layout { return Layout{1, stride} }

// Product is a matrix product of fixed shape. The assembly kernel reads its
// fields by name.
type Product struct {
	rows, inner, cols int
	aRow, aCol        int
	bRow, cRow        int
	scale             float64
	aLen, bLen, cLen  int
	large             bool // enough to fill the registers of AVX-512
}

// NewProduct describes scale·A·B, where A is rows×inner and B is inner×cols with
// the given stride. Pad(cols) entries of each row of B are read, so an unpadded B
// needs slack after its last row, and fills the result's padding with junk.
func NewProduct(rows, inner, cols int, a Layout, bStride int, scale float64) Product {
	cols = Pad(cols)
	return Product{
		rows: rows, inner: inner, cols: cols,
		aRow: a.Row, aCol: a.Col, bRow: bStride, cRow: cols, scale: scale,
		aLen: (rows-1)*a.Row + (inner-1)*a.Col + 1,
		bLen: (inner-1)*bStride + cols,
		cLen: rows * cols, large: rows > 1 && inner > 1 && cols > 8,
	}
}

// Mul sets c to the product. c must not overlap a or b.
func (p *Product) Mul(c, a, b []float64) { p.MulAdd(c, nil, a, b) }

// MulAdd sets c to c0 plus the product. c0 may be c.
func (p *Product) MulAdd(c, c0, a, b []float64) {
	_, _, _ = c[p.cLen-1], a[p.aLen-1], b[:cap(b)][p.bLen-1]
	var base *float64
	if c0 != nil {
		base, _ = &c0[0], c0[p.cLen-1]
	}
	switch {
	case wide && p.large:
		product512(p, &c[0], base, &a[0], &b[0])
	case vector:
		productAVX(p, &c[0], base, &a[0], &b[0])
	default:
		p.portable(c, c0, a, b[:cap(b)])
	}
}

// portable works on blocks of two rows by four columns, which stay in registers. MulAdd has
// checked the bounds, which would otherwise take as long as the arithmetic.
func (p *Product) portable(c, c0, a, b []float64) {
	below, right, down, end := 8*p.aRow, 8*p.aCol, 8*p.bRow, 8*p.bRow*p.inner
	for i := 0; i < p.rows; i += 2 {
		for j := 0; j < p.cols; j += 4 {
			pa, pb, at := unsafe.Pointer(&a[i*p.aRow]), unsafe.Pointer(&b[j]), i*p.cRow+j
			if i+1 == p.rows {
				p.finish(c0, at, oneRow(pa, pb, right, down, end)).Store(c[at:])
				continue
			}
			upper, lower := twoRows(pa, pb, below, right, down, end)
			p.finish(c0, at, upper).Store(c[at:])
			p.finish(c0, at+p.cRow, lower).Store(c[at+p.cRow:])
		}
	}
}

func (p *Product) finish(c0 []float64, at int, v Vec4) Vec4 {
	var base Vec4
	if c0 != nil {
		base = *(*Vec4)(unsafe.Pointer(&c0[at]))
	}
	return base.Plus(p.scale, v)
}

// oneRow multiplies a row of a by four columns of b. The strides, and b's end, are in bytes.
func oneRow(a, b unsafe.Pointer, right, down, end int) (sum Vec4) {
	for ia, ib := 0, 0; ib != end; ia, ib = ia+right, ib+down {
		sum = sum.Plus(*(*float64)(unsafe.Add(a, ia)), *(*Vec4)(unsafe.Add(b, ib)))
	}
	return sum
}

// twoRows is oneRow for a row and the one below it.
func twoRows(a, b unsafe.Pointer, below, right, down, end int) (upper, lower Vec4) {
	for ia, ib := 0, 0; ib != end; ia, ib = ia+right, ib+down {
		row := *(*Vec4)(unsafe.Add(b, ib))
		upper = upper.Plus(*(*float64)(unsafe.Add(a, ia)), row)
		lower = lower.Plus(*(*float64)(unsafe.Add(a, ia+below)), row)
	}
	return upper, lower
}

// Dot returns the inner product of a and the first len(a) entries of b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	var s float64
	for i, v := range a {
		s += v * b[i]
	}
	return s
}

// Zero reports whether every entry of a is zero.
func Zero(a []float64) bool {
	var bits uint64
	for ; len(a) >= 4; a = a[4:] {
		bits |= math.Float64bits(a[0]) | math.Float64bits(a[1]) | math.Float64bits(a[2]) | math.Float64bits(a[3])
	}
	for _, v := range a {
		bits |= math.Float64bits(v)
	}
	return bits<<1 == 0 // of either sign
}

// Finite reports whether a has no NaN and no infinity.
func Finite(a []float64) bool {
	for _, v := range a {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
