package le

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cfbmc"
)

func impairmentModels() study.Study {
	return study.Study{
		Name:   "impairment-models",
		Title:  "The models of phase noise, IQ imbalance and the amplifier",
		Covers: []string{"LE2"},
		Source: "Le 2021, eq. 2.46-2.71 and 6.6",
		Code:   []string{"internal/impair"},
		Params: []study.Param{
			constantParam, loopParam,
			study.Real("iq-gain", "of the Q branch over the I branch", 1.1, 1.001, 2),
			study.Real("iq-deg", "of skew between them", 5, -30, 30),
			study.Real("iip3-db", "the amplifier's intercept over its drive", 20, 10, 40),
			study.Effort("walks", "runs of each oscillator", 10000, 3000),
		},
		Run: func(r *study.Run) error {
			reportMixer(r)
			reportAmplifier(r)
			return reportOscillators(r)
		},
	}
}

func reportOscillators(r *study.Run) error {
	const step, points = 256, 17
	free, locked := oscillators(r)
	lags := study.Steps(0, step*(points-1), step)
	chart := plot.Chart{Title: "Correlation of an oscillator's phasor", XLabel: "Lag (samples)", YLabel: "Correlation"}
	ones := slices.Repeat([]complex64{1}, step*(points-1)+1)
	var stepVariance, powers [2]float64
	for i, o := range []cfbmc.Oscillator{free, locked} {
		mean, err := study.Mean(r, "walks", r.Int("walks"), points+2, func() (study.Trial, error) {
			return func(rng *study.Rand, sums []float64) {
				phasor := impaired(phaseNoise(o), impair.Stream{SampleRateHz: rateHz, Seed: rng.Uint64()}, ones)
				for point := range points {
					sums[point] += real(complex128(phasor[point*step] / phasor[0]))
				}
				sums[points] += study.MSE(phasor[1:], phasor[:len(phasor)-1])
				sums[points+1] += math.Pow(cmplx.Phase(complex128(phasor[len(phasor)-1])), 2)
			}, nil
		})
		if err != nil {
			return err
		}
		stepVariance[i], powers[i] = mean[points], mean[points+1]
		chart.Lines = append(chart.Lines, plot.Line{Name: oscillatorNames[i], X: lags, Y: mean[:points], Marked: true}, plot.Line{
			Name: "theory", X: lags, Dashed: true, SameColor: true, Y: study.Apply(func(lag float64) float64 {
				return math.Exp(o.Covariance(0, int(lag)) - (o.Covariance(0, 0)+o.Covariance(int(lag), int(lag)))/2)
			}, lags),
		})
	}
	r.Plot("correlation", chart)
	r.Report(study.Finding{
		What: "free-running oscillator: variance gained in a sample", Thesis: "7.1e-5 rad² at 5e-18 s",
		Test: study.WithinFactor(free.Diffusion, 1.02), Ours: stepVariance[0], Unit: "rad²",
	}, study.Finding{
		What: "free-running oscillator: linewidth from the phasor's correlation", Thesis: "2π c f², or 1131 Hz",
		Test: study.WithinFactor(2*math.Pi*r.Float(constantParam.Name)*carrierHz*carrierHz, 1.1),
		Ours: -math.Log(chart.Lines[0].Y[1]) * rateHz / (math.Pi * step), Unit: "Hz", Reason: "A short run scatters.",
	}, study.Finding{What: "locked oscillator: variance of the phase", Ours: powers[1], Unit: "rad²", Note: loopNote})
	return nil
}

// tonePower is the power in a bin of some samples.
func tonePower(samples []complex64, bin int) float64 {
	turned := make([]complex64, len(samples))
	dsp.Rotate(turned, samples, 0, -2*math.Pi*float64(bin)/float64(len(samples)))
	return estimate.Abs2(dsp.Sum(turned)) / float64(len(samples)*len(samples))
}

// tones has unit power in each of some bins.
func tones(bins ...int) []complex64 {
	samples := make([]complex64, blockSamples)
	for _, bin := range bins {
		samples[bin] = 1
	}
	dsp.NewFFT(blockSamples).Inverse(samples, samples)
	return samples
}

func reportMixer(r *study.Run) {
	const bin = 7
	gain, stream := r.Float("iq-gain"), impair.Stream{SampleRateHz: rateHz}
	config := impair.Config{RxIQDB: 2 * study.DB(gain), RxIQDeg: r.Float("iq-deg")}
	direct := (1 + cmplx.Rect(gain, -config.RxIQDeg*math.Pi/180)) / 2
	heard := impaired(config, stream, tones(bin))
	sent := make([]complex64, blockSamples)
	r.Rand("symbols", 0).QAM(sent, qam.QAM16)
	undone := impaired(config, stream, sent)
	published.Mixer(direct).Undo(undone, undone)
	dsp.Scale(undone, undone, complex(dsp.Energy(sent), 0)/dsp.DotConj(undone, sent))
	r.Report(study.Finding{
		What: "IQ imbalance: a tone over its image", Thesis: "|μ|² over |ε|²",
		Test: study.Within(2*study.DB(cmplx.Abs(direct)/cmplx.Abs(1-direct)), 0.05),
		Ours: study.DB(tonePower(heard, bin) / tonePower(heard, -bin)), Unit: "dB",
		Note: "Eq. 6.6 has the signs of μ and ε swapped: as printed, an ideal mixer would pass only the image.",
	}, study.Finding{
		What: "IQ imbalance: error after its inverse", Thesis: "exact", Test: study.AtMost(-110), Ours: study.DB(study.MSE(undone, sent)), Unit: "dB",
	})
}

func reportAmplifier(r *study.Run) {
	const low, high = 20, 23
	// The intercept is that of the lines through weak tones, so these are 15 dB under the drive.
	const weakDB = 15
	interceptDB := r.Float("iip3-db")
	config := impair.Config{Amp: "cubic", AmpIIP3DB: &interceptDB}
	heard := impaired(config, impair.Stream{SampleRateHz: rateHz, RefPower: study.FromDB(weakDB)}, tones(low, high))
	r.Report(study.Finding{
		What: "amplifier: intercept from two tones", Thesis: "the IIP3 of eq. 2.68", Test: study.Within(interceptDB, 0.1),
		Ours: study.DB(tonePower(heard, low)/tonePower(heard, 2*low-high))/2 - weakDB, Unit: "dB",
		Note: "Eq. 2.68 is for the passband; the model is its baseband form.",
	})
}
