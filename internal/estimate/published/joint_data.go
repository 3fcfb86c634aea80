package published

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// JointData estimates the data and the knots in turn, starting from the common
// phase (Zou 2008, algorithm 2.2, in the fast form of eq. 3.53).
//
// With Decide it is also the iterative detection of Mohammadian 2021, algorithm 4.
// As printed that never leaves its start, because an unconstrained signal explains
// the samples exactly; deciding the data and restoring the pilots repairs it.
type JointData struct {
	Knots  *Knots
	Rounds int
	// Decide slices symbols. Zou does not, so only the pilots tell of the phase:
	// that needs a pilot for each knot, and about 20 rounds instead of 2.
	Decide func(dst, symbols []complex64)

	symbols, sent        []complex64
	heard, clean, phasor []complex128
}

// Compensate implements Compensator.
func (j *JointData) Compensate(undo []complex64, b *Block, samples []complex64) error {
	// A phasor that passes near 0 must not blow a sample up.
	const leastPower = 1e-4
	if err := (CommonPhase{}).Compensate(undo, b, samples); err != nil {
		return err
	}
	size, floor := len(samples), leastPower/abs2(complex128(undo[0]))
	j.symbols, j.sent = dsp.Resize(j.symbols, size), dsp.Resize(j.sent, size)
	j.heard, j.phasor = widen(j.heard, samples), dsp.Resize(j.phasor, size)
	for range j.Rounds {
		b.Demodulate(j.symbols, undo, samples)
		if j.Decide != nil {
			j.Decide(j.symbols, j.symbols)
		}
		copy(j.sent, b.Known)
		for _, i := range b.data {
			j.sent[i] = j.symbols[i]
		}
		b.Remodulate(j.sent, j.sent)
		j.clean = widen(j.clean, j.sent)
		if err := j.Knots.Fit(j.phasor, j.clean, j.heard); err != nil {
			return err
		}
		for n, c := range j.phasor {
			undo[n] = complex64(scaled(cmplx.Conj(c), 1/max(abs2(c), floor)))
		}
	}
	return checkFinite(complex128(dsp.Sum(undo)))
}
