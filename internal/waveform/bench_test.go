package waveform

import (
	"fmt"
	"testing"
)

var (
	defaultOFDM  = Config{Kind: OFDM, Subcarriers: 64, Subsymbols: 1}
	defaultGFDM  = Config{Kind: GFDM, Subcarriers: 64, Subsymbols: 5, RollOff: 0.3}
	defaultCFBMC = Config{Kind: CFBMC, Subcarriers: 64, Subsymbols: 4, Pulse: Martin}
)

func withReceiver(cfg Config, receiver Receiver) Config {
	cfg.Receiver = receiver
	return cfg
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	for _, cfg := range []Config{defaultOFDM, defaultCFBMC, withReceiver(defaultGFDM, MMSE), withReceiver(defaultGFDM, SIC)} {
		w, x, decide := mustNew(t, cfg), gaussian(1, 3*64*cfg.Subsymbols), square(4).slice
		variance := float32(0.01)
		count := testing.AllocsPerRun(5, func() {
			variance *= 1.1
			w.Tune(variance, decide)
			w.Leakage()
			w.Modulate(x, x)
			w.Demodulate(x, x)
			w.Spread(x, x)
			w.Despread(x, x)
		})
		if count != 0 {
			t.Errorf("%s: %g allocations", label(cfg), count)
		}
	}
}

func BenchmarkTransforms(b *testing.B) {
	for _, cfg := range []Config{defaultOFDM, defaultGFDM, defaultCFBMC} {
		w := mustNew(b, cfg)
		for i, transform := range []func(dst, src []complex64){w.Modulate, w.Demodulate, w.Spread, w.Despread} {
			name := [...]string{"modulate", "demodulate", "spread", "despread"}[i]
			for _, blocks := range []int{1, 16} {
				src := gaussian(1, blocks*64*cfg.Subsymbols)
				dst := make([]complex64, len(src))
				b.Run(fmt.Sprintf("%s/%s/blocks=%d", cfg.Kind, name, blocks), func(b *testing.B) {
					for b.Loop() {
						transform(dst, src)
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(src)), "ns/sample")
				})
			}
		}
	}
}

func BenchmarkTuneMMSE(b *testing.B) {
	w := mustNew(b, withReceiver(defaultGFDM, MMSE))
	for variance, other := float32(0.01), float32(0.02); b.Loop(); variance, other = other, variance {
		w.Tune(variance, nil)
		w.Leakage()
	}
}
