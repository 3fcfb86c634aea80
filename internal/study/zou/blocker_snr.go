package zou

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/blocker"
)

func blockerSNR() study.Study {
	return study.Study{
		Name:   "blocker-snr",
		Title:  "The ceiling that a blocker's cross-modulation puts on the SNR",
		Covers: []string{"ZO10"},
		Source: "Zou 2008, figures 4.5, 4.6 and 4.8",
		Code:   []string{"internal/crossmod/model.go", "internal/theory/blocker/snr.go"},
		Params: []study.Param{blockerParam, study.Effort("frames", "frames of 1024 samples at each SNR", 500, 100)},
		Run:    runBlockerSNR,
	}
}

const untreatedSNR, equalisedSNR, compensatedSNR = 0, 1, 2

// effectiveSNRs measures what the closed forms of package blocker predict, in dB.
func (f frontEnd) effectiveSNRs(r *study.Run, snrDB ...float64) (table, error) {
	const sent, heard, match, untreated, modulated, left = 0, 1, 2, 3, 4, 5
	mean, err := f.overSNR(r, snrDB, left+1, func(f frontEnd, rng *study.Rand, sums []float64) {
		wanted := make([]complex64, 1024)
		for n := range wanted {
			wanted[n] = complex64(f.draw(rng, 1))
		}
		c := f.hear(rng, wanted)
		for n, gain := range c.gains(f.Coupling()) {
			x, y := complex128(wanted[n]), complex128(c.main[n])
			expected := x * complex(float64(gain), 0)
			sums[sent], sums[heard], sums[untreated] = sums[sent]+power(x), sums[heard]+power(y), sums[untreated]+power(y-x)
			sums[modulated], sums[left] = sums[modulated]+power(expected), sums[left]+power(y-expected)
			sums[match] += real(x)*real(y) + imag(x)*imag(y)
		}
	})
	return mean.mapped(func(m []float64) []float64 {
		explained := m[match] * m[match] / m[sent]
		return study.Apply(study.DB, []float64{m[sent] / m[untreated], explained / (m[heard] - explained), m[modulated] / m[left]})
	}), err
}

func runBlockerSNR(r *study.Run) error {
	for _, signals := range []struct {
		name      string
		moments   blocker.Moments
		ceilingDB float64
	}{{"uniform", blocker.Uniform, 12.5}, {"Gaussian", blocker.Gaussian, 11}} {
		f := newFrontEnd(r, signals.moments)
		measured, err := f.effectiveSNRs(r, study.Steps(0, 50, 5)...)
		if err != nil {
			return err
		}
		var lines []plot.Line
		var simulated, theory []float64
		for i, formula := range []func(float64) float64{f.UntreatedSNR, f.EqualisedSNR, f.CompensatedSNR} {
			curve := decibels(measured.x, formula)
			lines = append(lines, measured.beside([]string{"untreated", "mean gain made up", "compensated"}[i], i, curve)...)
			simulated, theory = append(simulated, measured.column(i)...), append(theory, curve...)
		}
		r.Plot(strings.ToLower(signals.name), snrChart("A "+signals.name+" blocker", lines))
		f.BlockerPower = 1e-5
		weak, err := f.effectiveSNRs(r, 30)
		if err != nil {
			return err
		}
		top := measured.at(50)
		r.Report(study.Finding{
			What: signals.name + ": ceiling, untreated", Thesis: fmt.Sprintf("%.1f dB", signals.ceilingDB), Test: study.Within(signals.ceilingDB, 0.2), Ours: top[untreatedSNR], Unit: "dB",
			Note: "The baseline is weak: it counts the mean drop in gain as noise.",
		}, study.Finding{
			What: signals.name + ": ceiling, with the mean gain made up", Ours: top[equalisedSNR], Unit: "dB",
		}, study.Finding{
			What: signals.name + ": loss at 50 dB of SNR, ideally compensated", Ours: 50 - top[compensatedSNR], Unit: "dB",
		}, study.Finding{
			What: signals.name + ": widest gap to the closed forms", Thesis: "follows eq. 4.6, 4.8, 4.16 and 4.17", Test: study.Within(0, 0.2), Ours: widestGap(simulated, theory), Unit: "dB",
			Reason: "A short run scatters.",
		}, study.Finding{
			What: signals.name + ": loss at 30 dB of SNR to a blocker of 1e-5, untreated", Thesis: "none", Test: study.Within(0, 0.3), Ours: 30 - weak.at(30)[untreatedSNR], Unit: "dB",
		})
	}
	return nil
}
