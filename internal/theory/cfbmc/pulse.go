package cfbmc

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Pulse returns a waveform's prototype at unit energy, with its peak at a sample.
func Pulse(w waveform.Waveform, peakSample int) []float64 {
	subcarriers, subsymbols := w.Shape()
	samples := make([]complex64, subcarriers*subsymbols)
	samples[0] = 1
	w.Modulate(samples, samples)
	pulse, norm := make([]float64, len(samples)), math.Sqrt(float64(dsp.Energy(samples)))
	for n, v := range samples {
		pulse[(n+peakSample)%len(pulse)] = float64(real(v)) / norm
	}
	return pulse
}
