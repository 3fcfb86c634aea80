package calib

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/amplifier"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	probeSamples = 48 << 10
	// pauseSamples of silence on each side of the probe show the receiver's noise.
	pauseSamples = 16 << 10
)

// Probe returns a signal to calibrate with: noise of a given mean power, in the
// given share of the sampled band. Its level swells and fades, so that it often
// reaches the peaks that frames reach seldom. It never passes full scale.
func Probe(power, bandShare float64) []complex64 {
	const occupied, swell, swellSamples, rampSamples, crest = 0.88, 0.5, 2048, 256, 5
	random, fft := rand.New(rand.NewPCG(1, 2)), dsp.NewFFT(probeSamples)
	out := make([]complex64, probeSamples+2*pauseSamples)
	x := out[pauseSamples:][:probeSamples]
	for k := 1; k < max(2, int(occupied*min(bandShare, 1)*probeSamples/2)); k++ {
		x[k], x[probeSamples-k] = dsp.Phasor(2*math.Pi*random.Float64()), dsp.Phasor(2*math.Pi*random.Float64())
	}
	fft.Inverse(x, x)
	scale := math.Sqrt(power * probeSamples / amplifier.Energy(x) / (1 + swell*swell/2))
	limit := min(0.999, crest*math.Sqrt(power))
	for i, v := range x {
		ramp := min(float64(min(i, probeSamples-i))/rampSamples, 1)
		gain := scale * ramp * (1 + swell*math.Sin(2*math.Pi*float64(i)/swellSamples))
		x[i] *= complex(float32(min(gain, limit/cmplx.Abs(complex128(v)))), 0)
	}
	return out
}
