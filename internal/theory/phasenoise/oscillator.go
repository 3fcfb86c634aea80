// Package phasenoise has the closed forms for an OFDM receiver with a noisy
// oscillator and an unbalanced mixer: its effective SNR, and the Cramér-Rao bounds
// on its channel estimate (Zou 2008, chapters 2 and 3).
//
// Ratios of powers are linear, and the signal has unit power before the mixer.
package phasenoise

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/theory/knots"
)

// An Oscillator runs free, or is locked by a loop (Zou 2008, appendix A).
type Oscillator struct {
	SampleRateHz float64
	// LinewidthHz is the full 3 dB width while it runs free.
	LinewidthHz float64
	// LoopOrder is 0 for no loop, 1, or 2 with a damping of 0.707.
	LoopOrder int
	// LoopHz is the loop's corner or natural frequency.
	LoopHz float64
}

// Diffusion is the variance that the free phase gains in a sample.
func (o Oscillator) Diffusion() float64 { return 2 * math.Pi * o.LinewidthHz / o.SampleRateHz }

// Variance is that of the phase, in rad². It is infinite without a loop.
func (o Oscillator) Variance() float64 {
	switch o.LoopOrder {
	case 1:
		return o.LinewidthHz / (2 * o.LoopHz)
	case 2:
		return o.LinewidthHz / (2 * math.Sqrt2 * o.LoopHz)
	}
	return math.Inf(1)
}

// Correlation is that of the phasor over a lag.
func (o Oscillator) Correlation(lagSamples float64) float64 {
	loopRad := 2 * math.Pi * o.LoopHz * math.Abs(lagSamples) / o.SampleRateHz
	switch o.LoopOrder {
	case 1:
		return math.Exp(o.Variance() * math.Expm1(-loopRad))
	case 2:
		a := loopRad / math.Sqrt2
		return math.Exp(o.Variance() * (math.Exp(-a)*(math.Cos(a)-math.Sin(a)) - 1))
	}
	return knots.Correlation(o.Diffusion(), lagSamples)
}
