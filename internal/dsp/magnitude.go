package dsp

import "math"

// Magnitude sets dst = |x|, or ceiling where that is lower or x is NaN.
func Magnitude(dst []float32, x []complex64, ceiling float32) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		magnitudeAVX2(dst, x, ceiling)
		return
	}
	for i := range dst {
		dst[i] = ceiling
		if r := float32(math.Sqrt(float64(norm(x[i])))); r < ceiling {
			dst[i] = r
		}
	}
}
