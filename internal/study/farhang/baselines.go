package farhang

import (
	"fmt"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/uplink"
)

func uplinkBaselines() study.Study {
	return study.Study{
		Name:   "uplink-baselines",
		Title:  "Earlier ways to undo the carrier offsets of an OFDMA uplink",
		Covers: []string{"FA1"},
		Source: "Farhang 2015, section 2.2.2",
		Code:   []string{"internal/uplink/baseline.go"},
		Params: []study.Param{
			study.Whole("subcarriers", "subcarriers in a block", 256, 64, 1024),
			study.Whole("users", "users that share them", 8, 2, 64),
			study.Whole("half-band", "neighbours on each side whose leakage is undone", 10, 1, 64),
			study.Whole("passes", "passes of cancellation", 3, 1, 32),
			study.Effort("draws", "draws of the offsets at each point", 200, 20),
		},
		Run: runBaselines,
	}
}

// The baselines, in the order of their curves.
const (
	commonOffset = iota
	derotation
	cancellation
	plainBand
	newton
	baselineCount
)

var (
	baselineNames   = [baselineCount]string{"one offset for all", "derotation", "cancellation", "band without a window", "Newton, 3 iterations"}
	baselineOffsets = []float64{0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5}
)

func runBaselines(r *study.Run) error {
	n, users := r.Int("subcarriers"), r.Int("users")
	if err := checkShares(n, users, 1); err != nil {
		return err
	}
	if err := reportDense(r); err != nil {
		return err
	}
	block, err := baselineCurves(r, "block", n/users)
	if err != nil {
		return err
	}
	interleaved, err := baselineCurves(r, "interleaved", 1)
	if err != nil {
		return err
	}
	scattered, err := baselineCurves(r, "scattered", 0)
	if err != nil {
		return err
	}
	small, quarter, half := slices.Index(baselineOffsets, 0.1), slices.Index(baselineOffsets, 0.25), slices.Index(baselineOffsets, 0.5)
	improvement := func(allocation string, sir [baselineCount][]float64) study.Finding {
		return study.Finding{
			What: "cancellation over derotation, " + allocation + ", offsets to 0.25: SIR gained", Thesis: "a great improvement",
			Test: study.AtLeast(3), Ours: sir[cancellation][quarter] - sir[derotation][quarter], Unit: "dB",
			Reason: "Eq. 2.13 never restores what a user leaked out of its own subcarriers.",
		}
	}
	r.Report(improvement("blocks", block), improvement("interleaved", interleaved), study.Finding{
		What: "cancellation, interleaved: SIR lost from offsets to 0.1 to offsets to 0.5", Thesis: "degrades as offsets grow",
		Test: study.AtLeast(3), Ours: interleaved[cancellation][small] - interleaved[cancellation][half], Unit: "dB",
	}, study.Finding{
		What: "band without a window, scattered, offsets to 0.25: SIR", Thesis: "a significant loss",
		Test: study.AtMost(30), Ours: scattered[plainBand][quarter], Unit: "dB",
		Note: "We count a floor under 30 dB, which 64-QAM would feel, as significant.",
	}, study.Finding{
		What: "Newton, 3 iterations, interleaved, offsets to 0.25: SIR", Ours: interleaved[newton][quarter], Unit: "dB",
		Note: "The thesis only cites the method; we start it from the best diagonal matrix.",
	})
	return nil
}

func reportDense(r *study.Run) error {
	rng := r.Rand("dense", 0)
	c := newCell(rng, r.Int("subcarriers"), r.Int("users"), 0, 0.25)
	sent, samples := c.block(rng, 0)
	got, err := c.separate(configured(uplink.Config{Method: uplink.Dense, ZeroForcing: true}), 0, samples)
	if err != nil {
		return err
	}
	apart, err := c.disagreementDB(rng, baseline(uplink.FullCG, 32), configured(uplink.Config{Method: uplink.Dense}))
	r.Report(study.Finding{
		What: "dense zero forcing: interference left", Thesis: "none", Test: study.AtMost(roundingDB), Ours: distanceDB(got, sent), Unit: "dB",
	}, study.Finding{
		What: "conjugate gradients by FFT, 32 iterations: distance from dense MMSE", Thesis: "the same result",
		Test: study.AtMost(roundingDB), Ours: apart, Unit: "dB",
	})
	return err
}

// baselineCurves returns and plots each baseline's median SIR at each largest offset.
func baselineCurves(r *study.Run, allocation string, run int) (sirDB [baselineCount][]float64, err error) {
	separators := [baselineCount]separator{
		commonOffset: configured(uplink.Config{Method: uplink.Common}),
		derotation:   baseline(uplink.Derotation, 0),
		cancellation: baseline(uplink.Cancellation, r.Int("passes")),
		plainBand:    configured(uplink.Config{Method: uplink.LU, ZeroForcing: true, HalfBand: r.Int("half-band")}),
		newton:       baseline(uplink.Newton, 3),
	}
	for _, maxOffset := range baselineOffsets {
		draws, err := study.Map(r, allocation, r.Int("draws"), func(_ int, rng *study.Rand) (row []float64, _ error) {
			c := newCell(rng, r.Int("subcarriers"), r.Int("users"), run, maxOffset)
			sent, samples := c.block(rng, 0)
			for _, s := range separators {
				got, err := c.separate(s, 0, samples)
				if err != nil {
					return nil, err
				}
				row = append(row, c.sirDB(got, sent))
			}
			return row, nil
		})
		if err != nil {
			return sirDB, err
		}
		for i, median := range medians(draws, baselineCount) {
			sirDB[i] = append(sirDB[i], median)
		}
	}
	chart := plot.Chart{Title: fmt.Sprintf("%d users, %s allocation", r.Int("users"), allocation), XLabel: "largest offset (subcarriers)", YLabel: "median SIR (dB)"}
	for i, name := range baselineNames {
		chart.Lines = append(chart.Lines, plot.Line{Name: name, X: baselineOffsets, Y: sirDB[i], Marked: true})
	}
	r.Plot(allocation, chart)
	return sirDB, nil
}
