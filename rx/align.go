package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// maxSteps bounds the build-up of rounding errors.
const maxSteps = 64

// aligner takes the turn and the delay out of spectra, times a fixed response.
// From block to block it only multiplies, which saves the sines and cosines.
type aligner struct {
	burst    *burst
	response []complex64
	// current is the response less delay, and step adds stepDelay to that.
	current, step    []complex64
	delay, stepDelay float64
	stepsAllowed     int

	turnsRad [maxSteps]float32
	turns    [maxSteps]complex64
}

func (a *aligner) init(b *burst) {
	a.burst, a.current, a.step = b, dsp.Resize(a.current, b.size), dsp.Resize(a.step, b.size)
}

// use sets the response; nil is flat.
func (a *aligner) use(response []complex64) {
	ones := a.burst.bins.ones
	if response == nil {
		response = ones
	}
	a.response, a.stepDelay, a.stepsAllowed = response, a.burst.delayStep, 0
	estimate.Delay(a.step, ones, -a.stepDelay, 0)
}

// apply aligns consecutive blocks. dst may be src.
func (a *aligner) apply(dst, src []complex64, first int) {
	const sameDelay = 1e-9
	b := a.burst
	for len(dst) > 0 {
		if delay := b.delays[first]; a.stepsAllowed == 0 || !(math.Abs(delay-a.delay) < sameDelay) {
			estimate.Delay(a.current, a.response, -delay, 0)
			a.delay, a.stepsAllowed = delay, maxSteps
		}
		blocks := 0
		for more := true; more; {
			a.turnsRad[blocks], a.turns[blocks] = float32(estimate.Wrap(-b.turn(first+blocks))), 1
			a.delay, blocks = a.delay+a.stepDelay, blocks+1
			more = blocks < a.stepsAllowed && blocks*b.size < len(dst) && math.Abs(b.delays[first+blocks]-a.delay) < sameDelay
		}
		turns, n := a.turns[:blocks], blocks*b.size
		dsp.RotateEach(turns, turns, a.turnsRad[:])
		dsp.MulStepping(dst[:n], src, a.current, a.step, turns)
		dst, src, first, a.stepsAllowed = dst[n:], src[n:], first+blocks, a.stepsAllowed-blocks
	}
}
