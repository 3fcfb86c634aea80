package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

const (
	// maxSteps bounds the build-up of rounding errors.
	maxSteps  = 64
	sameDelay = 1e-9
)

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
	b := a.burst
	for len(dst) > 0 {
		if delay := b.delays[first]; a.stepsAllowed == 0 || !(math.Abs(delay-a.delay) < sameDelay) {
			estimate.Delay(a.current, a.response, -delay, 0)
			a.delay, a.stepsAllowed = delay, maxSteps
		}
		blocks := inStep(b.delays[first:][:min(a.stepsAllowed, int(uint32(len(dst))/uint32(b.size)))], a.stepDelay)
		turns, n := a.turns[:blocks], blocks*b.size
		b.undoTurns(turns, a.turnsRad[:blocks], first)
		dsp.MulStepping(dst[:n], src, a.current, a.step, turns)
		a.delay, a.stepsAllowed = a.delay+float64(blocks)*a.stepDelay, a.stepsAllowed-blocks
		dst, src, first = dst[n:], src[n:], first+blocks
	}
}

// inStep counts the leading delays that rise by step.
func inStep(delays []float64, step float64) int {
	for i := 1; i < len(delays); i++ {
		if miss := delays[i] - delays[i-1] - step; !(miss*miss < sameDelay*sameDelay) {
			return i
		}
	}
	return len(delays)
}

// undoTurns writes the opposite of the phase that each block's spectrum still carries.
func (b *burst) undoTurns(dst []complex64, scratch []float32, first int) {
	if fill(dst, 1); b.tracking {
		return
	}
	starts, phases := b.starts[first:][:len(scratch)], b.phases[first:][:len(scratch)]
	frequency, atCentre := b.frequency, b.frequency*float64(b.size-1)/2
	for i, start := range starts {
		scratch[i] = float32(estimate.Wrap(-atCentre - frequency*float64(start) - phases[i]))
	}
	dsp.RotateEach(dst, dst, scratch)
}
