package zou

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
)

func iqPayload() study.Study {
	return study.Study{
		Name:   "iq-payload",
		Title:  "64-QAM through IQ imbalance and phase noise",
		Covers: []string{"ZO9", "ZO6"},
		Source: "Zou 2008, figures 3.3 and 3.7",
		Code:   []string{"internal/estimate/published/joint_iq.go", "internal/estimate/published/joint_data.go", "internal/theory/phasenoise/snr.go"},
		Params: chapter3Params(pilotsParam, roundsParam, study.Effort("packets", "packets at each SNR", 2000, 200)),
		Run:    runIQPayload,
	}
}

// iqReceivers begin as phaseReceivers do. All of them remove the image first.
func iqReceivers(r *study.Run) []receiver {
	return []receiver{
		commonKnown:     {"common phase, known channel", knownChannel, published.CommonPhase{}},
		jointKnown:      {"knots, known channel", nil, jointData(r)},
		slicedKnown:     {"sliced knots, known channel", nil, slicedData(r, qam.QAM64)},
		commonEstimated: {"common phase, estimated channel", jointIQ(r, settledRounds), published.CommonPhase{}},
		iqEstimated:     {"knots, estimated channel", nil, jointData(r)},
	}
}

const iqEstimated = commonEstimated + 1

func runIQPayload(r *study.Run) (err error) {
	s := chapter3(r)
	if s.pilots, err = comb(r); err != nil {
		return err
	}
	effective, ber, err := s.overSNR(r, study.Steps(15, 45, 5), func() []receiver { return iqReceivers(r) })
	if err != nil {
		return err
	}
	after := func(share float64) []float64 {
		return decibels(effective.x, func(snr float64) float64 { return s.EffectiveSNR(share, snr) })
	}
	common, joint := after(s.CommonShare(tones)), after(s.Share(knots.Linear(tones, r.Int("knots"), 0).Weights))
	at30, labels := slices.Index(effective.x, 30), names(iqReceivers(r))
	const exactKnots = "The thesis's range comes from its formula, which takes the knots to be free of error."
	r.Report(study.Finding{
		What: "common phase: effective SNR at 45 dB", Thesis: "saturates at about 21 dB", Test: study.Within(21, 1), Ours: effective.at(45)[commonKnown], Unit: "dB",
	}, study.Finding{
		What: "knots: effective SNR at 30 dB, by the formula", Thesis: "27 to 30 dB", Test: study.Between(27, 30), Ours: joint[at30], Unit: "dB",
	}, study.Finding{
		What: "knots: effective SNR at 30 dB, simulated", Thesis: "27 to 30 dB", Test: study.Between(27, 30), Ours: effective.at(30)[jointKnown], Unit: "dB", Reason: exactKnots,
	}, study.Finding{
		What: "knots: effective SNR at 40 dB, simulated", Thesis: "27 to 30 dB", Test: study.Between(27, 30), Ours: effective.at(40)[jointKnown], Unit: "dB", Reason: exactKnots,
	}, study.Finding{
		What: "knots: cost of estimating the channel and the image, at 40 dB", Ours: effective.at(40)[jointKnown] - effective.at(40)[iqEstimated], Unit: "dB",
	}, study.Finding{
		What: "BER over that of the common phase at 40 dB, known channel", Thesis: "lower", Test: study.AtMost(1), Ours: ber.at(40)[jointKnown] / ber.at(40)[commonKnown],
	}, study.Finding{
		What: "BER over that of the common phase at 40 dB, estimated channel", Thesis: "lower", Test: study.AtMost(1), Ours: ber.at(40)[iqEstimated] / ber.at(40)[commonEstimated],
		Note: "The baseline is given the joint estimate of the channel and the image too.",
	})
	r.Plot("snr", snrChart("After the image is removed", slices.Concat(
		effective.beside(labels[commonKnown], commonKnown, common), effective.beside(labels[jointKnown], jointKnown, joint), effective.lines(slicedKnown, labels[slicedKnown:]...))))
	r.Plot("ber", berChart("64-QAM after the image is removed", ber.lines(0, labels...)))
	return nil
}
