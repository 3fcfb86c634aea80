package published

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Majorisation estimates the channel jointly with a phase for every sample, by
// majorisation-minimisation (Le 2021, algorithm 1). Equation 5.26 is printed with
// the opposite sign, which would negate the phasor on every round. At 20 dB of SNR
// and below the rounds fit more noise than phase.
type Majorisation struct {
	Rounds int

	undone, twice []complex128
}

// Estimate implements ChannelEstimator.
func (m *Majorisation) Estimate(e *Estimate, t *Training, samples []complex64) error {
	if err := (Linear{}).Estimate(e, t, samples); err != nil {
		return err
	}
	m.undone, m.twice = dsp.Resize(m.undone, len(samples)), dsp.Resize(m.twice, len(e.Taps))
	for range m.Rounds {
		// The thesis's 2Λ - Λ², applied through the taps so that it is never formed.
		t.model.Apply(e.clean, e.Taps)
		t.fit(m.twice, e.clean)
		for i, tap := range e.Taps {
			m.twice[i] = 2*tap - m.twice[i]
		}
		t.model.Apply(e.clean, m.twice)
		for n, heard := range e.heard {
			e.Phasor[n] = unit(heard * cmplx.Conj(e.clean[n]))
			m.undone[n] = heard * cmplx.Conj(e.Phasor[n])
		}
		t.fit(e.Taps, m.undone)
	}
	return checkFinite(e.Taps...)
}
