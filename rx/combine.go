package rx

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// combiner makes the MMSE estimate of each bin that was sent, from the spectra of
// all receive antennas. With one antenna at each end it is a one-tap equaliser.
type combiner struct {
	bursts []*burst
	inputs []*combinerInput
	// The share of each bin that the estimate lets through, and the rest.
	passed, held []float32

	part, crossed []complex64
}

// combinerInput holds one antenna's weights. crossed is for a frame from two
// antennas, where a bin also tells of its partner.
type combinerInput struct{ direct, crossed weighting }

type weighting struct {
	weights []complex64
	aligner aligner
}

func (w *weighting) prepare(b *burst) {
	w.weights = dsp.Resize(w.weights, b.size)
	w.aligner.init(b)
}

// tune follows a change of the links or of the delays.
func (c *combiner) tune() {
	first := c.bursts[0]
	c.passed, c.held = dsp.Resize(c.passed, first.size), dsp.Resize(c.held, first.size)
	for i, b := range c.bursts {
		if i == len(c.inputs) {
			c.inputs = append(c.inputs, new(combinerInput))
		}
		c.inputs[i].direct.prepare(b)
	}
	if first.twoAntennas {
		c.weighPairs()
	} else {
		c.weighBins()
	}
	for _, in := range c.inputs[:len(c.bursts)] {
		in.direct.aligner.use(in.direct.weights)
	}
}

// weighBins is maximal-ratio combining.
func (c *combiner) weighBins() {
	clear(c.passed)
	for _, b := range c.bursts {
		dsp.MulFloats(c.held, b.bins.gain, b.bins.precision)
		dsp.AddScaledReal(c.passed, c.held, 1)
	}
	dsp.Affine(c.held, c.passed, 1, 1)
	dsp.Reciprocal(c.held, c.held)
	dsp.MulFloats(c.passed, c.passed, c.held)
	for i, b := range c.bursts {
		weights := c.inputs[i].direct.weights
		dsp.WidelyLinear(weights, b.bins.channel, 0, 1, 0)
		dsp.MulReal(weights, weights, b.bins.precision)
		dsp.MulReal(weights, weights, c.held)
	}
}

// weighPairs solves for each bin together with the conjugate of its partner (Le
// 2021, eq. 6.47), without assuming that the two share a channel.
func (c *combiner) weighPairs() {
	for i, b := range c.bursts {
		c.inputs[i].crossed.prepare(b)
	}
	for k, m := range c.bursts[0].grid.Pairing.Partner {
		own, other, coupling := 1.0, 1.0, 0i
		for _, b := range c.bursts {
			directK, crossK, weightK := b.bins.pairGains(k)
			directM, crossM, weightM := b.bins.pairGains(m)
			own += abs2(directK)*weightK + abs2(crossM)*weightM
			other += abs2(crossK)*weightK + abs2(directM)*weightM
			coupling += scaled(cmplx.Conj(directK)*crossK, weightK) + scaled(crossM*cmplx.Conj(directM), weightM)
		}
		inverse := 1 / (own*other - abs2(coupling))
		c.held[k], c.passed[k] = float32(other*inverse), float32(1-other*inverse)
		for i, b := range c.bursts {
			directK, crossK, weightK := b.bins.pairGains(k)
			directM, crossM, weightM := b.bins.pairGains(m)
			c.inputs[i].direct.weights[k] = complex64(scaled(scaled(cmplx.Conj(directK), other)-coupling*cmplx.Conj(crossK), weightK*inverse))
			c.inputs[i].crossed.weights[m] = complex64(scaled(cmplx.Conj(scaled(crossM, other)-coupling*directM), weightM*inverse))
		}
	}
	for _, in := range c.inputs[:len(c.bursts)] {
		in.crossed.aligner.use(in.crossed.weights)
	}
}

// spectra writes the estimates of consecutive blocks.
func (c *combiner) spectra(dst []complex64, first int) {
	c.sum(dst, first, func(in *combinerInput) *weighting { return &in.direct })
	if b := c.bursts[0]; b.twoAntennas {
		c.crossed = dsp.Resize(c.crossed, len(dst))
		c.sum(c.crossed, first, func(in *combinerInput) *weighting { return &in.crossed })
		for i := range len(dst) / b.size {
			b.grid.Pairing.Swap(b.scratch, b.block(c.crossed, i))
			dsp.Add(b.block(dst, i), b.block(dst, i), b.scratch)
		}
	}
}

func (c *combiner) sum(dst []complex64, first int, choose func(*combinerInput) *weighting) {
	for i, b := range c.bursts {
		spectra, aligner := b.spectra[first*b.size:][:len(dst)], &choose(c.inputs[i]).aligner
		if i == 0 {
			aligner.apply(dst, spectra, first)
			continue
		}
		c.part = dsp.Resize(c.part, len(dst))
		aligner.apply(c.part, spectra, first)
		dsp.Add(dst, dst, c.part)
	}
}

// information is the sum of all antennas' signal-to-noise ratios in all bins.
func (c *combiner) information() (sum float64) {
	for _, b := range c.bursts {
		sum += b.bins.information()
	}
	return sum
}
