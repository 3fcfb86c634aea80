package impair

import (
	"cmp"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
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

func newAmplifier(c Config, refPower float64) stage {
	if c.AmpIIP3DB != nil {
		return amplifier{1 / (refPower * fromDB(*c.AmpIIP3DB)), cubicGain}
	}
	saturation := refPower * fromDB(*c.AmpBackoffDB)
	if c.Amp == ampCubic {
		return amplifier{cubicPeak / saturation, cubicGain}
	}
	p := cmp.Or(c.AmpSmoothness, defaultSmoothness)
	general := amplifier{1 / saturation, rappGain(p)}
	if p == 2 {
		return rapp2{general}
	}
	return general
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

// rapp2 is the usual case in float32: the simulated radio runs it three times a sample.
type rapp2 struct{ general amplifier }

func (a rapp2) process(x []complex64) []complex64 {
	const maxDrive = 1e15 // whose square is still finite
	perPower := float32(a.general.perPower)
	if peak := dsp.PeakRail(x); !(peak*peak*perPower < maxDrive) {
		return a.general.process(x)
	}
	for i, v := range x {
		drive := power(v) * perPower
		g := 1 / sqrt32(sqrt32(1+drive*drive))
		x[i] = complex(g*real(v), g*imag(v))
	}
	return x
}

func sqrt32(v float32) float32 { return float32(math.Sqrt(float64(v))) }
