//go:build !amd64 || purego

package linalg

var vector = false

func productAVX(*Product, *float64, *float64, *float64, *float64) { panic("unreachable") }
