package zou

import (
	"strings"

	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/blocker"
)

func blockerSingleCarrier() study.Study {
	return study.Study{
		Name:   "blocker-single-carrier",
		Title:  "QPSK with Viterbi detection, beside one blocker and two",
		Covers: []string{"ZO11", "ZO12"},
		Source: "Zou 2008, figures 4.11 and 4.12",
		Code:   []string{"internal/crossmod/training.go", "internal/crossmod/model.go"},
		Params: []study.Param{blockerParam, study.Effort("frames", "frames of 128 symbols at each SNR", 2500, 250)},
		Run:    runBlockerSingleCarrier,
	}
}

// The receivers, which all train on the same samples.
const ordinary, divided, weighted = 0, 1, 2

var blockerReceivers = []string{"no tuner", "division", "weighted"}

func singleCarrierTrial(f frontEnd, rng *study.Rand, sums []float64) {
	// The last symbols have not passed through all the taps, and are not counted.
	const counted, tail = 128, 2 * channelTaps
	taps := rayleighTaps(rng)
	known, arrived := singleCarrier(rng, taps, trainingSamples)
	training := f.hear(rng, arrived)
	fit := training.train(known, false)
	sent, arrived := singleCarrier(rng, taps, counted+tail)
	payload := f.hear(rng, arrived)
	for i, got := range [][]complex64{
		ordinary: viterbi(payload.main, payload.gains(), training.withoutTuners().train(known, false).Channel),
		divided:  viterbi(payload.treated(fit.Couplings, 0), payload.gains(), fit.Channel),
		weighted: viterbi(payload.main, payload.gains(fit.Couplings...), fit.Channel),
	} {
		sums[i] += study.BER(qam.QPSK, got, sent[:counted])
	}
}

func runBlockerSingleCarrier(r *study.Run) error {
	const targetBER = 3e-3
	f := newFrontEnd(r, blocker.Uniform)
	for i, name := range []string{"one blocker", "two blockers"} {
		f.blockers = i + 1
		ber, err := f.overSNR(r, study.Steps(9, 21, 3), len(blockerReceivers), singleCarrierTrial)
		if err != nil {
			return err
		}
		gain := func(rx int) float64 {
			return study.LogCrossing(ber.x, ber.column(ordinary), targetBER) - study.LogCrossing(ber.x, ber.column(rx), targetBER)
		}
		r.Report(study.Finding{
			What: name + ": gain of division at BER 3e-3", Thesis: "an effective improvement", Test: study.AtLeast(1), Ours: gain(divided), Unit: "dB",
			Reason: "An ordinary receiver that trains its channel keeps a ceiling of 16 dB or more, which costs QPSK little.",
			Note:   "The blockers are uniform; the thesis does not say. Lower error rates need many more frames.",
		}, study.Finding{
			What: name + ": gain at BER 3e-3 with the gains in Viterbi's metric", Ours: gain(weighted), Unit: "dB",
		})
		r.Plot(strings.ReplaceAll(name, " ", "-"), berChart("QPSK through 4 Rayleigh taps, "+name, ber.lines(0, blockerReceivers...)))
	}
	return nil
}
