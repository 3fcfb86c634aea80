package zou

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func phaseBaselines() study.Study {
	return study.Study{
		Name:   "phase-baselines",
		Title:  "Knots against an FIR across tones, sinusoids and self-cancellation",
		Covers: []string{"ZO5"},
		Source: "Zou 2008, figure 2.21",
		Code:   []string{"internal/estimate/published/neighbours.go", "internal/estimate/published/common_phase.go"},
		Params: []study.Param{
			linewidthParam(5e3), loopParam, snrParam, knotsParam, pilotsParam, roundsParam,
			study.Whole("filter-reach", "tones on each side in the FIR", 4, 1, 15),
			study.Whole("harmonics", "sinusoids on each side of the mean", 1, 1, 7),
			study.Effort("packets", "packets at each SNR", 5000, 500),
		},
		Run: runPhaseBaselines,
	}
}

// The methods, in the order of scoreBaselines.
const (
	byKnots = iota
	byCommonPhase
	byFilter
	byShortFilter
	bySinusoids
	byPairs
	byPairsToldPhase
)

var baselineNames = []string{"knots", "common phase", "FIR", "FIR of 3 taps", "sinusoids", "self-cancellation", "self-cancellation, common phase given"}

func runPhaseBaselines(r *study.Run) error {
	if need := max(2*r.Int("filter-reach"), 4*r.Int("harmonics")) + 1; r.Int("pilots") < need {
		return study.Refuse("this filter-reach and these harmonics need %d pilots: give that many, or lower them", need)
	}
	s, err := chapter2(r, 1)
	if err != nil {
		return err
	}
	result, err := scoreBaselines(r, s)
	if err != nil {
		return err
	}
	db := result.slicerDB
	against := func(method int, thesis string, test study.Test, reason, note string) study.Finding {
		return study.Finding{
			What: baselineNames[method] + ": SNR at the slicer, over that of knots", Thesis: thesis, Test: test,
			Ours: db[method] - db[byKnots], Unit: "dB", Reason: reason, Note: note,
		}
	}
	worse, equal := study.AtMost(-1), study.Within(0, 1)
	r.Report(
		study.Finding{What: "knots: SNR at the slicer", Ours: db[byKnots], Unit: "dB", Note: "The thesis only outlines the other methods, so these are their usual forms."},
		against(byCommonPhase, "worse", worse, "", ""),
		against(byFilter, "performs poorly", worse, "", "The baseline is weak: 9 taps overfit 16 pilots."),
		against(byShortFilter, "", study.Test{}, "", ""),
		against(bySinusoids, "performs poorly", worse, "", "It has as many pilots, in one band, where they fade together."),
		against(byPairs, "as good, with 32 symbols against 48", equal, "With 32 symbols there is no pilot, so the common phase stays.", ""),
		against(byPairsToldPhase, "as good, with 32 symbols against 48", equal, "A pair has twice the energy of a tone, so it leads where noise dominates.", ""),
	)

	ber := table{x: study.Steps(10, 40, 5)}
	slicer, err := tabulate(ber.x, func(db float64) ([]float64, error) {
		s.snrDB = db
		result, err := scoreBaselines(r, s)
		ber.rows = append(ber.rows, result.ber)
		return result.slicerDB, err
	})
	if err != nil {
		return err
	}
	r.Plot("snr", snrChart("At the slicer; first-order PLL, known channel", slicer.lines(0, baselineNames...)))
	r.Plot("ber", berChart("16-QAM; first-order PLL, known channel", ber.lines(0, baselineNames...)))
	return nil
}

func scoreBaselines(r *study.Run, s setup) (score, error) {
	result, err := s.score(r, func() []receiver {
		return []receiver{
			{sounder: knownChannel, Compensator: jointData(r)}, {Compensator: published.CommonPhase{}},
			{Compensator: published.NewToneFilter(tones, r.Int("filter-reach"))}, {Compensator: published.NewToneFilter(tones, 1)},
		}
	})
	if err != nil {
		return score{}, err
	}
	s.pilots = slices.Clone(s.pilots)
	for i := range s.pilots {
		s.pilots[i] = (tones-len(s.pilots))/2 + i // the edges of the band
	}
	sinusoids, err := s.score(r, func() []receiver {
		return []receiver{{sounder: knownChannel, Compensator: published.NewSinusoids(tones, r.Int("harmonics"))}}
	})
	if err != nil {
		return score{}, err
	}
	result.slicerDB, result.ber = append(result.slicerDB, sinusoids.slicerDB...), append(result.ber, sinusoids.ber...)
	pairs, err := s.trials(r, 2*scoreSums, pairsTrial)
	for sums := range slices.Chunk(pairs, scoreSums) {
		result.add(sums)
	}
	return result, err
}

// pairsTrial scores self-cancellation as it is, and then told the common phase.
func pairsTrial(l *link) study.Trial {
	sent, got, spectrum := make([]complex64, tones/2), make([]complex64, tones/2), newBlock()
	return func(rng *study.Rand, sums []float64) {
		rng.QAM(sent, l.modulation)
		published.SendPairs(l.sent[payloadBlock], sent)
		l.send(rng, payloadBlock)
		l.wave.Demodulate(spectrum, l.heard[payloadBlock])
		published.ReceivePairs(got, spectrum, l.response)
		for i, undo := range []complex128{1, 1 / l.commonPhase(payloadBlock)} {
			dsp.Scale(got, got, complex64(undo))
			for k := range got {
				l.judge(sums[i*scoreSums:], got[k], sent[k], (l.response[2*k]+l.response[2*k+1])/2, len(got))
			}
		}
	}
}
