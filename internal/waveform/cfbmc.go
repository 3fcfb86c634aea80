package waveform

import (
	"fmt"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// maxSelfInterferenceDB keeps a pulse's own error under what 256-QAM notices.
const maxSelfInterferenceDB = -40

// cfbmc is circular FBMC-OQAM (Farhang 2015, eq. 5.20). Real parts ride on the
// pulse g, and imaginary parts on h, which is g half a subsymbol later. As
//
//	g Re(d) + j h Im(d) = d (g+h)/2 + conj(d) (g-h)/2,
//
// that is two GFDM modulators, and no step has to split a complex number.
type cfbmc struct {
	grid
	transmit, receive branches
	leakage           Leakage
	work              []complex64 // a tile for each branch
}

// branches holds the tables of one direction.
type branches struct {
	direct, image []complex64 // Zak-domain filters for d and for conj(d)
	turn          []complex64 // j^(k+2m), or its conjugate
}

func newCFBMC(cfg Config, pulse []complex64) (Waveform, error) {
	c := &cfbmc{grid: newGrid(cfg.Subcarriers, cfg.Subsymbols)}
	c.transmit = c.branchesFor(pulse)
	c.receive = branches{conjugated(c.transmit.direct), conjugated(c.transmit.image), conjugated(c.transmit.turn)}
	c.work = make([]complex64, 2*len(c.transmit.turn))

	c.leakage.SelfInterference = c.selfInterference()
	if levelDB := 10 * math.Log10(float64(c.leakage.SelfInterference)); levelDB > maxSelfInterferenceDB {
		return nil, fmt.Errorf("%s is not orthogonal (self-interference %.1f dB, limit %d dB): use the martin or rrc pulse",
			cfg.describe(), levelDB, maxSelfInterferenceDB)
	}
	spectrum := c.work[:c.n]
	c.full.Forward(spectrum, pulse)
	c.leakage.setWeights(spectrum, 1, make([]float32, c.n))
	return c, nil
}

func (c *cfbmc) branchesFor(pulse []complex64) branches {
	late := slices.Concat(pulse[c.n-c.k/2:], pulse[:c.n-c.k/2])
	direct, image, turn := make([]complex64, c.n), make([]complex64, c.n), make([]complex64, c.n)
	powersOfJ := [4]complex64{1, 1i, -1, -1i}
	for i := range pulse {
		direct[i] = (pulse[i] + late[i]) * 0.5
		image[i] = (pulse[i] - late[i]) * 0.5
		turn[i] = powersOfJ[(i%c.k+2*(i/c.k))%4]
	}
	return branches{c.filter(direct), c.filter(image), tiled(turn)}
}

// selfInterference sends one slot alone: all slots leak alike, up to signs.
func (c *cfbmc) selfInterference() float32 {
	block := make([]complex64, c.n)
	block[0] = 1
	c.Modulate(block, block)
	c.Demodulate(block, block)
	block[0]--
	return dsp.Energy(block)
}

func (c *cfbmc) Tune(float32, func(dst, symbols []complex64)) {}

func (c *cfbmc) Leakage() Leakage { return c.leakage }

func (c *cfbmc) Tone(dst []complex64, value complex64) {
	for m := range c.m {
		dst[m], value = value, -value
	}
}

func (c *cfbmc) Modulate(samples, symbols []complex64) {
	for dst, src := range tiles(samples, symbols, c.n) {
		c.synthesise(dst, src, 1)
	}
}

func (c *cfbmc) Spread(spectrum, symbols []complex64) {
	for dst, src := range tiles(spectrum, symbols, c.n) {
		c.synthesise(dst, src, c.unitary)
		c.full.Forward(dst, dst)
	}
}

func (c *cfbmc) Demodulate(symbols, samples []complex64) {
	for dst, src := range tiles(symbols, samples, c.n) {
		c.analyse(dst, src, 1)
	}
}

func (c *cfbmc) Despread(symbols, spectrum []complex64) {
	for dst, src := range tiles(symbols, spectrum, c.n) {
		c.full.Inverse(dst, src)
		c.analyse(dst, dst, c.unitary)
	}
}

func (c *cfbmc) synthesise(samples, symbols []complex64, gain complex64) {
	n := len(symbols)
	both, direct, image := c.work[:2*n], c.work[:n], c.work[n:2*n]
	weigh(direct, symbols, c.transmit.turn, gain)
	dsp.MulConj(image, c.transmit.turn[:n], symbols)
	c.symbolsToZak(both, both)
	weigh(image, image, c.transmit.image, gain)
	dsp.MulAdd(image, direct, c.transmit.direct[:n])
	c.zakToSamples(samples, image)
}

func (c *cfbmc) analyse(symbols, samples []complex64, gain complex64) {
	n := len(samples)
	both, direct, image := c.work[:2*n], c.work[:n], c.work[n:2*n]
	c.samplesToZak(direct, samples)
	weigh(image, direct, c.receive.image, gain)
	weigh(direct, direct, c.receive.direct, gain)
	c.zakToSymbols(both, both)
	dsp.Mul(symbols, direct, c.receive.turn[:n])
	dsp.MulConjAdd(symbols, c.transmit.turn[:n], image)
}
