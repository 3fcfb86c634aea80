package published

import "github.com/sdrd-radio/sdrd/internal/dsp"

// CommonPhase corrects one phase and gain a block, by matching the samples to the
// pilots (Zou 2008, algorithm 2.2, step 0; Mohammadian 2021, eq. 4.35).
type CommonPhase struct{}

// Compensate implements Compensator.
func (CommonPhase) Compensate(undo []complex64, b *Block, samples []complex64) error {
	expected := undo
	b.Remodulate(expected, b.Known)
	factor := complex(dsp.Energy(expected), 0) / dsp.DotConj(samples, expected)
	filled(undo, len(undo), factor)
	return checkFinite(complex128(factor))
}
