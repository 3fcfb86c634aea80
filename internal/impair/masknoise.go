package impair

import (
	"math"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	maskBins       = 4096
	maskHop        = maskBins / 2
	maskDecimation = 16
	// A band hands over to the slower one between these fractions of its rate.
	handOverLow, handOverHigh = 1.0 / 256, 1.0 / 128
)

// maskNoise is a Gaussian phase with a Mask's spectrum. A mask spans more
// decades than one transform can resolve, so it is cut into bands, each made at
// a sixteenth of the rate of the one above. A band overlaps windowed inverse
// transforms of random spectra.
type maskNoise struct {
	random    *random
	fft       *dsp.FFT
	amplitude []float32 // of each bin
	spectrum  []complex64
	fading    []float64 // second half of the latest transform
	hop       []float64
	unread    []float64 // the end of hop

	slower *maskNoise
	knots  []float64 // the slower band over one hop, and three more to interpolate
}

// maskWindow's halves have squares that sum to 1, which keeps the noise stationary.
var maskWindow = sync.OnceValue(func() []float32 {
	window := make([]float32, maskBins)
	for k := range window {
		s := math.Sin(math.Pi * (float64(k) + 0.5) / maskBins)
		window[k] = float32(math.Sin(math.Pi / 2 * s * s))
	}
	return window
})

func newMaskNoise(mask Mask, rateHz float64, r *random) *maskNoise {
	return newMaskBand(mask, rateHz, math.Inf(1), r)
}

// newMaskBand makes what the band at fasterHz has left, down to where the mask is flat.
func newMaskBand(mask Mask, rateHz, fasterHz float64, r *random) *maskNoise {
	m := &maskNoise{
		random: r, fft: dsp.NewFFT(maskBins),
		amplitude: make([]float32, maskBins), spectrum: make([]complex64, maskBins),
		fading: make([]float64, maskHop), hop: make([]float64, maskHop),
	}
	if mask[0].OffsetHz < handOverLow*rateHz {
		m.slower = newMaskBand(mask, rateHz/maskDecimation, rateHz, r)
		m.knots = make([]float64, maskHop/maskDecimation+3)
		m.slower.fill(m.knots)
	}
	binHz := rateHz / maskBins
	for k := range maskBins/2 + 1 {
		hz := float64(k) * binHz
		share := slowerShare(hz / fasterHz)
		if m.slower != nil {
			share -= slowerShare(hz / rateHz)
		}
		if share > 0 {
			amplitude := float32(math.Sqrt(share * mask.density(hz) * binHz))
			m.amplitude[k], m.amplitude[(maskBins-k)%maskBins] = amplitude, amplitude
		}
	}
	m.nextHop() // only fades in
	return m
}

// slowerShare is the slower band's part of the power at a fraction of the rate.
func slowerShare(frequency float64) float64 {
	along := min(max((frequency-handOverLow)/(handOverHigh-handOverLow), 0), 1)
	return (1 + math.Cos(math.Pi*along)) / 2
}

func (m *maskNoise) fill(phaseRad []float64) {
	for len(phaseRad) > 0 {
		if len(m.unread) == 0 {
			m.nextHop()
			m.unread = m.hop
		}
		n := copy(phaseRad, m.unread)
		phaseRad, m.unread = phaseRad[n:], m.unread[n:]
	}
}

func (m *maskNoise) nextHop() {
	m.random.fillNormal(rails(m.spectrum))
	dsp.MulReal(m.spectrum, m.spectrum, m.amplitude)
	m.fft.Inverse(m.spectrum, m.spectrum)
	dsp.MulReal(m.spectrum, m.spectrum, maskWindow())
	for i := range m.hop {
		m.hop[i] = m.fading[i] + float64(real(m.spectrum[i]))
		m.fading[i] = float64(real(m.spectrum[maskHop+i]))
	}
	if m.slower != nil {
		m.addSlower()
	}
}

// addSlower interpolates with a cubic, whose images are over 65 dB down.
func (m *maskNoise) addSlower() {
	kept := copy(m.knots, m.knots[len(m.knots)-3:])
	m.slower.fill(m.knots[kept:])
	for k := range maskHop / maskDecimation {
		a, b, c, d := m.knots[k], m.knots[k+1], m.knots[k+2], m.knots[k+3]
		linear, square, cube := c-a/3-b/2-d/6, (a+c)/2-b, (d-a)/6+(b-c)/2
		for i := range maskDecimation {
			t := float64(i) / maskDecimation
			m.hop[k*maskDecimation+i] += b + t*(linear+t*(square+t*cube))
		}
	}
}
