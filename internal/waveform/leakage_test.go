package waveform

import (
	"math"
	"testing"
)

func noiseGain(l Leakage) (sum float64) {
	for _, weight := range l.Weights {
		sum += float64(weight)
	}
	return sum
}

func power(v complex64) float64 { return float64(real(v)*real(v) + imag(v)*imag(v)) }

func TestLeakageMatchesSimulation(t *testing.T) {
	const k, blocks = 8, 4000
	for _, cfg := range []Config{
		{Kind: OFDM, Subsymbols: 1},
		{Kind: GFDM, Subsymbols: 5, RollOff: 0.3},
		{Kind: GFDM, Subsymbols: 4, Pulse: RRC, RollOff: 0.8},
		{Kind: GFDM, Subsymbols: 4, Pulse: RRC, RollOff: 0.8, Receiver: MMSE},
		{Kind: GFDM, Subsymbols: 3, Pulse: RCTime, RollOff: 0.5, Receiver: MF},
		{Kind: CFBMC, Subsymbols: 4, Pulse: Martin},
	} {
		cfg.Subcarriers = k
		t.Run(label(cfg), func(t *testing.T) {
			w, m, n := mustNew(t, cfg), cfg.Subsymbols, k*cfg.Subsymbols
			w.Leakage() // which Tune must then refresh
			w.Tune(0.2, nil)
			leakage, x := w.Leakage(), gaussian(2, blocks*n)

			var left float64
			for i, v := range apply(w.Despread, apply(w.Spread, x)) {
				left += power(v-x[i]) / float64(len(x))
			}
			if want := float64(leakage.SelfInterference); math.Abs(left-want) > 0.03*want+1e-9 {
				t.Errorf("self-interference %.4g, predicted %.4g", left, want)
			}

			binVariance := func(bin int) float64 { return math.Pow(1.5, float64(bin%n*7%11)) }
			for i := range x {
				x[i] *= complex(float32(math.Sqrt(binVariance(i))), 0)
			}
			var measured [k]float64
			for i, v := range apply(w.Despread, x) {
				measured[i%k] += power(v) / float64(blocks*m)
			}
			for carrier, got := range measured {
				var want float64
				for i, offset := range leakage.Offsets {
					want += float64(leakage.Weights[i]) * binVariance(carrier*m+offset+n)
				}
				if math.Abs(got/want-1) > 0.05 {
					t.Errorf("subcarrier %d: noise variance %.4g, predicted %.4g", carrier, got, want)
				}
			}
		})
	}
}
