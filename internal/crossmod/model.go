// Package crossmod estimates and removes the cross-modulation that strong
// blockers cause in a cubic front end (Zou 2008, chapter 4). With a tuner on each
// blocker, the wanted channel holds
//
//	y = a z + noise,  a = 1 + sum over k of coupling[k] |tuner[k]|²
//
// A coupling is three times the thesis's gamma. Train finds it from known
// symbols, and a Tracker from the powers alone.
package crossmod

import "github.com/sdrd-radio/sdrd/internal/dsp"

// Cubic is the amplifier Linear u + Third u³. A square term has no effect in band.
type Cubic struct{ Linear, Third float64 }

// Gain returns the factor on a signal whose own squared magnitude is own, while
// those of the other signals sum to others (Zou 2008, chapter 4).
func (c Cubic) Gain(own, others float64) float64 { return c.Linear + c.Third*(1.5*own+3*others) }

// Gains sets dst to a, from each tuner's squared magnitudes.
func Gains(dst []float32, couplings []float64, powers [][]float32) {
	for i := range dst {
		dst[i] = 1
	}
	for k, coupling := range couplings {
		if coupling != 0 {
			dsp.AddScaledReal(dst, powers[k], float32(coupling))
		}
	}
}

// Weights sets dst to the factors that undo the gains: a/(a² + noiseOverSignal),
// scaled so that the signal keeps a mean gain of 1. With 0 this is the thesis's
// division, which explodes where a strong peak takes a through zero.
func Weights(dst, gains []float32, noiseOverSignal float64) {
	const tiny = 1e-30
	ridge := max(float32(noiseOverSignal), tiny)
	for i, a := range gains {
		dst[i] = a / (a*a + ridge)
	}
	scale := float32(len(gains)) / max(dsp.DotReal(gains, dst), tiny)
	for i := range gains {
		dst[i] *= scale
	}
}

// Errors are the powers of the error in a signal, in the signal's own units.
type Errors struct {
	Untreated float64 // the thesis's measure, which counts the mean drop in gain
	Equalised float64 // once that drop is made up
	Weighted  float64
}

// Predict returns what the model says of a signal and a noise of these powers.
func Predict(gains, weights []float32, signal, noise float64) Errors {
	var sum, misfit float32
	for i, a := range gains {
		miss := a*weights[i] - 1
		sum, misfit = sum+(a-1), misfit+miss*miss
	}
	n := float64(len(gains))
	mean := 1 + float64(sum)/n
	variance := max(float64(dsp.DotReal(gains, gains))/n-mean*mean, 0)
	return Errors{
		Untreated: signal*(variance+(1-mean)*(1-mean)) + noise,
		Equalised: (signal*variance + noise) / (mean * mean),
		Weighted:  (signal*float64(misfit) + noise*float64(dsp.DotReal(weights[:len(gains)], weights))) / n,
	}
}
