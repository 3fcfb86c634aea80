package learning

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
)

func effectiveSINR() study.Study {
	return study.Study{
		Name:   "knot-sinr",
		Title:  "Effective SINR of a GFDM block, with its phase noise interpolated between knots",
		Covers: []string{"MO11"},
		Source: "Mohammadian 2021, sections 4.4 and 4.5.1",
		Code:   []string{"internal/theory/knots"},
		Params: []study.Param{
			study.Whole("block-samples", "samples in a block", 160, manyKnots, 4096),
			study.Real("half-width-hz", "half of the oscillator's linewidth, at 10 MS/s", 1000, 1, 1e5),
			study.Real("snr-db", "SNR of the findings", 30, -10, 60),
			study.Effort("blocks", "simulated blocks", 10000, 2000),
		},
		Run: runEffectiveSINR,
	}
}

func runEffectiveSINR(r *study.Run) error {
	size, widthHz, snr := r.Int("block-samples"), r.Float("half-width-hz"), study.FromDB(r.Float("snr-db"))
	formulas := func(halfWidthHz float64) ([]float64, error) {
		d := diffusionOf(halfWidthHz)
		return study.Apply(study.DB, []float64{
			knots.UncompensatedSINR(size, d, snr), knots.Linear(size, fewKnots, d).SINR(snr), knots.Linear(size, manyKnots, d).SINR(snr),
		}), nil
	}
	c, _ := measure(study.Apply(func(db float64) float64 { return widthHz * study.FromDB(db) }, study.Steps(-20, 10, 5)), formulas)
	calm, rough, diffusion := c.at[2], c.at[4], diffusionOf(widthHz)
	optimal, err := knots.Optimal(size, fewKnots, diffusion)
	if err != nil {
		return study.Refuse("%w; raise half-width-hz", err)
	}
	powers, err := study.Mean(r, "walks", r.Int("blocks"), 3, func() (study.Trial, error) { return newWalks(knots.Linear(size, fewKnots, diffusion), diffusion), nil })
	if err != nil {
		return err
	}
	r.Report(study.Finding{
		What: fmt.Sprintf("no compensation: SINR lost from %g to %g Hz", widthHz/10, widthHz), Thesis: "about 10 dB",
		Test: study.Within(10, 1), Ours: calm[0] - rough[0], Unit: "dB",
	}, study.Finding{
		What: fmt.Sprintf("32 knots at %g Hz: SINR below the SNR", widthHz/10), Thesis: "near ideal", Test: study.AtMost(1),
		Ours: study.DB(snr) - calm[2], Unit: "dB", Note: "The formula takes the knots as known exactly.",
	}, study.Finding{
		What: "10 knots: gain of optimal over linear interpolation", Thesis: "optimal is better", Test: study.AtLeast(0.1),
		Ours: study.DB(optimal.SINR(snr)) - rough[1], Unit: "dB",
		Reason: "Between two known points of a random walk the best guess is the straight line, so the two are the same.",
	}, study.Finding{
		What: "no compensation: simulation above the formula", Thesis: "they match", Test: study.Within(0, 0.3),
		Ours: -study.DB(powers[0]+1/snr) - rough[0], Unit: "dB",
	}, study.Finding{
		What: "10 knots: simulation above the formula", Thesis: "they match", Test: study.Within(0, 0.3),
		Ours: study.DB(powers[1]/(powers[2]+1/snr)) - rough[1], Unit: "dB",
	})
	r.Plot("sinr", plot.Chart{
		Title: fmt.Sprintf("Effective SINR at an SNR of %.3g dB", study.DB(snr)), XLabel: "half-width (Hz)", YLabel: "SINR (dB)", LogX: true,
		Lines: c.lines(0, "no compensation", "10 knots", "32 knots"),
	})
	return nil
}

// newWalks measures the power of the phasor less 1, of its interpolation, and of
// what that misses. The walk has finer steps than the samples, to meet each knot.
func newWalks(u knots.Interpolator, diffusion float64) study.Trial {
	size, count := u.Weights.Dims()
	fine := count - 1
	walk, atKnots := make([]float32, size*fine), make([]complex128, count)
	return func(rng *study.Rand, sums []float64) {
		rng.Wiener(walk, diffusion/float64(fine))
		at := func(step int) complex128 { return complex128(dsp.Phasor(float64(walk[fine-1+step]))) }
		for q := range atKnots {
			atKnots[q] = at(q * (size - 1))
		}
		for n, share := 0, 1/float64(size); n < size; n++ {
			truth, line := at(n*fine), 0i
			for q, weight := range u.Weights.RawRowView(n) {
				line += complex(weight, 0) * atKnots[q]
			}
			sums[0] += abs2(truth-1) * share
			sums[1] += abs2(line) * share
			sums[2] += abs2(truth-line) * share
		}
	}
}
