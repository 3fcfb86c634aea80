package farhang

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func circularWaveforms() study.Study {
	return study.Study{
		Name:   "circular-waveforms",
		Title:  "CFBMC against GFDM with successive cancellation, in white noise",
		Covers: []string{"FA9", "FA10"},
		Source: "Farhang 2015, section 5.2",
		Code:   []string{"internal/waveform/cfbmc.go", "internal/waveform/cancel.go"},
		Params: []study.Param{
			study.Whole("subcarriers", "subcarriers in a block", 64, 4, 1024),
			study.Whole("subsymbols", "subsymbols in a block; one more is tried too", 5, 3, 7),
			study.Real("roll-off", "of GFDM's root raised cosine", 0.3, 0, 1),
			study.Effort("blocks", "blocks at each SNR", 3000, 200),
		},
		Run: runCircular,
	}
}

// A curve is a waveform and receiver, with the thesis's claim if it has one. The
// claims are about its BER over OFDM's, where that is circularBER.
type curve struct {
	name   string
	config waveform.Config
	claim  study.Finding
}

const circularBER = 1e-3

func runCircular(r *study.Run) error {
	k, m := r.Int("subcarriers"), r.Int("subsymbols")
	if m%2 == 0 {
		return study.Refuse("the study compares an odd number of subsymbols with the next: use 3, 5 or 7, not %d", m)
	}
	// Half as many errors again is about a third of a dB.
	same := study.Finding{Thesis: "as OFDM", Test: study.WithinFactor(1, 1.5)}
	worse := study.Finding{Thesis: "worse than OFDM", Test: study.AtLeast(1.5), Reason: "Cancellation removes nearly all of this pulse's interference."}
	approaches := study.Finding{Thesis: "approaches OFDM", Test: same.Test}
	unstated := study.Finding{Note: "The thesis gives this case only as a curve."}
	sic := func(name string, c waveform.Config, sweeps int, claim study.Finding) curve {
		return curve{fmt.Sprintf("%s, SIC-%d", name, sweeps), receivedBy(c, waveform.SIC, sweeps), claim}
	}
	odd, even := gfdm(k, m, r.Float("roll-off")), gfdm(k, m+1, r.Float("roll-off"))
	for _, each := range []struct {
		mod        qam.Modulation
		one, three study.Finding
	}{{qam.QPSK, unstated, approaches}, {qam.QAM16, unstated, approaches}, {qam.QAM64, unstated, unstated}, {qam.QAM256, worse, worse}} {
		if err := reportCurves(r, each.mod.String(), each.mod,
			curve{"CFBMC", cfbmc(k, m), same}, curve{name: "GFDM, matched filter", config: receivedBy(odd, waveform.MF, 0)},
			sic("GFDM", odd, 1, each.one), sic("GFDM", odd, 3, each.three),
		); err != nil {
			return err
		}
	}
	pulse, err := symmetricPulse(even)
	if err != nil {
		return err
	}
	martin, symmetric, size := odd, even, fmt.Sprintf(" with %d subsymbols", m+1)
	martin.Pulse, symmetric.Taps = waveform.Martin, convert[complex128](pulse)
	return reportCurves(r, "pulses", qam.QAM16,
		curve{"CFBMC" + size, cfbmc(k, m+1), same}, sic("GFDM with the Martin pulse", martin, 3, worse), sic("GFDM"+size, symmetric, 3, worse),
		sic("GFDM"+size+" and our pulse", even, 3, study.Finding{Note: "Its spectrum is sampled half a bin off, so even sizes are no limit."}),
	)
}

func reportCurves(r *study.Run, chartName string, mod qam.Modulation, curves ...curve) error {
	theory := func(db float64) float64 { return study.AWGNBER(mod, float64(mod.Bits())*study.FromDB(db)) }
	fine := study.Steps(0, 30, 0.1)
	const compared = 3 // the point at which OFDM has circularBER
	at := study.LogCrossing(fine, study.Apply(theory, fine), circularBER)
	ebN0DB := study.Steps(at-2*compared, at+3, 2)
	chart := plot.Chart{
		Title: mod.String() + " in white noise", XLabel: "Eb/N0 (dB)", YLabel: "BER", LogY: true,
		Lines: []plot.Line{{Name: "OFDM in theory", X: ebN0DB, Y: study.Apply(theory, ebN0DB), Dashed: true}},
	}
	for _, c := range curves {
		ber, err := study.Mean(r, "blocks", r.Int("blocks"), len(ebN0DB), func() (study.Trial, error) { return noisyBlocks(c.config, mod, ebN0DB) })
		if err != nil {
			return err
		}
		chart.Lines = append(chart.Lines, plot.Line{Name: c.name, X: ebN0DB, Y: ber, Marked: true})
		if f := c.claim; f.Thesis != "" || f.Note != "" {
			f.What, f.Ours = fmt.Sprintf("%s, %s: BER over OFDM's 1e-3", mod, c.name), ber[compared]/theory(at)
			r.Report(f)
		}
	}
	r.Plot(chartName, chart)
	return nil
}

func noisyBlocks(c waveform.Config, mod qam.Modulation, ebN0DB []float64) (study.Trial, error) {
	w, err := newWaveform(c)
	if err != nil {
		return nil, err
	}
	w.Tune(0, mod.Slice)
	n := c.Subcarriers * c.Subsymbols
	sent, samples, noise, got := make([]complex64, n), make([]complex64, n), make([]complex64, n), make([]complex64, n)
	return func(rng *study.Rand, sums []float64) {
		rng.QAM(sent, mod)
		w.Modulate(samples, sent)
		clear(noise)
		rng.AddNoise(noise, noise, 1/float64(mod.Bits()))
		for i, db := range ebN0DB {
			copy(got, samples)
			dsp.AddScaled(got, noise, scalar(math.Sqrt(study.FromDB(-db))))
			w.Demodulate(got, got)
			sums[i] += study.BER(mod, got, sent)
		}
	}, nil
}
