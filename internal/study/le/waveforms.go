package le

import (
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func waveforms() study.Study {
	return study.Study{
		Name:   "waveforms",
		Title:  "OFDM, GFDM and CFBMC in loopback and in white noise",
		Covers: []string{"LE1", "MO1"},
		Source: "Le 2021, eq. 2.1-2.45; Mohammadian 2021, eq. 1.2-1.4",
		Code:   []string{"internal/waveform"},
		Params: []study.Param{
			study.Whole("subcarriers", "subcarriers in a block", 32, 4, 1024),
			study.Whole("subsymbols", "subsymbols in a GFDM block", 5, 1, 31),
			study.Real("roll-off", "of GFDM's root raised cosine", 0.1, 0, 1),
			study.Whole("overlap", "of CFBMC's Martin pulse", 4, 3, 8),
			study.Effort("blocks", "blocks at each SNR", 20000, 1000),
		},
		Run: runWaveforms,
	}
}

func runWaveforms(r *study.Run) error {
	const mod, targetBER = qam.QAM16, 1e-3
	// Single precision rounds at about -135 dB.
	exact := study.AtMost(-110)
	k, snrDB := r.Int("subcarriers"), study.Steps(4, 20, 1)
	theory := study.Apply(func(db float64) float64 { return study.AWGNBER(mod, study.FromDB(db)) }, snrDB)
	chart := plot.Chart{Title: "16-QAM in white noise", XLabel: "SNR (dB)", YLabel: "BER", LogY: true}
	for _, w := range []struct {
		name   string
		config waveform.Config
	}{
		{"OFDM", waveform.Config{Kind: waveform.OFDM, Subcarriers: k}},
		{"GFDM with zero forcing", waveform.Config{Kind: waveform.GFDM, Subcarriers: k, Subsymbols: r.Int("subsymbols"), Pulse: waveform.RRCTime, RollOff: r.Float("roll-off")}},
		{"CFBMC", waveform.Config{Kind: waveform.CFBMC, Subcarriers: k, Subsymbols: r.Int("overlap"), Pulse: waveform.Martin}},
	} {
		mean, err := study.Mean(r, "blocks", r.Int("blocks"), 1+len(snrDB), func() (study.Trial, error) { return newLoopback(w.config, mod, snrDB) })
		if err != nil {
			return err
		}
		loopback, ber := mean[0], mean[1:]
		r.Report(study.Finding{
			What: w.name + ": error in loopback", Thesis: "exact", Test: exact, Ours: study.DB(loopback), Unit: "dB",
		}, study.Finding{
			What: w.name + ": loss against theory at BER 1e-3", Thesis: "follows eq. 2.26", Test: study.Within(0, 0.3),
			Ours: study.LogCrossing(snrDB, ber, targetBER) - study.LogCrossing(snrDB, theory, targetBER), Unit: "dB",
			Reason: "Zero forcing raises the noise of a pulse that is not orthogonal, and a short run scatters.",
		})
		chart.Lines = append(chart.Lines, plot.Line{Name: w.name, X: snrDB, Y: ber, Marked: true})
	}
	chart.Lines = append(chart.Lines, plot.Line{Name: "theory", X: snrDB, Y: theory, Dashed: true})
	r.Plot("ber", chart)
	return reportOneSubsymbol(r, exact)
}

// newLoopback measures the squared error without noise, then the BER at each SNR.
func newLoopback(config waveform.Config, mod qam.Modulation, snrDB []float64) (study.Trial, error) {
	w, err := waveform.New(config)
	if err != nil {
		return nil, study.Refuse("%w", err)
	}
	k, m := w.Shape()
	sent, samples, got := make([]complex64, k*m), make([]complex64, k*m), make([]complex64, k*m)
	return func(rng *study.Rand, sums []float64) {
		rng.QAM(sent, mod)
		w.Modulate(samples, sent)
		w.Demodulate(got, samples)
		sums[0] += study.MSE(got, sent)
		for i, db := range snrDB {
			rng.AddNoise(got, samples, study.FromDB(-db))
			w.Demodulate(got, got)
			sums[1+i] += study.BER(mod, got, sent)
		}
	}, nil
}

func reportOneSubsymbol(r *study.Run, exact study.Test) error {
	k := r.Int("subcarriers")
	var samples [2][]complex64
	for i, kind := range []waveform.Kind{waveform.OFDM, waveform.GFDM} {
		w, err := waveform.New(waveform.Config{Kind: kind, Subcarriers: k, Subsymbols: 1, Pulse: waveform.Dirichlet})
		if err != nil {
			return study.Refuse("%w", err)
		}
		samples[i] = make([]complex64, k)
		r.Rand("symbols", 0).QAM(samples[i], qam.QAM16)
		w.Modulate(samples[i], samples[i])
	}
	r.Report(study.Finding{
		What: "GFDM with one subsymbol: distance from OFDM", Thesis: "the same signal", Test: exact,
		Ours: study.DB(study.MSE(samples[0], samples[1])), Unit: "dB",
	})
	return nil
}
