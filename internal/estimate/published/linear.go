package published

import "github.com/sdrd-radio/sdrd/internal/dsp"

// Linear fits the taps as if there were no phase noise: by least squares, or by
// MMSE if the Sounding has powers (Le 2021, eq. 5.8 to 5.19). The joint
// estimators start from it.
type Linear struct{}

// Estimate implements ChannelEstimator.
func (Linear) Estimate(e *Estimate, t *Training, samples []complex64) error {
	require(len(samples) == t.model.Rows, "an estimator needs as many samples as its Training has")
	e.heard, e.clean = widen(e.heard, samples), dsp.Resize(e.clean, len(samples))
	e.Taps, e.Phasor, e.Image = dsp.Resize(e.Taps, t.model.Cols), filled(e.Phasor, len(samples), 1), 0
	t.fit(e.Taps, e.heard)
	return checkFinite(e.Taps...)
}

// PerTone writes the least-squares response of each bin on its own, from the
// spectra heard and sent. A bin that was not sounded gets 0. response may be
// heard.
func PerTone(response, heard, sent []complex64) {
	for k, s := range sent {
		if s == 0 {
			response[k] = 0
		} else {
			response[k] = heard[k] / s
		}
	}
}
