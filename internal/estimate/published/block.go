package published

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// A Compensator estimates the phase noise in a block of pilots and data.
type Compensator interface {
	// Compensate writes the factors that take it out of the samples. The phase of
	// a sample is minus the argument of its factor.
	Compensate(undo []complex64, b *Block, samples []complex64) error
}

// Block is what a receiver knows of a block of pilots and data.
type Block struct {
	// Known holds the pilots' values among a block's symbols, and zeros elsewhere.
	// The caller fills it.
	Known []complex64
	// NoiseVariance is that of a sample. Only weighted fits read it.
	NoiseVariance float64

	wave             waveform.Waveform
	pilots, data     []int
	fft              unitaryFFT
	channel, inverse []complex64
}

// NewBlock takes the indices of the pilots and of the data among the symbols; the
// rest are empty. The waveform's receiver must be linear, which SIC is not.
func NewBlock(wave waveform.Waveform, pilots, data []int) *Block {
	subcarriers, subsymbols := wave.Shape()
	size := subcarriers * subsymbols
	return &Block{
		Known: make([]complex64, size), wave: wave, pilots: pilots, data: data, fft: newUnitaryFFT(size),
		channel: make([]complex64, size), inverse: make([]complex64, size),
	}
}

// SetChannel takes the response of every bin.
func (b *Block) SetChannel(response []complex64) {
	// The equaliser is zero forcing, short of dividing by a null.
	const nullShare = 1e-9
	require(len(response) == len(b.channel), "SetChannel needs a response for every bin")
	copy(b.channel, response)
	null := nullShare * float64(dsp.Energy(response)) / float64(len(response))
	for k, h := range response {
		b.inverse[k] = complex64(scaled(cmplx.Conj(complex128(h)), 1/(abs2(complex128(h))+null)))
	}
}

// Demodulate writes the equalised symbols of undo·samples.
func (b *Block) Demodulate(symbols, undo, samples []complex64) {
	b.equalise(symbols, undo, samples)
	b.wave.Despread(symbols, symbols)
}

func (b *Block) equalise(spectrum, factors, samples []complex64) {
	dsp.Mul(spectrum, factors, samples)
	b.fft.Forward(spectrum, spectrum)
	dsp.MulScaled(spectrum, spectrum, b.inverse, b.fft.scale)
}

// Remodulate writes the samples that symbols give through the channel. samples may
// be symbols.
func (b *Block) Remodulate(samples, symbols []complex64) {
	b.wave.Spread(samples, symbols)
	dsp.MulScaled(samples, samples, b.channel, b.fft.scale)
	b.fft.Inverse(samples, samples)
}

// symbolNoise is the variance that the noise gives an equalised symbol.
func (b *Block) symbolNoise(symbol int) float64 {
	subcarriers, subsymbols := b.wave.Shape()
	leakage, size := b.wave.Leakage(), len(b.inverse)
	var gain float64
	for i, offset := range leakage.Offsets {
		bin := (symbol%subcarriers*subsymbols + offset + size) % size
		gain += float64(leakage.Weights[i]) * abs2(complex128(b.inverse[bin]))
	}
	return gain * b.NoiseVariance
}
