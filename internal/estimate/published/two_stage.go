package published

import "github.com/sdrd-radio/sdrd/internal/dsp"

// TwoStage is the first stage of the receiver of Le 2021, chapter 6: the mixer,
// then the channel and the phase, from one half-band block. In the second stage
// each data block goes through Mixer.Undo and a BasisRemoval.
type TwoStage struct {
	HalfBand     HalfBand
	Majorisation Majorisation

	balanced []complex64
}

// Estimate returns the mixer, and fills e for samples that it has been undone in.
func (s *TwoStage) Estimate(e *Estimate, t *Training, samples []complex64) (Mixer, error) {
	mixer, err := s.HalfBand.Estimate(samples)
	if err != nil {
		return mixer, err
	}
	s.balanced = dsp.Resize(s.balanced, len(samples))
	mixer.Undo(s.balanced, samples)
	return mixer, s.Majorisation.Estimate(e, t, s.balanced)
}
