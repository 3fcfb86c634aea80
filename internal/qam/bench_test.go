package qam

import (
	"fmt"
	"testing"
)

// benchmark times the call that prepare returns, on 1280 symbols.
func benchmark(b *testing.B, prepare func(c trial) func()) {
	for _, m := range modulations[1:] {
		for _, n := range []int{64, 320} {
			b.Run(fmt.Sprintf("%v/%d", m, n), func(b *testing.B) {
				c := newTrial(m, n, 1280/n, 1)
				call := prepare(c)
				for b.Loop() {
					call()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(c.symbols)), "ns/symbol")
			})
		}
	}
}

func BenchmarkMap(b *testing.B) {
	benchmark(b, func(c trial) func() {
		bits := make([]int8, c.values())
		return func() { c.m.Map(c.symbols, bits, c.n) }
	})
}

func BenchmarkDemap(b *testing.B) {
	benchmark(b, func(c trial) func() {
		soft := make([]int8, c.values())
		return func() { c.m.Demap(soft, c.symbols, c.weight) }
	})
}

func BenchmarkSlice(b *testing.B) {
	benchmark(b, func(c trial) func() {
		dst := make([]complex64, len(c.symbols))
		return func() { c.m.Slice(dst, c.symbols) }
	})
}

func BenchmarkPosterior(b *testing.B) {
	benchmark(b, func(c trial) func() {
		mean, variance := make([]complex64, len(c.symbols)), make([]float32, len(c.symbols))
		return func() { c.m.Posterior(mean, variance, c.symbols, c.weight) }
	})
}
