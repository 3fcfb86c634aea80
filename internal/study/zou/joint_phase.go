package zou

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/phasenoise"
)

var (
	roundsParam = study.Whole("rounds", "rounds on each payload block", 20, 1, 200)
	snrParam    = study.Real("snr-db", "at which the figures are read", 25, 0, 60)
)

func jointPhase() study.Study {
	return study.Study{
		Name:   "joint-phase",
		Title:  "Phase noise estimated with the channel, and then with the data",
		Covers: []string{"ZO3", "ZO4"},
		Source: "Zou 2008, section 2.5",
		Code:   []string{"internal/estimate/published/alternation.go", "internal/estimate/published/joint_data.go"},
		Params: []study.Param{
			linewidthParam(5e3), loopParam, snrParam, knotsParam, pilotsParam, tapsParam(12), roundsParam,
			study.Effort("packets", "packets at each point", 3000, 300),
		},
		Run: runJointPhase,
	}
}

// The places of phaseReceivers.
const (
	commonKnown = iota
	jointKnown
	slicedKnown
	commonEstimated
	commonFitted
	jointEstimated
	slicedEstimated
)

func newKnots(r *study.Run) *published.Knots { return published.NewKnots(tones, r.Int("knots")) }

func jointData(r *study.Run) published.Compensator {
	return &published.JointData{Knots: newKnots(r), Rounds: r.Int("rounds")}
}

// slicedData is not in the thesis. Denser constellations take more rounds to settle.
func slicedData(r *study.Run, m qam.Modulation) published.Compensator {
	return &published.JointData{Knots: newKnots(r), Rounds: m.Levels(), Decide: m.Slice}
}

func alternation(r *study.Run) sounder {
	const enoughRounds = 3
	return fitted(&published.Alternation{Knots: newKnots(r), Rounds: enoughRounds})
}

func phaseReceivers(r *study.Run) []receiver {
	return []receiver{
		commonKnown:     {"common phase, known channel", knownChannel, published.CommonPhase{}},
		jointKnown:      {"knots, known channel", nil, jointData(r)},
		slicedKnown:     {"sliced knots, known channel", nil, slicedData(r, qam.QAM16)},
		commonEstimated: {"common phase, each tone estimated", eachTone(firstTraining, lastTraining), published.CommonPhase{}},
		commonFitted:    {"common phase, taps estimated", fitted(published.Linear{}), published.CommonPhase{}},
		jointEstimated:  {"knots, estimated channel", alternation(r), jointData(r)},
		slicedEstimated: {"sliced knots, estimated channel", nil, slicedData(r, qam.QAM16)},
	}
}

func chapter2(r *study.Run, loopOrder int) (setup, error) {
	pilots, err := comb(r)
	return setup{
		Receiver: phasenoise.Receiver{Oscillator: newOscillator(r, loopOrder), Mixer: balanced},
		snrDB:    r.Float("snr-db"), modulation: qam.QAM16, pilots: pilots,
	}, err
}

func runJointPhase(r *study.Run) error {
	s, err := chapter2(r, 0)
	if err != nil {
		return err
	}
	s.fittedTaps = r.Int("taps")
	newReceivers := func() []receiver { return phaseReceivers(r) }
	for _, report := range []func(*study.Run, setup, func() []receiver) error{reportGains, reportOverSNR, reportOverLinewidth, reportLocked} {
		if err := report(r, s, newReceivers); err != nil {
			return err
		}
	}
	errorDB, err := s.channelErrors(r, func() []sounder { return []sounder{fitted(published.Linear{}), alternation(r)} })
	if err != nil {
		return err
	}
	r.Report(study.Finding{
		What: "channel error with knots, over that of the same taps without", Thesis: "joint estimation is better", Test: study.AtMost(-1),
		Ours: errorDB[1] - errorDB[0], Unit: "dB", Reason: "Knots cost more than they gain where noise outweighs the phase noise.",
	})
	return nil
}

func reportGains(r *study.Run, s setup, newReceivers func() []receiver) error {
	result, err := s.score(r, newReceivers)
	if err != nil {
		return err
	}
	db := result.effectiveDB
	r.Report(study.Finding{
		What: "gain over the common phase, known channel", Thesis: "about 5 dB", Test: study.Within(5, 1),
		Ours: db[jointKnown] - db[commonKnown], Unit: "dB", Reason: "The gain grows with the SNR and the linewidth.",
		Note: "The thesis does not define its simulated effective SNR; this is eq. 2.30.",
	}, study.Finding{
		What: "gain over the common phase, estimated channel", Thesis: "about 8 dB", Test: study.Within(8, 1),
		Ours: db[jointEstimated] - db[commonEstimated], Unit: "dB", Reason: "At the thesis's linewidth it takes an SNR of 30 to 35 dB to gain 8 dB.",
		Note: "The baseline is weak: it estimates each tone alone.",
	}, study.Finding{
		What: "the same gain, when the baseline also fits taps", Ours: db[jointEstimated] - db[commonFitted], Unit: "dB",
	}, study.Finding{
		What: "further gain from slicing the data, known channel", Ours: db[slicedKnown] - db[jointKnown], Unit: "dB",
		Note: "The thesis never slices. Slicing takes 2 rounds in place of 20.",
	})
	return nil
}

func reportOverSNR(r *study.Run, s setup, newReceivers func() []receiver) error {
	effective, ber, err := s.overSNR(r, study.Steps(10, 40, 5), newReceivers)
	if err != nil {
		return err
	}
	high := slices.Index(effective.x, 25)
	r.Report(study.Finding{
		What: "mean gain from 25 to 40 dB of SNR, known channel", Thesis: "5 to 8 dB above 20 dB", Test: study.Between(5, 8),
		Ours: stat.Mean(effective.gains(jointKnown, commonKnown)[high:], nil), Unit: "dB",
	}, study.Finding{
		What: "BER over that of the common phase at 30 dB, known channel", Thesis: "lower", Test: study.AtMost(1),
		Ours: ber.at(30)[jointKnown] / ber.at(30)[commonKnown],
	}, study.Finding{
		What: "BER over that of the common phase at 15 dB, known channel", Ours: ber.at(15)[jointKnown] / ber.at(15)[commonKnown],
		Note: "Above 1, the knots fit more noise than phase noise.",
	})
	r.Plot("snr", snrChart("Free-running oscillator", effective.lines(0, names(newReceivers())...)))
	r.Plot("ber", berChart("16-QAM, free-running oscillator", ber.lines(0, names(newReceivers())...)))
	return nil
}

func reportOverLinewidth(r *study.Run, s setup, newReceivers func() []receiver) error {
	effective, err := tabulate([]float64{500, 1e3, 2e3, 5e3, 10e3, 20e3}, func(hz float64) ([]float64, error) {
		s.LinewidthHz = hz
		result, err := s.score(r, newReceivers)
		return result.effectiveDB, err
	})
	if err != nil {
		return err
	}
	r.Report(study.Finding{
		What: "greatest gain at linewidths from 0.5 to 20 kHz, estimated channel", Ours: floats.Max(effective.gains(jointEstimated, commonEstimated)), Unit: "dB",
	})
	r.Plot("linewidth", plot.Chart{
		Title: "Free-running oscillator", XLabel: "linewidth (Hz)", YLabel: "effective SNR (dB)", LogX: true,
		Lines: effective.lines(0, names(newReceivers())...),
	})
	return nil
}

func reportLocked(r *study.Run, s setup, newReceivers func() []receiver) error {
	for order := 1; order <= 2; order++ {
		s.Oscillator, s.snrDB = newOscillator(r, order), 40
		result, err := s.score(r, newReceivers)
		if err != nil {
			return err
		}
		r.Report(study.Finding{
			What: oscillatorNames[order] + ": gain at 40 dB of SNR, estimated channel", Thesis: "can exceed 8 dB", Test: study.AtLeast(8),
			Ours: result.effectiveDB[jointEstimated] - result.effectiveDB[commonEstimated], Unit: "dB",
			Reason: "The loop removes slow phase noise, which helps the baseline more than the knots.",
		})
	}
	return nil
}
