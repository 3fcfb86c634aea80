package waveform

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// drawExact draws a waveform with a band-limited pulse and an exact receiver.
func drawExact(t *rapid.T) (w Waveform, k, m int) {
	cfg := Config{
		Kind:        rapid.SampledFrom([]Kind{GFDM, CFBMC, OFDM}).Draw(t, "kind"),
		Subcarriers: rapid.IntRange(1, 70).Draw(t, "K"),
		Subsymbols:  rapid.IntRange(1, 17).Draw(t, "M"),
		Pulse:       rapid.SampledFrom([]Pulse{RC, RRC, Dirichlet, Martin}).Draw(t, "pulse"),
		RollOff:     float64(rapid.IntRange(0, 100).Draw(t, "roll-off percent")) / 100,
	}
	switch cfg.Kind {
	case OFDM:
		cfg.Subsymbols = 1
	case GFDM:
		if cfg.Pulse == Martin {
			cfg.Subsymbols = 3 + 2*(cfg.Subsymbols%3)
		}
	case CFBMC:
		cfg.Subcarriers += cfg.Subcarriers % 2
		cfg.Subsymbols++
		if cfg.Pulse == RC || cfg.Pulse == Martin && cfg.Subsymbols > 8 {
			cfg.Pulse = RRC
		}
	}
	w, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	k, m = w.Shape()
	return w, k, m
}

func TestLoopbackInPlaceAndBlockByBlock(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w, k, m := drawExact(t)
		sent := gaussian(rapid.Uint64().Draw(t, "seed"), k*m*rapid.IntRange(0, 7).Draw(t, "blocks"))
		for _, pair := range [][2]func(dst, src []complex64){{w.Modulate, w.Demodulate}, {w.Spread, w.Despread}} {
			x := slices.Clone(sent)
			for block := range slices.Chunk(x, k*m) {
				pair[0](block, block)
			}
			pair[1](x, x)
			expectClose(t, "loopback", x, sent, 5*tolerance)
		}
	})
}

func TestToneIsPure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w, k, m := drawExact(t)
		carrier := rapid.IntRange(0, k-1).Draw(t, "subcarrier")
		tone, block := make([]complex64, m), make([]complex64, k*m)
		w.Tone(tone, 0.6-0.8i)
		for i, v := range tone {
			if math.Abs(power(v)-1) > 1e-6 {
				t.Fatalf("symbol %v does not keep the modulus", v)
			}
			block[i*k+carrier] = v
		}
		w.Spread(block, block)
		if got := power(block[carrier*m]); got < 0.5*float64(m) {
			t.Errorf("the tone has power %g from %d symbols", got, m)
		}
		block[carrier*m] = 0
		expectClose(t, "the other bins", block, make([]complex64, k*m), tolerance)
	})
}

func TestLargestBlocks(t *testing.T) {
	for _, cfg := range []Config{
		{Kind: OFDM, Subcarriers: 65521, Subsymbols: 1},
		{Kind: GFDM, Subcarriers: 4096, Subsymbols: 16, RollOff: 0.3},
		{Kind: GFDM, Subcarriers: 2, Subsymbols: 32749, Pulse: Dirichlet},
		{Kind: CFBMC, Subcarriers: 256, Subsymbols: 256, Pulse: RRC, RollOff: 0.5},
	} {
		w, sent := mustNew(t, cfg), gaussian(3, cfg.Subcarriers*cfg.Subsymbols)
		expectClose(t, label(cfg), apply(w.Despread, apply(w.Spread, sent)), sent, tolerance)
	}
}

func TestPartialBlockPanics(t *testing.T) {
	w := mustNew(t, Config{Kind: GFDM, Subcarriers: 4, Subsymbols: 3})
	defer func() {
		if message, _ := recover().(string); !strings.HasPrefix(message, "waveform: ") {
			t.Errorf("got %q, want a panic that names the package", message)
		}
	}()
	apply(w.Modulate, make([]complex64, 16))
}
