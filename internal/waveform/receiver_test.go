package waveform

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// square is Gray-coded square QAM of unit power, with this many levels a rail.
type square int

func (s square) halfStep() float32 { return float32(math.Sqrt(1.5 / float64(s*s-1))) }

func (s square) level(x, halfStep float32) int {
	return max(0, min(int(s)-1, int((x/halfStep+float32(s))/2)))
}

func (s square) slice(dst, symbols []complex64) {
	h := s.halfStep()
	nearest := func(x float32) float32 { return float32(2*s.level(x, h)+1-int(s)) * h }
	for i, v := range symbols {
		dst[i] = complex(nearest(real(v)), nearest(imag(v)))
	}
}

func (s square) random(seed uint64, n int) []complex64 {
	rng, h, x := rand.New(rand.NewPCG(seed, 2)), s.halfStep(), make([]complex64, n)
	draw := func() float32 { return float32(2*rng.IntN(int(s))+1-int(s)) * h }
	for i := range x {
		x[i] = complex(draw(), draw())
	}
	return x
}

func (s square) bits() int { return 2 * bits.TrailingZeros(uint(s)) }

func (s square) errorRate(got, sent []complex64) float64 {
	h, wrong := s.halfStep(), 0
	for i, v := range got {
		for _, rail := range [2][2]float32{{real(v), real(sent[i])}, {imag(v), imag(sent[i])}} {
			differ := uint(s.level(rail[0], h) ^ s.level(rail[1], h))
			wrong += bits.OnesCount(differ ^ differ>>1)
		}
	}
	return float64(wrong) / float64(len(got)*s.bits())
}

// The expected rates are from a float64 simulation of the dense matrices, with
// the settings of Farhang 2015, ch. 5, and cancellation swept serially.
func TestBitErrorRates(t *testing.T) {
	const blocks = 800
	rrc := func(m int, receiver Receiver, sweeps int) Config {
		return Config{Kind: GFDM, Subcarriers: 64, Subsymbols: m, Pulse: RRC, RollOff: 0.3, Receiver: receiver, Sweeps: sweeps}
	}
	cases := []struct {
		cfg          Config
		qam          square
		ebN0DB, want float64
	}{
		{Config{Kind: CFBMC, Subcarriers: 64, Subsymbols: 5, Pulse: Martin}, 16, 21, 1.3e-4},
		{rrc(5, MF, 0), 4, 12, 3.0e-2},
		{rrc(5, ZF, 0), 4, 12, 2.1e-4},
		{rrc(6, MMSE, 0), 4, 12, 2.5e-4},
		{rrc(5, SIC, 1), 2, 8, 2.1e-4},
		{rrc(5, SIC, 1), 4, 12, 3.6e-4},
		{rrc(5, SIC, 3), 4, 12, 1.4e-4},
		{rrc(5, SIC, 1), 16, 21, 2.3e-2},
		{rrc(5, SIC, 0), 16, 21, 1.4e-4},
		{rrc(6, SIC, 1), 4, 12, 9.3e-4},
		{rrc(6, SIC, 3), 4, 12, 1.3e-4},
		{Config{Kind: GFDM, Subcarriers: 64, Subsymbols: 5, Pulse: Martin, Receiver: SIC}, 4, 12, 1.7e-3},
	}
	noise := gaussian(5, blocks*64*6)
	for _, c := range cases {
		w, sent := mustNew(t, c.cfg), c.qam.random(6, blocks*64*c.cfg.Subsymbols)
		variance := math.Pow(10, -c.ebN0DB/10) / float64(c.qam.bits())
		w.Tune(float32(variance), c.qam.slice)
		x := apply(w.Modulate, sent)
		for i, v := range times(noise[:len(x)], math.Sqrt(variance)) {
			x[i] += v
		}
		got := c.qam.errorRate(apply(w.Demodulate, x), sent)
		t.Logf("%s, %d sweeps, %d-QAM: %.2g, reference %.2g", label(c.cfg), c.cfg.Sweeps, c.qam*c.qam, got, c.want)
		// Cancellation may beat the serial sweep, but not an orthogonal waveform.
		least := c.want
		if c.cfg.Receiver == SIC {
			least = 1.3e-4
		}
		if got > 1.35*c.want || got < least/1.35 {
			t.Errorf("%s, %d sweeps: bit error rate %.2g, want %.2g", label(c.cfg), c.cfg.Sweeps, got, c.want)
		}
	}
}

func TestCancellationLeavesCleanSymbols(t *testing.T) {
	for _, pulse := range []Pulse{RC, RRC, RRCTime} {
		w := mustNew(t, Config{Kind: GFDM, Subcarriers: 16, Subsymbols: 5, Pulse: pulse, RollOff: 0.3, Receiver: SIC})
		if w.Leakage().SelfInterference < 1e-3 {
			t.Errorf("%s: with no decisions yet, the matched filter's interference should show", pulse)
		}
		w.Tune(0, square(4).slice)
		sent := square(4).random(7, 20*80)
		expectClose(t, pulse.String(), apply(w.Despread, apply(w.Spread, sent)), sent, tolerance)
		if left := w.Leakage().SelfInterference; left != 0 {
			t.Errorf("%s: self-interference %g, want 0", pulse, left)
		}
	}
}

func TestMMSESurvivesAnyNoiseEstimate(t *testing.T) {
	singular := Config{Kind: GFDM, Subcarriers: 16, Subsymbols: 4, Pulse: Martin, Receiver: MMSE}
	w, sent := mustNew(t, singular), square(2).random(8, 64)
	for _, variance := range []float64{0, 1e30, -1, math.Inf(1), math.NaN()} {
		w.Tune(float32(variance), nil)
		expectClose(t, "loopback", apply(w.Demodulate, apply(w.Modulate, sent)), sent, 2)
		if gain := noiseGain(w.Leakage()); !(gain > 0.99 && gain < 10) {
			t.Errorf("noise variance %g: noise gain %g", variance, gain)
		}
	}
}
