package impair

import (
	"cmp"
	"math"
)

const (
	ampRapp  = "rapp"
	ampCubic = "cubic"
)

// cubicPeak is the greatest output power of the cubic over its intercept.
const cubicPeak = 4.0 / 27

// amplifier is a memoryless compression of the amplitude.
type amplifier struct {
	perPower float64                     // turns a sample's power into drive
	gain     func(drive float64) float64 // of the amplitude
}

func newAmplifier(c Config, refPower float64) amplifier {
	if c.AmpIIP3DB != nil {
		return amplifier{1 / (refPower * fromDB(*c.AmpIIP3DB)), cubicGain}
	}
	saturation := refPower * fromDB(*c.AmpBackoffDB)
	if c.Amp == ampCubic {
		return amplifier{cubicPeak / saturation, cubicGain}
	}
	return amplifier{1 / saturation, rappGain(cmp.Or(c.AmpSmoothness, defaultSmoothness))}
}

// cubicGain takes the input power over the intercept. Past its peak the cubic
// would fold back, which no amplifier does, so the output is held there.
func cubicGain(drive float64) float64 {
	if drive <= 1.0/3 {
		return 1 - drive
	}
	return math.Sqrt(cubicPeak / drive)
}

// rappGain returns the model of Rapp 1991, in the input power over saturation.
func rappGain(p float64) func(float64) float64 {
	if p == 2 {
		return func(drive float64) float64 { return 1 / math.Sqrt(math.Sqrt(1+drive*drive)) }
	}
	return func(drive float64) float64 {
		if drive > 1 { // the same formula, arranged not to overflow
			return math.Pow(1+math.Pow(drive, -p), -0.5/p) / math.Sqrt(drive)
		}
		return math.Pow(1+math.Pow(drive, p), -0.5/p)
	}
}

func (a amplifier) process(x []complex64) []complex64 {
	for i, v := range x {
		g := float32(a.gain(float64(power(v)) * a.perPower))
		x[i] = complex(g*real(v), g*imag(v))
	}
	return x
}
