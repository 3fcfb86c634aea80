package published

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Mixer is a receiver's IQ imbalance, which turns u into μ·u + (1 - conj μ)·conj u.
// Its value is μ, and 1 is ideal. Le 2021, eq. 6.6, prints the signs swapped.
type Mixer complex128

// Image is the v for which z - v·conj(z) is free of the image.
func (m Mixer) Image() complex128 {
	conjugate := cmplx.Conj(complex128(m))
	return (1 - conjugate) / conjugate
}

// Undo writes the samples as they were before the mixer. dst may be samples.
func (m Mixer) Undo(dst, samples []complex64) {
	conjugate := cmplx.Conj(complex128(m))
	scale := 1 / (abs2(conjugate) - abs2(1-conjugate))
	dsp.WidelyLinear(dst, samples, complex64(scaled(conjugate, scale)), complex64(scaled(conjugate-1, scale)), 0)
}

// checked refuses a mixer whose image is as strong as its signal.
func (m Mixer) checked() (Mixer, error) {
	if err := checkFinite(complex128(m)); err != nil {
		return 1, err
	}
	if real(m) <= 0.5 {
		return 1, linalg.ErrSingular
	}
	return m, nil
}

// HalfBand estimates the Mixer from a block whose bins miss their own mirror
// images, whatever the channel (Le 2021, eq. 6.18).
type HalfBand struct {
	// Bins are those to read: in use, and a guard away from any image.
	Bins []int
	// Frequency is a known carrier offset, in radians per sample.
	Frequency float64
	// Weighted trusts each bin by its power, where the thesis takes a plain mean.
	Weighted bool

	fft     *dsp.FFT
	spectra []complex64
}

// Estimate reads one block.
func (h *HalfBand) Estimate(samples []complex64) (Mixer, error) {
	size := len(samples)
	if len(h.spectra) != 2*size {
		h.fft, h.spectra = dsp.NewFFT(size), make([]complex64, 2*size)
	}
	// The I branch is the reference, so twice it is the signal plus its whole image.
	heard, inPhase := h.spectra[:size], h.spectra[size:]
	dsp.WidelyLinear(inPhase, samples, 1, 1, 0)
	dsp.Rotate(inPhase, inPhase, 0, -h.Frequency)
	dsp.Rotate(heard, samples, 0, -h.Frequency)
	h.fft.Forward(h.spectra, h.spectra)
	var sum complex128
	var weights float64
	for _, k := range h.Bins {
		reference, weight := complex128(inPhase[k]), 1.0
		if h.Weighted {
			weight = abs2(reference)
		}
		sum += scaled(complex128(heard[k])*cmplx.Conj(reference), weight/abs2(reference))
		weights += weight
	}
	return Mixer(scaled(sum, 1/weights)).checked()
}

// Moments estimates the Mixer from any signal whose rails should be uncorrelated
// and equally strong.
func Moments(samples []complex64) (Mixer, error) {
	var ii, qq, iq float64
	for _, z := range samples {
		i, q := float64(real(z)), float64(imag(z))
		ii, qq, iq = ii+i*i, qq+q*q, iq+i*q
	}
	skew := iq / ii
	return Mixer(complex(1+math.Sqrt(qq/ii-skew*skew), skew) / 2).checked()
}
