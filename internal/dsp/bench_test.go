package dsp

import (
	"fmt"
	"slices"
	"testing"
)

func measure(b *testing.B, name string, f func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			f()
		}
	})
}

// aligned returns samples in an allocation of their own.
func aligned(n int) []complex64 { return slices.Clone(newSource(n).samples(n)) }

func BenchmarkFFT(b *testing.B) {
	for _, size := range [][2]int{{64, 1}, {64, 32}, {128, 1}, {160, 1}, {256, 1}, {320, 1}, {768, 1}, {1024, 1}, {4096, 1}, {1009, 1}} {
		n, blocks := size[0], size[1]
		f, dst, src := NewFFT(n), aligned(n*blocks), aligned(n*blocks)
		measure(b, fmt.Sprintf("n=%d/blocks=%d", n, blocks), func() { f.Forward(dst, src) })
	}
}

func BenchmarkFFTColumns(b *testing.B) {
	const width = 64
	for _, n := range []int{3, 5, 7, 8, 9, 13, 15, 16} {
		f, dst, src := NewFFT(n), aligned(n*width), aligned(n*width)
		measure(b, fmt.Sprintf("n=%d/width=%d", n, width), func() { f.ForwardColumns(dst, src, width) })
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, n := range []int{64, 1024} {
		s := newSource(n)
		dst, x, y, w, reals := aligned(n), aligned(n+64), aligned(n), s.floats(n), make([]float32, n)
		raw := s.bytes(4 * n)
		run := func(name string, f func()) { measure(b, fmt.Sprintf("%s/n=%d", name, n), f) }
		for _, kernel := range elementwise {
			run(kernel.name, func() { kernel.run(operands{dst, x, y, w}) })
		}
		run("Mirror", func() { Mirror(dst, x) })
		run("Power", func() { Power(reals, x) })
		run("Energy", func() { Energy(y) })
		run("DotConj", func() { DotConj(y, x) })
		run("MaxIndex", func() { MaxIndex(w) })
		run("PeakRail", func() { PeakRail(y) })
		run("GroupDotConj4", func() { GroupDotConj(dst[:n/4], x, y, 4) })
		run("LagSums16", func() { LagSums(dst[:n/16], dst[n/2:], reals, x, 16) })
		run("Interpolate4", func() { Interpolate(reals, w[:n/4+1], 4) })
		run("Correlate64", func() { Correlate(dst, x, y[:64]) })
		run("FIRReal32", func() { FIRReal(dst, x, w[:32]) })
		run("FromInt16", func() { FromInt16(dst, raw, 1) })
	}
}
