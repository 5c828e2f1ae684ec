package linalg

// Vec4 is four numbers. It is a struct, and not an array, so that the compiler keeps it in
// registers.
type Vec4 struct{ A, B, C, D float64 }

// Load4 returns the first four entries of s.
func Load4(s []float64) Vec4 { return Vec4{D: s[3], A: s[0], B: s[1], C: s[2]} }

// Store writes v to the start of s.
func (v Vec4) Store(s []float64) { s[3], s[0], s[1], s[2] = v.D, v.A, v.B, v.C }

// Dot returns v·w.
func (v Vec4) Dot(w Vec4) float64 { return v.A*w.A + v.B*w.B + (v.C*w.C + v.D*w.D) }

// Times returns k v.
func (v Vec4) Times(k float64) Vec4 { return Vec4{k * v.A, k * v.B, k * v.C, k * v.D} }

// Plus returns v + k w.
func (v Vec4) Plus(k float64, w Vec4) Vec4 {
	return Vec4{v.A + k*w.A, v.B + k*w.B, v.C + k*w.C, v.D + k*w.D}
}

// mat4 is a 4×4 matrix, by rows.
type mat4 = [16]float64

// smith4 is Lyapunov.Solve for four states. It finds only the upper triangle of each term.
func smith4(x, w *mat4, powers []float64, scale float64) {
	var first mat4
	addCongruence(&first, x, w)
	for i, v := range &first {
		x[i] = scale * v
	}
	for ; len(powers) >= 16; powers = powers[16:] {
		addCongruence(x, x, (*mat4)(powers))
	}
}

// addCongruence adds GᵀX G to sum, which may be X. Both are symmetric.
func addCongruence(sum, x, g *mat4) {
	var xg mat4 // transposed
	x0, x1, x2, x3 := x[0:4], x[4:8], x[8:12], x[12:16]
	for j := range 4 {
		Load4(x0).Times(g[j]).Plus(g[4+j], Load4(x1)).Plus(g[8+j], Load4(x2)).Plus(g[12+j], Load4(x3)).Store(xg[4*j:])
	}
	add := func(column Vec4, i, j int) {
		sum[4*i+j] += column.Dot(Load4(xg[4*j:]))
		sum[4*j+i] = sum[4*i+j]
	}
	column := Vec4{g[0], g[4], g[8], g[12]}
	add(column, 0, 0)
	add(column, 0, 1)
	add(column, 0, 2)
	add(column, 0, 3)
	column = Vec4{g[1], g[5], g[9], g[13]}
	add(column, 1, 1)
	add(column, 1, 2)
	add(column, 1, 3)
	column = Vec4{g[2], g[6], g[10], g[14]}
	add(column, 2, 2)
	add(column, 2, 3)
	add(Vec4{g[3], g[7], g[11], g[15]}, 3, 3)
}
