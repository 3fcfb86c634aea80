package waveform

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// maxNoiseGain is where a matrix counts as singular for zero forcing.
	maxNoiseGain = 1e3
	// The MMSE receiver clamps the noise variance to this range, so that it
	// stays finite on a singular matrix and on a wild estimate.
	minNoiseVariance, maxNoiseVariance = 1e-6, 1e6
)

// gfdm is the low-complexity modem of Farhang 2015, eq. 5.4 to 5.19.
type gfdm struct {
	grid
	receiver          Receiver
	transmit, receive []complex64 // Zak-domain tables
	eigenvalues       []float32   // of AᴴA, with A the modulation matrix; their mean is 1
	canceller         *canceller  // SIC only

	noiseVariance float32 // that receive was designed for
	noiseGain     float32
	leakage       Leakage
	leakageStale  bool

	work     []complex64
	realWork []float32
}

func newGFDM(cfg Config, pulse []complex64) (Waveform, error) {
	g := &gfdm{grid: newGrid(cfg.Subcarriers, cfg.Subsymbols), receiver: cfg.Receiver}
	g.transmit = g.filter(pulse)
	g.receive = make([]complex64, len(g.transmit))
	g.work = make([]complex64, len(g.transmit))
	g.realWork = make([]float32, g.n)
	if cfg.Filter != nil {
		return g, g.useFilter(cfg.Filter)
	}
	g.eigenvalues = make([]float32, g.n)
	dsp.Power(g.eigenvalues, g.transmit[:g.n])
	for i := range g.eigenvalues {
		g.eigenvalues[i] *= float32(g.n) * float32(g.m)
	}
	if g.receiver == MMSE {
		g.noiseVariance = minNoiseVariance
	}
	g.design()
	if g.receiver == ZF && !(g.noiseGain <= maxNoiseGain) {
		return nil, fmt.Errorf("%s has a singular or nearly singular matrix, which zero forcing cannot invert: %s",
			cfg.describe(), singularFix(cfg))
	}
	if g.receiver == SIC {
		g.canceller = newCanceller(&g.grid, g.eigenvalues, cfg.Sweeps)
	}
	return g, nil
}

func singularFix(cfg Config) string {
	onGrid := cfg.Taps == nil && (cfg.Pulse == RC || cfg.Pulse == RRC)
	if cfg.Subsymbols%2 == 0 && !onGrid {
		return "use an odd number of subsymbols, or the rc or rrc pulse"
	}
	return "use the rc pulse with a smaller roll-off, or fewer subsymbols"
}

// design fills the receive table. Each linear receiver is the matched filter
// with one real weight per eigenvalue, scaled to remove its bias.
func (g *gfdm) design() {
	weights := g.realWork
	inverts := g.receiver == ZF || g.receiver == MMSE
	var gain, gainSquared, noise float64
	for i, eigenvalue := range g.eigenvalues {
		weights[i] = 1
		if inverts {
			weights[i] = 1 / (eigenvalue + g.noiseVariance)
		}
		through := float64(weights[i] * eigenvalue)
		gain += through
		gainSquared += through * through
		noise += through * float64(weights[i])
	}
	n := float64(g.n)
	g.noiseGain = float32(n * noise / (gain * gain))
	if g.receiver != ZF {
		g.leakage.SelfInterference = float32(max(0, n*gainSquared/(gain*gain)-1))
	}
	g.leakageStale = true

	first := g.receive[:g.n]
	dsp.WidelyLinear(first, g.transmit[:g.n], 0, complex(float32(n/gain), 0), 0)
	dsp.MulReal(first, first, weights)
	for start := g.n; start < len(g.receive); start += g.n {
		copy(g.receive[start:], first)
	}
}

func (g *gfdm) Tune(noiseVariance float32, decide func(dst, symbols []complex64)) {
	if g.canceller != nil {
		g.canceller.decide = decide
	}
	if !(noiseVariance > minNoiseVariance) {
		noiseVariance = minNoiseVariance
	}
	noiseVariance = min(noiseVariance, maxNoiseVariance)
	if g.receiver == MMSE && noiseVariance != g.noiseVariance {
		g.noiseVariance = noiseVariance
		g.design()
	}
}

func (g *gfdm) Leakage() Leakage {
	if g.leakageStale {
		pulse := g.work[:g.n]
		dsp.WidelyLinear(pulse, g.receive[:g.n], 0, 1, 0)
		g.zakToSamples(pulse, pulse)
		g.full.Forward(pulse, pulse)
		g.leakage.setWeights(pulse, g.noiseGain, g.realWork)
		g.leakageStale = false
	}
	leakage := g.leakage
	if g.cancels() {
		leakage.SelfInterference = 0
	}
	return leakage
}

func (g *gfdm) cancels() bool { return g.canceller != nil && g.canceller.decide != nil }

func (g *gfdm) Tone(dst []complex64, value complex64) {
	for m := range g.m {
		dst[m] = value
	}
}

func (g *gfdm) Modulate(samples, symbols []complex64) {
	for dst, src := range tiles(samples, symbols, g.n) {
		g.synthesise(dst, src, 1)
	}
}

func (g *gfdm) Spread(spectrum, symbols []complex64) {
	for dst, src := range tiles(spectrum, symbols, g.n) {
		g.synthesise(dst, src, g.unitary)
		g.full.Forward(dst, dst)
	}
}

func (g *gfdm) Demodulate(symbols, samples []complex64) {
	for dst, src := range tiles(symbols, samples, g.n) {
		g.analyse(dst, src, 1)
	}
}

func (g *gfdm) Despread(symbols, spectrum []complex64) {
	for dst, src := range tiles(symbols, spectrum, g.n) {
		g.full.Inverse(dst, src)
		g.analyse(dst, dst, g.unitary)
	}
}

func (g *gfdm) synthesise(samples, symbols []complex64, gain complex64) {
	zak := g.work[:len(symbols)]
	g.symbolsToZak(zak, symbols)
	weigh(zak, zak, g.transmit, gain)
	g.zakToSamples(samples, zak)
}

func (g *gfdm) analyse(symbols, samples []complex64, gain complex64) {
	zak := g.work[:len(samples)]
	g.samplesToZak(zak, samples)
	weigh(zak, zak, g.receive, gain)
	g.zakToSymbols(symbols, zak)
	if g.cancels() {
		for start := 0; start < len(symbols); start += g.n {
			g.canceller.cancel(symbols[start : start+g.n])
		}
	}
}
