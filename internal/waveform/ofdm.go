package waveform

import "github.com/sdrd-radio/sdrd/internal/dsp"

type ofdm struct {
	fft     *dsp.FFT
	leakage Leakage
}

func newOFDM(subcarriers int) *ofdm {
	return &ofdm{dsp.NewFFT(subcarriers), Leakage{Offsets: []int{0}, Weights: []float32{1}}}
}

func (o *ofdm) Shape() (subcarriers, subsymbols int) { return o.fft.Len(), 1 }

func (o *ofdm) Modulate(samples, symbols []complex64) {
	for dst, src := range tiles(samples, symbols, o.fft.Len()) {
		o.fft.Inverse(dst, src)
		dsp.Scale(dst, dst, unitaryGain(o.fft.Len()))
	}
}

func (o *ofdm) Demodulate(symbols, samples []complex64) {
	for dst, src := range tiles(symbols, samples, o.fft.Len()) {
		o.fft.Forward(dst, src)
		dsp.Scale(dst, dst, unitaryGain(o.fft.Len()))
	}
}

func (o *ofdm) Spread(spectrum, symbols []complex64) {
	checkBlocks(spectrum, symbols, o.fft.Len())
	copy(spectrum, symbols)
}

func (o *ofdm) Despread(symbols, spectrum []complex64) { o.Spread(symbols, spectrum) }

func (o *ofdm) Tune(float32, func(dst, symbols []complex64)) {}

func (o *ofdm) Leakage() Leakage { return o.leakage }

func (o *ofdm) Tone(dst []complex64, value complex64) { dst[0] = value }
