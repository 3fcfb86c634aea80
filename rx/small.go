package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func phaseOf(z complex64) float64 { return dsp.Angle(complex128(z)) }

func fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}

func zeroed[T any](s []T, n int) []T {
	s = dsp.Resize(s, n)
	clear(s)
	return s
}

// copied returns a copy of src in dst's memory.
func copied[T any](dst, src []T) []T { return append(dst[:0], src...) }

// resized is like dsp.Resize, but keeps the elements, which own memory.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func isFinite(samples []complex64) bool { return !math.IsInf(float64(dsp.PeakRail(samples)), 0) }
