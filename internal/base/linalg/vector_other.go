//go:build !amd64 || purego

package linalg

// These are false, so none of the assembly kernels is called.
var vector, wide = false, false

func product512(_ *Product, _, _, _, _ *float64)           {}
func combineAVX(_, _, _ *float64, _, _, _ int)             {}
func productAVX(_ *Product, _, _, _, _ *float64)           {}
func smith4AVX(_, _, _ *float64, _ int, _ float64)         {}
func stagesAVX(_ *Stages, _, _ *float64, _ int)            {}
func addTermsAVX(_, _, _, _ *float64, _, _ float64, _ int) {}
