package linalg

import "unsafe"

// Combine sets y to Σ weights[k]·rows[k·stride:], which is a vector times a matrix. Nothing
// need be padded. y must not overlap the others.
func Combine(y, weights, rows []float64, stride int) {
	n := len(y)
	_ = rows[(len(weights)-1)*stride+n-1]
	if vector && n >= 4 {
		combineAVX(&y[0], &weights[0], &rows[0], n, len(weights), stride)
		return
	}
	j := 0
	for ; j+4 <= n; j += 4 {
		oneRow(unsafe.Pointer(&weights[0]), unsafe.Pointer(&rows[j]), 8, 8*stride, 8*stride*len(weights)).Store(y[j:])
	}
	for ; j < n; j++ {
		var s float64
		for k, w := range weights {
			s += w * rows[k*stride+j]
		}
		y[j] = s
	}
}
