//go:build !purego

package linalg

import "golang.org/x/sys/cpu"

// vector says whether the assembly kernels can run.
var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func productAVX(p *Product, c, c0, a, b *float64)
