package zou

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/crossmod"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/blocker"
)

// The link of section 4.6.
const trainingSamples, channelTaps = 64, 4

var blockerParam = study.Real("blocker-power", "of all blockers together, at the amplifier's input", 5e-4, 1e-5, 8e-4)

// A frontEnd is one point of an experiment in chapter 4.
type frontEnd struct {
	blocker.FrontEnd
	blockers int
	snrDB    float64
}

// newFrontEnd has the amplifiers of section 4.6, and one blocker.
func newFrontEnd(r *study.Run, signals blocker.Moments) frontEnd {
	return frontEnd{blockers: 1, FrontEnd: blocker.FrontEnd{
		Main: crossmod.Cubic{Linear: 56.23, Third: -7497.33}, Tuner: crossmod.Cubic{Linear: 0.5623, Third: -0.00749733},
		WantedPower: 1e-12, BlockerPower: r.Float("blocker-power"), Moments: signals,
	}}
}

func (f frontEnd) draw(rng *study.Rand, variance float64) complex128 {
	if f.Moments == blocker.Gaussian {
		return rng.Gaussian(variance)
	}
	span := math.Sqrt(6 * variance)
	return complex(span*(rng.Float64()-0.5), span*(rng.Float64()-0.5))
}

// A capture is what the paths deliver. The main one is scaled to a linear gain of 1.
type capture struct {
	main []complex64
	// powers are each tuner's squared magnitudes, and exact the same without its faults.
	powers, exact [][]float32
}

// hear takes a wanted signal of unit mean power.
func (f frontEnd) hear(rng *study.Rand, wanted []complex64) capture {
	c := capture{main: make([]complex64, len(wanted))}
	for range f.blockers {
		c.powers, c.exact = append(c.powers, make([]float32, len(wanted))), append(c.exact, make([]float32, len(wanted)))
	}
	snr, drawn := study.FromDB(f.snrDB), make([]complex128, f.blockers)
	for n, x := range wanted {
		own, others := f.WantedPower*power(complex128(x)), 0.0
		for k := range drawn {
			drawn[k] = f.draw(rng, f.BlockerPower/float64(f.blockers))
			others += power(drawn[k])
		}
		c.main[n] = x*complex(float32(f.Main.Gain(own, others)/f.Main.Linear), 0) + complex64(rng.Gaussian(1/snr))
		for k, b := range drawn {
			gain := f.Tuner.Gain(power(b), own+others-power(b))
			c.powers[k][n] = float32(power(b*complex(gain, 0) + rng.Gaussian(f.Noise(snr))))
			c.exact[k][n] = float32(f.Tuner.Linear * f.Tuner.Linear * power(b))
		}
	}
	return c
}

// train fits the couplings and the channel. A failure counts as a channel of zeros.
func (c capture) train(sent []complex64, cyclic bool) crossmod.Fit {
	// The thesis gives no range. The true coupling is -1265.
	const lowest, highest = -3000, 600
	fit, err := crossmod.Train(crossmod.Training{Sent: sent, Received: c.main, Powers: c.powers, Taps: channelTaps, Cyclic: cyclic, Lowest: lowest, Highest: highest})
	if err != nil {
		return crossmod.Fit{Channel: make([]complex128, channelTaps)}
	}
	return fit
}

// withoutTuners is the capture of an ordinary receiver, for which train is plain least squares.
func (c capture) withoutTuners() capture {
	return capture{main: c.main, powers: [][]float32{make([]float32, len(c.main))}}
}

func (c capture) gains(couplings ...float64) []float32 {
	gains := make([]float32, len(c.main))
	crossmod.Gains(gains, couplings, c.powers)
	return gains
}

// treated undoes the gains, by the thesis's division if noiseOverSignal is 0.
func (c capture) treated(couplings []float64, noiseOverSignal float64) []complex64 {
	weights, samples := make([]float32, len(c.main)), make([]complex64, len(c.main))
	crossmod.Weights(weights, c.gains(couplings...), noiseOverSignal)
	dsp.MulReal(samples, c.main, weights)
	return samples
}

// overSNR averages a trial over frames at each SNR.
func (f frontEnd) overSNR(r *study.Run, snrDB []float64, width int, trial func(f frontEnd, rng *study.Rand, sums []float64)) (table, error) {
	return tabulate(snrDB, func(db float64) ([]float64, error) {
		f.snrDB = db
		return study.Mean(r, "frames", r.Int("frames"), width, func() (study.Trial, error) {
			return func(rng *study.Rand, sums []float64) { trial(f, rng, sums) }, nil
		})
	})
}
