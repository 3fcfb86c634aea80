package farhang

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cost"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func gfdmCost() study.Study {
	return study.Study{
		Name:   "gfdm-cost",
		Title:  "The fast GFDM transmitter and receivers: exactness, counts and times",
		Covers: []string{"FA7", "FA8"},
		Source: "Farhang 2015, section 5.1",
		Code:   []string{"internal/waveform/gfdm.go", "internal/theory/cost"},
		Params: []study.Param{
			study.Whole("subcarriers", "subcarriers in a block", 1024, 4, 2048),
			study.Whole("subsymbols", "subsymbols in a block", 7, 1, 31),
			study.Real("roll-off", "of the root raised cosine", 0.3, 0, 1),
			study.Whole("sweeps", "of successive cancellation", 8, 1, 64),
			study.Effort("repeats", "timed runs, of which the shortest counts", 500, 20),
		},
		Run: func(r *study.Run) error {
			config := gfdm(r.Int("subcarriers"), r.Int("subsymbols"), r.Float("roll-off"))
			config.Sweeps = r.Int("sweeps")
			if err := reportAgainstMatrices(r, config); err != nil {
				return err
			}
			reportGFDMCounts(r, config)
			return reportGFDMTimes(r, config)
		},
	}
}

func reportGFDMCounts(r *study.Run, c waveform.Config) {
	g := cost.GFDM{Subcarriers: c.Subcarriers, Subsymbols: c.Subsymbols}
	const order = 3.16 // half a decade either way
	saving := func(what, thesis string, test study.Test, ratio float64) study.Finding {
		return study.Finding{What: "count of " + what, Thesis: thesis, Test: test, Ours: ratio}
	}
	mmse := saving("cancellation over MMSE", "2 to 3", study.Between(2, 3), g.SIC(c.Sweeps)/g.FastMMSE())
	mmse.Reason = "With 1024 subcarriers the thesis's own formulas give that range from 11 to 21 subsymbols, and more below."
	r.Report(
		saving("the earlier transmitter over the fast one", "about 2", study.WithinFactor(2, 1.25), g.SpectralTransmitter()/g.Fast()),
		saving("cancellation over zero forcing", "about 10", study.WithinFactor(10, 1.5), g.SIC(c.Sweeps)/g.Fast()),
		mmse,
		saving("the dense transmitter over the fast one", "3 orders", study.WithinFactor(1e3, order), g.DenseTransmitter()/g.Fast()),
		saving("dense zero forcing over the fast one", "3 orders", study.WithinFactor(1e3, order), g.DenseZF()/g.Fast()),
		saving("dense MMSE over the fast one", "6 orders", study.WithinFactor(1e6, order), g.DenseMMSE()/g.FastMMSE()),
	)
	subsymbols := study.Steps(1, 21, 2)
	line := func(name string, count func(cost.GFDM) float64) plot.Line {
		at := func(m float64) float64 { return count(cost.GFDM{Subcarriers: c.Subcarriers, Subsymbols: int(m)}) }
		return plot.Line{Name: name, X: subsymbols, Y: study.Apply(at, subsymbols), Marked: true}
	}
	r.Plot("counts", plot.Chart{
		Title: fmt.Sprintf("GFDM with %d subcarriers", c.Subcarriers), XLabel: "subsymbols", YLabel: "complex multiplications a sample", LogY: true,
		Lines: []plot.Line{
			line("OFDM", cost.GFDM.OFDM), line("transmitter, MF and ZF", cost.GFDM.Fast), line("MMSE", cost.GFDM.FastMMSE),
			line("earlier transmitter", cost.GFDM.SpectralTransmitter), line("cancellation", func(g cost.GFDM) float64 { return g.SIC(c.Sweeps) }),
		},
	})
}

func reportGFDMTimes(r *study.Run, c waveform.Config) error {
	g, n := cost.GFDM{Subcarriers: c.Subcarriers, Subsymbols: c.Subsymbols}, c.Subcarriers*c.Subsymbols
	symbols, samples, out := make([]complex64, n), make([]complex64, n), make([]complex64, n)
	r.Rand("symbols", 0).QAM(symbols, qam.QAM16)
	send := func(w waveform.Waveform) { w.Modulate(out, symbols) }
	receive := func(w waveform.Waveform) { w.Demodulate(out, samples) }
	for _, each := range []struct {
		name   string
		config waveform.Config
		work   func(waveform.Waveform)
		count  float64
		note   string
	}{
		{"OFDM receiver", ofdm(c.Subcarriers), receive, g.OFDM(), ""},
		{"transmitter", c, send, g.Fast(), ""},
		{"matched filter", receivedBy(c, waveform.MF, 0), receive, g.Fast(), ""},
		{"zero forcing", c, receive, g.Fast(), ""},
		{"MMSE", receivedBy(c, waveform.MMSE, 0), receive, g.FastMMSE(), "Ours keeps its taps until the noise changes."},
		{"cancellation", receivedBy(c, waveform.SIC, c.Sweeps), receive, g.SIC(c.Sweeps), ""},
	} {
		w, err := newWaveform(each.config)
		if err != nil {
			return err
		}
		w.Tune(0.01, qam.QAM16.Slice)
		w.Modulate(samples, symbols)
		r.Report(study.Finding{
			What: each.name + ": time for a sample", Thesis: fmt.Sprintf("%.3g multiplications", each.count), Note: each.note,
			Ours: 1e3 * microseconds(r.Int("repeats"), func() { each.work(w) }) / float64(n), Unit: "ns",
		})
	}
	return r.Err()
}
