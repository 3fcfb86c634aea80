package zou

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
	"github.com/sdrd-radio/sdrd/internal/theory/phasenoise"
)

func oscillators() study.Study {
	return study.Study{
		Name:   "oscillators",
		Title:  "Free and locked oscillators, and the SNR that knots can recover",
		Covers: []string{"ZO1", "ZO2", "ZO6"},
		Source: "Zou 2008, section 2.4 and appendices A and B",
		Code:   []string{"internal/impair/oscillator.go", "internal/estimate/published/knots.go", "internal/theory/phasenoise"},
		Params: []study.Param{
			linewidthParam(5e3), loopParam, knotsParam,
			snrParam,
			study.Effort("packets", "packets of each oscillator", 40000, 5000),
		},
		Run: runOscillators,
	}
}

// What is measured of an oscillator: the power of the phasor that each correction
// leaves, the phase's variance, and the squared change over each of the lags.
const (
	leftByNothing = iota
	leftByCommonPhase
	leftByKnots
	phaseVariance
	firstLag
)

var lagsSamples = []float64{1, 2, 4, 8, 16, 32, 64, 128}

func measureOscillator(r *study.Run, rx phasenoise.Receiver) ([]float64, error) {
	return setup{Receiver: rx}.trials(r, firstLag+len(lagsSamples), func(l *link) study.Trial {
		fit, ones, followed := published.NewKnots(tones, r.Int("knots")), widen(l.carrier[:tones], 1), make([]complex128, tones)
		return func(_ *study.Rand, sums []float64) {
			phasor := widen(l.phasorOver(payloadBlock), 1)
			if fit.Fit(followed, ones, phasor) != nil {
				clear(followed)
			}
			for n, c := range phasor {
				sums[leftByKnots] += power(c-followed[n]) / tones
			}
			sums[leftByNothing] += study.MSE(l.phasor, l.carrier)
			sums[leftByCommonPhase] += float64(dsp.Energy(l.phasorOver(payloadBlock)))/tones - power(l.commonPhase(payloadBlock))
			for c := range slices.Chunk(l.phasor, prefix) {
				sums[phaseVariance] += math.Pow(cmplx.Phase(complex128(c[0])), 2) * prefix / float64(len(l.phasor))
			}
			for i, lag := range lagsSamples {
				later := l.phasor[int(lag):]
				sums[firstLag+i] += study.MSE(later, l.phasor[:len(later)])
			}
		}
	})
}

func runOscillators(r *study.Run) error {
	changes := plot.Chart{Title: "Change of the phasor", XLabel: "lag (samples)", YLabel: "mean square (dB)", LogX: true}
	for order, name := range oscillatorNames {
		rx := phasenoise.Receiver{Oscillator: newOscillator(r, order), Mixer: balanced}
		mean, err := measureOscillator(r, rx)
		if err != nil {
			return err
		}
		if order > 0 {
			r.Report(study.Finding{
				What: name + ": variance of the phase", Thesis: fmt.Sprintf("%.3g by eq. A.%d", rx.Variance(), 2*order),
				Test: study.Within(rx.Variance(), rx.Variance()/20), Ours: mean[phaseVariance], Unit: "rad²",
				Reason: "A short run scatters, and a phase beyond ±π is measured as a smaller one.",
			})
		}
		measured := study.Apply(study.DB, mean[firstLag:])
		theory := study.Apply(func(lag float64) float64 { return study.DB(2 - 2*rx.Correlation(lag)) }, lagsSamples)
		r.Report(study.Finding{
			What: name + ": change of the phasor over 1 to 128 samples, widest gap to theory", Thesis: "follows appendix A",
			Test: study.Within(0, 0.3), Ours: widestGap(measured, theory), Unit: "dB", Reason: "A short run scatters.",
		})
		changes.Lines = append(changes.Lines, plot.Line{Name: name, X: lagsSamples, Y: measured, Marked: true}, plot.Line{Name: "theory", X: lagsSamples, Y: theory, Dashed: true, SameColor: true})
		reportEffectiveSNR(r, rx, mean)
	}
	r.Plot("change", changes)
	return reportInterpolation(r)
}

func reportEffectiveSNR(r *study.Run, rx phasenoise.Receiver, left []float64) {
	name, count := oscillatorNames[rx.LoopOrder], r.Int("knots")
	simulated := func(db float64) []float64 {
		after := func(kept, left float64) float64 { return study.DB(kept / (left + study.FromDB(-db))) }
		return []float64{after(1, left[leftByNothing]), after(1-left[leftByCommonPhase], left[leftByCommonPhase]), after(1-left[leftByKnots], left[leftByKnots])}
	}
	after := func(share float64) func(float64) float64 {
		return func(snr float64) float64 { return rx.EffectiveSNR(share, snr) }
	}
	formulas := []func(float64) float64{rx.UncompensatedSNR, after(rx.CommonShare(tones)), after(rx.Share(knots.Linear(tones, count, 0).Weights))}
	curves := table{x: study.Steps(0, 50, 5)}
	for _, db := range curves.x {
		curves.rows = append(curves.rows, simulated(db))
	}
	var lines []plot.Line
	for i, correction := range []string{"no correction", "the common phase", fmt.Sprint(count, " knots")} {
		lines = append(lines, curves.beside(correction, i, decibels(curves.x, formulas[i]))...)
		want := study.DB(formulas[i](study.FromDB(r.Float("snr-db"))))
		r.Report(study.Finding{
			What: name + ": effective SNR with " + correction, Thesis: fmt.Sprintf("%.1f dB by eq. %s", want, []string{"2.27", "2.29", "2.34"}[i]),
			Test: study.Within(want, 0.3), Ours: simulated(r.Float("snr-db"))[i], Unit: "dB", Reason: "A short run scatters.",
		})
	}
	r.Plot([]string{"free", "pll1", "pll2"}[rx.LoopOrder], snrChart("Corrections without error, "+name+"", lines))
}

func reportInterpolation(r *study.Run) error {
	free, count := newOscillator(r, 0), r.Int("knots")
	optimal, err := knots.Optimal(tones, count, free.Diffusion())
	if err != nil {
		return study.Refuse("%w", err)
	}
	r.Report(study.Finding{
		What: "free-running: phase noise that straight lines leave, over MMSE interpolation", Thesis: "the same", Test: study.Within(0, 0.1),
		Ours: study.DB((1 - free.Share(knots.Linear(tones, count, 0).Weights)) / (1 - free.Share(optimal.Weights))), Unit: "dB",
		Reason: "They coincide only while the phase moves little between knots.",
	})
	return nil
}
