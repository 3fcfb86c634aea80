package dsp

import (
	"math"
	"unsafe"
)

// pairs views all but an odd last element as complex, for the complex kernels.
func pairs(x []float32) []complex64 {
	return unsafe.Slice((*complex64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

// AddScaledReal adds g x to dst.
func AddScaledReal(dst, x []float32, g float32) {
	x = first(x, len(dst))
	if len(dst) > 1 {
		AddScaled(pairs(dst), pairs(x), complex(g, 0))
	}
	if last := len(dst) - 1; len(dst)%2 == 1 {
		dst[last] += g * x[last]
	}
}

// Affine sets dst = g x + offset.
func Affine(dst, x []float32, g, offset float32) {
	if x = first(x, len(dst)); useAssembly(dst) {
		affineAVX(dst, x, g, offset)
		return
	}
	for i, v := range x {
		dst[i] = g*v + offset
	}
}

// MulFloats sets dst = a b.
func MulFloats(dst, a, b []float32) {
	if a, b = first(a, len(dst)), first(b, len(dst)); useAssembly(dst) {
		mulFloatsAVX(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Reciprocal sets dst = 1/x.
func Reciprocal(dst, x []float32) {
	if x = first(x, len(dst)); useAssembly(dst) {
		reciprocalAVX(dst, x)
		return
	}
	for i, v := range x {
		dst[i] = 1 / v
	}
}

// Sqrt sets dst to the square roots of x.
func Sqrt(dst, x []float32) {
	if x = first(x, len(dst)); useAssembly(dst) {
		sqrtAVX(dst, x)
		return
	}
	for i, v := range x {
		dst[i] = float32(math.Sqrt(float64(v)))
	}
}

// DotReal returns the sum of a b.
func DotReal(a, b []float32) (sum float32) {
	b = first(b, len(a))
	if len(a) > 1 {
		sum = real(DotConj(pairs(a), pairs(b)))
	}
	if last := len(a) - 1; len(a)%2 == 1 {
		sum += a[last] * b[last]
	}
	return sum
}
