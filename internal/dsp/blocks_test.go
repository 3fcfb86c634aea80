package dsp

import (
	"fmt"
	"math/cmplx"
	"slices"
	"testing"
)

func TestBlocks(t *testing.T) {
	for _, blocks := range []int{0, 1, 3} {
		check := func(name string, try trial) { checkKernel(t, fmt.Sprint(name, " ", blocks), 3e-6, try) }
		check("MixBlocks", func(s *source, n int) (got, want []complex128) {
			stride := n + 5
			dst, x, ramp := s.samples(blocks*n), s.samples(blocks*stride), s.samples(n)
			MixBlocks(dst, x, ramp, stride, g, h, offset)
			return widen(dst), tabulate(len(dst), func(i int) complex128 {
				v := complex128(x[i/n*stride+i%n])
				return complex128(ramp[i%n]) * (g*v + h*cmplx.Conj(v) + offset)
			})
		})
		check("MulStepping", func(s *source, n int) (got, want []complex128) {
			x, response, step, gains := s.samples(blocks*n), s.samples(n), s.samples(n), s.samples(blocks)
			start := widen(response)
			after := func(steps, k int) complex128 {
				return start[k] * cmplx.Pow(complex128(step[k]), complex(float64(steps), 0))
			}
			want = tabulate(len(x), func(i int) complex128 { return complex128(x[i]) * complex128(gains[i/n]) * after(i/n, i%n) })
			MulStepping(x, x, response, step, gains)
			return widen(slices.Concat(x, response)), append(want, tabulate(n, func(k int) complex128 { return after(blocks, k) })...)
		})
		check("MulBlocks MulRealBlocks", func(s *source, n int) (got, want []complex128) {
			dst, x, response, w := s.samples(blocks*n), s.samples(blocks*n), s.samples(n), s.floats(n)
			MulBlocks(dst, x, response)
			MulRealBlocks(dst, dst, w)
			return widen(dst), tabulate(len(dst), func(i int) complex128 { return complex128(x[i] * response[i%n] * complex(w[i%n], 0)) })
		})
		check("MulConjAddBlocks", func(s *source, n int) (got, want []complex128) {
			sum, a, b := s.samples(n), s.samples(blocks*n), s.samples(blocks*n)
			want = tabulate(n, func(k int) complex128 {
				return complex128(sum[k]) + sumOver(blocks, func(i int) complex128 { return textbookDotConj(a[i*n+k:][:1], b[i*n+k:]) })
			})
			MulConjAddBlocks(sum, a, b)
			return widen(sum), want
		})
		check("PowerAddBlocks", func(s *source, n int) (got, want []complex128) {
			sum, x := s.floats(n), s.samples(blocks*n)
			want = tabulate(n, func(k int) complex128 {
				return complex(float64(sum[k]), 0) + sumOver(blocks, func(i int) complex128 { return textbookDotConj(x[i*n+k:][:1], x[i*n+k:]) })
			})
			PowerAddBlocks(sum, x)
			return widenReal(sum), want
		})
	}
}
