package dsp

import "unsafe"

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

// ScaleReal sets dst = g x.
func ScaleReal(dst, x []float32, g float32) {
	x = first(x, len(dst))
	if len(dst) > 1 {
		Scale(pairs(dst), pairs(x), complex(g, 0))
	}
	if last := len(dst) - 1; len(dst)%2 == 1 {
		dst[last] = g * x[last]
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
