//go:build !purego

package linalg

import "golang.org/x/sys/cpu"

// vector says whether the assembly kernels can run, and wide whether the one for AVX-512 can.
var (
	vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	wide   = vector && cpu.X86.HasAVX512F
)

//go:noescape
func product512(p *Product, c, c0, a, b *float64)

//go:noescape
func combineAVX(y, weights, rows *float64, n, count, stride int)

//go:noescape
func productAVX(p *Product, c, c0, a, b *float64)

//go:noescape
func smith4AVX(x, w, powers *float64, levels int, halfScale float64)

//go:noescape
func stagesAVX(s *Stages, a, c *float64, count int)

//go:noescape
func addTermsAVX(dst, a, b, mask *float64, p, q float64, n int)
