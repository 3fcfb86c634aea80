// Package blocker has the closed forms for a cubic front end beside a strong
// blocker that a second tuner hears: its effective SNR, and the Cramér-Rao bounds
// on removing the cross-modulation (Zou 2008, chapter 4).
//
// An snr is linear, and is that of the main path without its cubic term. Both
// paths have the same noise.
package blocker

import "github.com/sdrd-radio/sdrd/internal/crossmod"

// Moments are the means of |z|⁴ and |z|⁶ for a signal of unit power.
type Moments struct{ Fourth, Sixth float64 }

// The signals whose I and Q are uniform, and Gaussian.
var (
	Uniform  = Moments{7.0 / 5, 81.0 / 35}
	Gaussian = Moments{2, 6}
)

// A FrontEnd has two paths. The wanted signal and the blocker share their Moments.
type FrontEnd struct {
	Main, Tuner               crossmod.Cubic
	WantedPower, BlockerPower float64
	Moments
}

// Coupling is the change of the main path's gain with the tuner's squared magnitude.
func (f FrontEnd) Coupling() float64 { return 3 * f.bend() / (f.Tuner.Linear * f.Tuner.Linear) }

func (f FrontEnd) bend() float64 { return f.Main.Third / f.Main.Linear }

// distortion is the power of a path's cubic term, over that of its own signal and
// the square of its coefficient.
func (m Moments) distortion(own, other float64) float64 {
	return 2.25*m.Sixth*own*own + 9*m.Fourth*other*(own+other)
}

// UntreatedSNR counts the whole cubic term as noise (Zou 2008, eq. 4.6 and 4.8).
func (f FrontEnd) UntreatedSNR(snr float64) float64 {
	return 1 / (f.bend()*f.bend()*f.distortion(f.WantedPower, f.BlockerPower) + 1/snr)
}

// EqualisedSNR leaves out the mean drop in gain, which any trained equaliser makes up.
func (f FrontEnd) EqualisedSNR(snr float64) float64 {
	change := f.bend() * (1.5*f.Fourth*f.WantedPower + 3*f.BlockerPower)
	return (1 + change) * (1 + change) / (1/f.UntreatedSNR(snr) - change*change)
}

// CompensatedSNR counts the blocker's modulation as signal (Zou 2008, eq. 4.16 and 4.17).
func (f FrontEnd) CompensatedSNR(snr float64) float64 {
	change := 3 * f.bend() * f.BlockerPower
	return (1 + 2*change + f.Fourth*change*change) / (f.bend()*f.bend()*f.distortion(f.WantedPower, 0) + 1/snr)
}

// Noise is the variance that each path adds at its output.
func (f FrontEnd) Noise(snr float64) float64 {
	return f.Main.Linear * f.Main.Linear * f.WantedPower / snr
}
