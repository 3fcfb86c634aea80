package farhang

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/uplink"
)

// denseSubcarriers is apart from the other sizes because its cost is cubic.
var denseSubcarriers = study.Param{
	Name: "dense-subcarriers", Help: "subcarriers where the whole matrix is inverted", Default: 512, Quick: 256, Min: 128, Max: 2048, Whole: true,
}

func uplinkInterleaved() study.Study {
	return study.Study{
		Name:   "uplink-interleaved",
		Title:  "Exact correction of carrier offsets for interleaved users",
		Covers: []string{"FA2"},
		Source: "Farhang 2015, section 3.1",
		Code:   []string{"internal/uplink/periodic.go"},
		Params: []study.Param{
			denseSubcarriers,
			study.Whole("users", "users that share the subcarriers", 8, 2, 64),
			study.Whole("run", "neighbouring subcarriers of a block-interleaved user", 4, 2, 16),
			study.Effort("draws", "draws of the offsets at each point", 5000, 500),
		},
		Run: runInterleaved,
	}
}

func runInterleaved(r *study.Run) error {
	n, users, runs := r.Int("dense-subcarriers"), r.Int("users"), []int{1, r.Int("run")}
	if err := checkShares(n, users, runs[1]); err != nil {
		return err
	}
	findings, err := study.Map(r, "exact", 2*len(runs), func(i int, rng *study.Rand) (study.Finding, error) {
		run, zeroForcing := runs[i/2], i%2 == 0
		apart, err := newCell(rng, n, users, run, 0.4).disagreementDB(rng,
			configured(uplink.Config{Method: uplink.Exact, ZeroForcing: zeroForcing}), configured(uplink.Config{Method: uplink.Dense, ZeroForcing: zeroForcing}))
		return study.Finding{
			What:   fmt.Sprintf("%s, runs of %d: distance from the dense solution", [...]string{"zero forcing", "MMSE"}[i%2], run),
			Thesis: "exact", Test: study.AtMost(roundingDB), Ours: apart, Unit: "dB",
		}, err
	})
	if err != nil {
		return err
	}
	r.Report(findings...)
	return reportNoiseGain(r, users)
}

func reportNoiseGain(r *study.Run, users int) error {
	offsets := []float64{0.05, 0.15, 0.25, 0.35, 0.45, 0.5}
	median, worst := make([]float64, len(offsets)), make([]float64, len(offsets))
	for i, maxOffset := range offsets {
		draws, err := study.Map(r, "noise", r.Int("draws"), func(_ int, rng *study.Rand) ([]float64, error) {
			gain, err := noiseGain(newCell(rng, 2*users, users, 1, maxOffset))
			return []float64{study.DB(gain)}, err
		})
		if err != nil {
			return err
		}
		if median[i], worst[i] = quantile(0.5, draws, 0), quantile(0.99, draws, 0); maxOffset == 0.25 || maxOffset == 0.5 {
			r.Report(study.Finding{
				What: fmt.Sprintf("zero forcing, offsets to %g: noise gain, 99th percentile", maxOffset), Ours: worst[i], Unit: "dB",
				Note: fmt.Sprintf("The median is %.1f dB.", median[i]),
			})
		}
	}
	r.Plot("noise-gain", plot.Chart{
		Title: "Zero forcing of interleaved users", XLabel: "largest offset (subcarriers)", YLabel: "noise gain (dB)",
		Lines: []plot.Line{{Name: "median", X: offsets, Y: median, Marked: true}, {Name: "99th percentile", X: offsets, Y: worst, Marked: true}},
	})
	return nil
}

// noiseGain is the mean energy of zero forcing's response to each sample. It does
// not depend on how often the allocation repeats, so a short block serves.
func noiseGain(c cell) (gain float64, err error) {
	s, err := c.tuned(configured(uplink.Config{Method: uplink.Exact, ZeroForcing: true}), 0)
	if err != nil {
		return 0, err
	}
	impulse := make([]complex64, len(c.owners))
	for i := range impulse {
		clear(impulse)
		impulse[i] = 1
		gain += float64(dsp.Energy(c.solve(s, impulse))) / float64(len(impulse))
	}
	return gain, nil
}
