package waveform

import "github.com/sdrd-radio/sdrd/internal/dsp"

// negligibleWeight is the share of the largest weight under which a bin is
// left out of a Leakage.
const negligibleWeight = 1e-4

// Leakage says what a receiver adds to its symbols. If noise holds the variance
// of each bin of the spectrum, a symbol on subcarrier k has the noise variance
//
//	sum over i of Weights[i] * noise[(k M + Offsets[i]) mod N]
type Leakage struct {
	Offsets []int     // signed and ascending
	Weights []float32 // their sum is the gain for white noise
	// SelfInterference is the variance that the receiver itself leaves on
	// unit-power symbols. For SIC it assumes that the decisions are right.
	SelfInterference float32
}

// setWeights takes the spectrum of the receive pulse, at any scale, and its
// gain for white noise. power is scratch of the same length.
func (l *Leakage) setWeights(spectrum []complex64, noiseGain float32, power []float32) {
	n := len(spectrum)
	dsp.Power(power, spectrum)
	floor := negligibleWeight * power[dsp.MaxIndex(power)]
	l.Offsets, l.Weights = l.Offsets[:0], l.Weights[:0]
	var kept float64
	for offset := -n / 2; offset < n-n/2; offset++ {
		bin := offset
		if bin < 0 {
			bin += n
		}
		if power[bin] >= floor {
			l.Offsets = append(l.Offsets, offset)
			l.Weights = append(l.Weights, power[bin])
			kept += float64(power[bin])
		}
	}
	for i := range l.Weights {
		l.Weights[i] *= noiseGain / float32(kept)
	}
}
