package zou

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
	"github.com/sdrd-radio/sdrd/internal/theory/phasenoise"
)

// settledRounds are enough for Gauss-Newton, as iq-channel shows.
const settledRounds = 3

func chapter3Params(more ...study.Param) []study.Param {
	return append([]study.Param{
		linewidthParam(2.5e3),
		study.Real("gain-error", "of each of the mixer's branches", 0.1, 0, 0.5),
		study.Real("phase-error-deg", "between the mixer's branches", 10, 0, 45),
		knotsParam, tapsParam(16),
	}, more...)
}

func chapter3(r *study.Run) setup {
	mixer := phasenoise.NewMixer(r.Float("gain-error"), r.Float("phase-error-deg")*math.Pi/180)
	return setup{Receiver: phasenoise.Receiver{Oscillator: newOscillator(r, 0), Mixer: mixer}, modulation: qam.QAM64, fittedTaps: r.Int("taps")}
}

func jointIQ(r *study.Run, rounds int) sounder {
	return fitted(&published.JointIQ{Knots: newKnots(r), Rounds: rounds})
}

func iqChannel() study.Study {
	return study.Study{
		Name:   "iq-channel",
		Title:  "The channel, IQ imbalance and phase noise from one block, against the bounds",
		Covers: []string{"ZO7", "ZO8"},
		Source: "Zou 2008, figures 3.5 and 3.6",
		Code:   []string{"internal/estimate/published/joint_iq.go", "internal/theory/phasenoise/bound.go"},
		Params: chapter3Params(study.Effort("packets", "packets at each point", 800, 100)),
		Run:    runIQChannel,
	}
}

func runIQChannel(r *study.Run) error {
	const alone, taps, joint = 0, 1, 2
	s := chapter3(r)
	linear := func() []sounder { return []sounder{eachTone(lastTraining), fitted(published.Linear{})} }
	errorDB, err := tabulate(study.Steps(10, 40, 5), func(db float64) ([]float64, error) {
		s.snrDB = db
		return s.channelErrors(r, func() []sounder { return append(linear(), jointIQ(r, settledRounds)) })
	})
	if err != nil {
		return err
	}
	jointBound, err := meanJointBound(r, s)
	if err != nil {
		return err
	}
	var lines []plot.Line
	for i, estimator := range []struct {
		name, reason string
		bound        func(snr float64) float64
	}{
		alone: {"each tone alone", notWhite, func(snr float64) float64 { return s.IgnoringBound(tones, tones, snr) }},
		taps:  {"taps alone", notWhite, func(snr float64) float64 { return s.IgnoringBound(s.fittedTaps, tones, snr) }},
		joint: {"joint", "The bound takes the phase noise that knots miss for white noise.", jointBound},
	} {
		bound := decibels(errorDB.x, estimator.bound)
		lines = append(lines, errorDB.beside(estimator.name, i, bound)...)
		r.Report(study.Finding{
			What: estimator.name + ": channel error from 10 to 40 dB of SNR, widest gap to its bound", Thesis: "the bound is a good measure",
			Test: study.Within(0, 1), Ours: widestGap(errorDB.column(i), bound), Unit: "dB", Reason: estimator.reason,
		})
	}
	unimpaired := decibels(errorDB.x, func(snr float64) float64 { return phasenoise.UnimpairedBound(s.fittedTaps, tones, snr) })
	r.Plot("error", errorChart("Channel estimates; bounds are dashed", append(lines, plot.Line{Name: "no impairments", X: errorDB.x, Y: unimpaired, Dashed: true})))
	for _, db := range []float64{20, 40} {
		r.Report(study.Finding{
			What: fmt.Sprintf("joint: loss against an unimpaired receiver at %g dB of SNR", db), Thesis: "close to it", Test: study.AtMost(3),
			Ours: errorDB.at(db)[joint] - unimpaired[slices.Index(errorDB.x, db)], Unit: "dB", Reason: "The phase noise between the knots sets a floor.",
		})
	}

	s.snrDB = 30
	ideal := s
	ideal.LinewidthHz, ideal.Mixer = 0, balanced
	idealDB, err := ideal.channelErrors(r, linear)
	if err != nil {
		return err
	}
	want := study.DB(float64(s.fittedTaps) / tones)
	r.Report(study.Finding{
		What: "no impairments: error of fitting taps, over that of each tone alone", Thesis: fmt.Sprintf("%.2f dB", want),
		Test: study.Within(want, 0.3), Ours: idealDB[taps] - idealDB[alone], Unit: "dB", Reason: "A short run scatters.",
	})
	return cmp.Or(reportConvergence(r, s), reportImage(r, s))
}

const notWhite = "The bound takes the image and the interference between tones for white noise, which they are not."

// meanJointBound averages the bound over the packets that the estimators met.
func meanJointBound(r *study.Run, s setup) (func(snr float64) float64, error) {
	bound := phasenoise.NewJointBound(s.Receiver, knots.Linear(tones, r.Int("knots"), 0).Weights)
	mean, err := s.trials(r, 1, func(l *link) study.Trial {
		samples := newBlock()
		return func(_ *study.Rand, sums []float64) {
			common := l.commonPhase(lastTraining)
			l.wave.Modulate(samples, l.sent[lastTraining])
			least, err := bound.Channel(widen(samples, 1), widen(l.taps[:l.fittedTaps], l.Direct*common), widen(l.phasorOver(lastTraining), 1/common))
			if err != nil {
				least = math.NaN()
			}
			sums[0] += least
		}
	})
	return func(snr float64) float64 { return mean[0] * bound.Noise(snr) }, err
}

func reportConvergence(r *study.Run, s setup) error {
	rounds := []float64{0, 1, 2, 3, 5, 10, 15}
	errorDB, err := s.channelErrors(r, func() (sounders []sounder) {
		for _, count := range rounds {
			sounders = append(sounders, jointIQ(r, int(count)))
		}
		return sounders
	})
	if err != nil {
		return err
	}
	settled := slices.IndexFunc(errorDB, func(db float64) bool { return !(db > errorDB[len(errorDB)-1]+0.1) })
	r.Report(study.Finding{
		What: "joint: rounds to come within 0.1 dB of the 15th, at 30 dB of SNR", Thesis: "about 10 ensure convergence", Test: study.AtMost(10), Ours: rounds[settled],
	})
	r.Plot("rounds", plot.Chart{
		Title: "Convergence at 30 dB of SNR", XLabel: "rounds", YLabel: "mean squared error (dB)",
		Lines: []plot.Line{{Name: "joint", X: rounds, Y: errorDB, Marked: true}},
	})
	return nil
}

func meanImage(r *study.Run, s setup) (complex128, error) {
	mean, err := s.trials(r, 2, func(l *link) study.Trial {
		sound, response := jointIQ(r, settledRounds), newBlock()
		return func(_ *study.Rand, sums []float64) {
			image := sound(response, l)
			sums[0], sums[1] = sums[0]+real(image), sums[1]+imag(image)
		}
	})
	if err != nil {
		return 0, err
	}
	return complex(mean[0], mean[1]), nil
}

func reportImage(r *study.Run, s setup) error {
	s.snrDB = 40
	image, err := meanImage(r, s)
	r.Report(study.Finding{
		What: "joint: distance of the mean image from ν/μ, over that from ν/conj(μ)", Thesis: "the image is ν/μ", Test: study.AtMost(1),
		Ours:   cmplx.Abs(image-s.Mirror/s.Direct) / cmplx.Abs(image-s.Image()),
		Reason: "The thesis drops a conjugate in defining the image. Its estimator is not affected.",
	})
	return err
}
