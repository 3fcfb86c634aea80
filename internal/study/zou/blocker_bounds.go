package zou

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/blocker"
)

func blockerBounds() study.Study {
	return study.Study{
		Name:   "blocker-bounds",
		Title:  "Estimates of the coupling, the channel and the data against their bounds",
		Covers: []string{"ZO11", "ZO13"},
		Source: "Zou 2008, figures 4.9 and 4.10",
		Code:   []string{"internal/crossmod/training.go", "internal/theory/blocker/bound.go"},
		Params: []study.Param{blockerParam, study.Effort("frames", "frames at each SNR", 5000, 1000)},
		Run:    runBlockerBounds,
	}
}

func rayleighTaps(rng *study.Rand) []complex64 {
	taps := make([]complex64, channelTaps)
	rng.Rayleigh(taps, slices.Repeat([]float64{1.0 / channelTaps}, channelTaps))
	return taps
}

// singleCarrier returns QPSK symbols, and what the taps make of them after silence.
func singleCarrier(rng *study.Rand, taps []complex64, count int) (sent, arrived []complex64) {
	padded, arrived := make([]complex64, len(taps)-1+count), make([]complex64, count)
	sent = padded[len(taps)-1:]
	rng.QAM(sent, qam.QPSK)
	dsp.FIR(arrived, padded, taps)
	return sent, arrived
}

// boundsTrial sums the relative errors of the coupling, the channel and the
// samples, each followed by its bound.
func boundsTrial(f frontEnd, rng *study.Rand, sums []float64) {
	model, taps := f.Model(study.FromDB(f.snrDB)), rayleighTaps(rng)
	sent, arrived := singleCarrier(rng, taps, trainingSamples)
	c := f.hear(rng, arrived)
	fit := c.train(sent, false)
	coupling, channel, err := model.TrainingBound(sent, taps, c.exact[0])
	if err != nil || fit.Couplings == nil {
		sums[0] = math.NaN()
		return
	}
	miss := fit.Couplings[0]/model.Coupling - 1
	sums[0] += miss * miss
	sums[1] += coupling / (model.Coupling * model.Coupling)
	for l, tap := range taps {
		sums[2] += power(fit.Channel[l] - complex128(tap))
	}
	sums[3] += channel
	sums[4] += study.MSE(c.treated([]float64{model.Coupling}, 0), arrived)
	for n, z := range arrived {
		sums[5] += model.DataBound(complex128(z), float64(c.exact[0][n])) / trainingSamples
	}
}

func runBlockerBounds(r *study.Run) error {
	estimates := []string{"coupling", "channel", "samples, with the coupling known"}
	mean, err := newFrontEnd(r, blocker.Uniform).overSNR(r, study.Steps(10, 40, 5), 2*len(estimates), boundsTrial)
	if err != nil {
		return err
	}
	errorDB := mean.mapped(func(row []float64) []float64 { return study.Apply(study.DB, row) })
	var lines []plot.Line
	for i, name := range estimates {
		lines = append(lines, errorDB.beside(name, 2*i, errorDB.column(2*i+1))...)
		r.Report(study.Finding{
			What: name + ": error from 10 to 40 dB of SNR, widest gap to its bound", Thesis: "close to the bound", Test: study.Within(0, 1),
			Ours: widestGap(errorDB.column(2*i), errorDB.column(2*i+1)), Unit: "dB",
			Reason: "In deep fades at a low SNR the error is too large for a bound that linearises the model.",
		})
	}
	r.Report(study.Finding{What: "coupling: relative error at 30 dB of SNR", Ours: errorDB.at(30)[0], Unit: "dB", Note: "The blocker is uniform; the thesis does not say."})
	r.Plot("error", errorChart("Relative errors; bounds are dashed", lines))
	return nil
}
