package linalg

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
		var s0, s1, s2, s3 float64
		for k, w := range weights {
			r := rows[k*stride+j:][:4]
			s0, s1, s2, s3 = s0+w*r[0], s1+w*r[1], s2+w*r[2], s3+w*r[3]
		}
		out := y[j:][:4]
		out[0], out[1], out[2], out[3] = s0, s1, s2, s3
	}
	for ; j < n; j++ {
		var s float64
		for k, w := range weights {
			s += w * rows[k*stride+j]
		}
		y[j] = s
	}
}
