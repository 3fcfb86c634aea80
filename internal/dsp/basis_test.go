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

func TestCombine(t *testing.T) {
	checkKernel(t, "Combine", 1e-5, func(s *source, n int) (got, want []complex128) {
		dst, weights, want := s.samples(n), s.samples(n%7), make([]complex128, n)
		var columns [][]complex64
		for _, weight := range widen(weights) {
			columns = append(columns, s.samples(n))
			for i, v := range widen(columns[len(columns)-1]) {
				want[i] += weight * v
			}
		}
		Combine(dst, columns, weights)
		return widen(dst), want
	})
}

func TestDotConjEach(t *testing.T) {
	checkKernel(t, "DotConjEach", 1e-4, func(s *source, n int) (got, want []complex128) {
		dst, x, from, want := s.samples(n%11), s.samples(n), n%3, make([]complex128, n%11)
		var columns [][]complex64
		for k := range dst {
			columns = append(columns, s.samples(from+n))
			for i, v := range widen(x) {
				want[k] += v * cmplx.Conj(complex128(columns[k][from+i]))
			}
		}
		DotConjEach(dst, x, columns, from)
		return widen(dst), want
	})
}
