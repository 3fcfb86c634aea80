package dsp

import (
	"math/cmplx"
	"testing"
)

func TestMagnitude(t *testing.T) {
	const ceiling = 0.75
	checkKernel(t, "Magnitude", 1e-6, func(s *source, n int) (got, want []complex128) {
		dst, x := s.floats(n), s.samples(n)
		Magnitude(dst, x, ceiling)
		for _, v := range widen(x) {
			want = append(want, complex(min(cmplx.Abs(v), ceiling), 0))
		}
		return widenReal(dst), want
	})
}
