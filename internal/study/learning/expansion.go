package learning

import (
	"fmt"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func basisExpansion() study.Study {
	return study.Study{
		Name:   "mimo-lmmse",
		Title:  "Basis-expansion LMMSE of a 2x2 full-duplex node's channels, under phase noise and IQ imbalance",
		Covers: []string{"MO13"},
		Source: "Mohammadian 2021, sections 5.2 and 5.4",
		Code:   []string{"internal/bem"},
		Params: mimoParams(study.Effort("packets", "packets at each point", 200, 30)),
		Run:    runBasisExpansion,
	}
}

// Each estimator has two columns.
const inPilots, inPacket = 0, 1

// mimoCurves measures some estimators, followed by LMMSE without impairments.
func mimoCurves(r *study.Run, s mimoSetup, estimators int, newTrial func(mimoSetup) (trial, error)) (curves, error) {
	return measure(study.Steps(r.Float("snr-db")-20, r.Float("snr-db")+20, 10), func(snrDB float64) ([]float64, error) {
		errs, err := average(r, r.Int("packets"), 2*estimators, func() (trial, error) { return newTrial(s.at(snrDB)) })
		if err != nil {
			return nil, err
		}
		perfect, err := average(r, r.Int("packets"), 2, func() (trial, error) { return s.at(snrDB).perfect().newTrial(&expansion{terms: 1}) })
		return slices.Concat(errs, perfect), err
	})
}

func (s mimoSetup) newTrial(estimators ...*expansion) (trial, error) {
	p, err := s.newPacket()
	return func(rng *study.Rand, sums []float64) error {
		p.send(rng)
		for i, e := range estimators {
			e.packet = p
			coefficients, err := e.estimate()
			if err != nil {
				return err
			}
			e.score(sums[2*i:], coefficients)
		}
		return nil
	}, err
}

func plotMIMO(r *study.Run, name string, s mimoSetup, c curves, names ...string) {
	var lines []plot.Line
	for i, estimator := range names {
		pair := c.lines(2*i, estimator+", pilot blocks", estimator+", packet")
		pair[inPacket].SameColor, pair[inPacket].Dashed = true, true
		lines = append(lines, pair...)
	}
	lines = append(lines, c.lines(2*len(names), "no impairments")...)
	r.Plot(name, overSNR(fmt.Sprintf("Channel error at a step variance of %.3g", s.stepVariance), "MSE over the channels' power", lines))
}

func runBasisExpansion(r *study.Run) error {
	const ours, printed, still = 0, 2, 4
	s := readMIMO(r)
	var results [2]curves
	for i, name := range []string{"calm", "rough"} {
		c, err := mimoCurves(r, s, 3, func(s mimoSetup) (trial, error) {
			return s.newTrial(&expansion{terms: s.terms}, &expansion{terms: s.terms, sameBasis: true}, &expansion{terms: 1, ignoreIQ: true})
		})
		if err != nil {
			return err
		}
		plotMIMO(r, name, s, c, "expansion", "as printed", "static taps")
		results[i], s.stepVariance = c, 10*s.stepVariance
	}
	c := results[0]
	gain := func(point, over, where int) float64 {
		return study.DB(c.at[point][over+where] / c.at[point][ours+where])
	}
	const standIn = "The thesis only cites its MAP baseline. In its place is LMMSE of static taps without images, which is weaker."
	r.Report(study.Finding{
		What: fmt.Sprintf("error in the pilot blocks at %g dB: gain over static taps", c.x[2]), Thesis: "beats MAP", Test: study.AtLeast(0),
		Ours: gain(2, still, inPilots), Unit: "dB", Note: standIn,
	}, study.Finding{
		What: "the same over the whole packet", Thesis: "beats MAP", Test: study.AtLeast(0), Ours: gain(2, still, inPacket), Unit: "dB",
		Reason: "Further terms follow the walk within each pilot block, and carry its slope on into the gap; two terms do better there.",
		Note:   "No pilot shows what the phase does in between.",
	}, study.Finding{
		What: fmt.Sprintf("gain in the pilot blocks at %g dB, less that at %g dB", c.x[0], c.x[4]), Thesis: "gains most at low SNR", Test: study.AtLeast(0),
		Ours: gain(0, still, inPilots) - gain(4, still, inPilots), Unit: "dB",
		Reason: "This baseline has the same prior on the taps, so it loses only where the impairments exceed the noise. The claim about MAP is untested.",
	}, study.Finding{
		What: "error in the pilot blocks: rise with ten times the phase noise", Thesis: "it degrades", Test: study.AtLeast(0),
		Ours: study.DB(results[1].at[2][ours] / c.at[2][ours]), Unit: "dB",
	}, study.Finding{
		What: "error in the pilot blocks: gain over the basis as printed", Ours: gain(2, printed, inPilots), Unit: "dB",
		Note: "The printed basis is the same on both pilot blocks, so it cannot follow a drift. Ours has a period of two packets.",
	})
	return nil
}
