package farhang

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func pilotDecontamination() study.Study {
	return study.Study{
		Name:   "pilot-decontamination",
		Title:  "Blind removal of other cells' pilots from an array's weights",
		Covers: []string{"FA6"},
		Source: "Farhang 2015, eq. 4.22-4.31",
		Code:   []string{"internal/fbmc/blind.go"},
		Params: []study.Param{
			study.Whole("antennas", "antennas of the base station", 128, 8, 1024),
			study.Whole("cells", "cells that use the same pilot", 7, 2, 64),
			study.Real("cross-gain", "the largest amplitude of another cell's user", 1, 0, 2),
			study.Real("target-db", "the SNR after combining", 32, 0, 60),
			study.Real("step", "of the adaptation; the thesis gives none", 0.25, 0.001, 0.9),
			study.Effort("draws", "draws of the channels", 1000, 100),
		},
		Run: runDecontamination,
	}
}

var adaptedSlots = []float64{0, 10, 20, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000}

// An adaptation is one draw's SINR in dB after each of adaptedSlots, and then that
// of the matched filter and of MMSE with known channels.
type adaptation struct {
	sinrDB []float64
	lost   bool // the weights end on another cell's user
}

func runDecontamination(r *study.Run) error {
	draws, err := study.Map(r, "cells", r.Int("draws"), func(_ int, rng *study.Rand) (adaptation, error) { return adapt(r, rng), nil })
	if err != nil {
		return err
	}
	var kept [][]float64
	for _, d := range draws {
		if !d.lost {
			kept = append(kept, d.sinrDB)
		}
	}
	points := len(adaptedSlots)
	median := medians(kept, points+2)
	curve, matched, mmse := median[:points], median[points], median[points+1]
	r.Report(study.Finding{
		What: "iterations to reach the matched filter with known channels", Thesis: "about 50", Test: study.WithinFactor(50, 1.5),
		Ours: study.Crossing(adaptedSlots, curve, matched), Reason: "It depends on the step, which the thesis does not give.",
		Note: "Medians of the draws that keep their user, on one flat subcarrier with Gaussian intrinsic interference.",
	}, study.Finding{
		What: "SINR short of MMSE after 1000 iterations", Thesis: "approaches MMSE", Test: study.AtMost(2), Ours: mmse - curve[points-1], Unit: "dB",
	}, study.Finding{
		What: "draws that settle on another cell's user", Ours: 100 * (1 - float64(len(kept))/float64(len(draws))), Unit: "%",
		Note: "The thesis mentions none. A blind rule cannot tell users apart, so a receiver must check the frame.",
	})
	level := func(name string, db float64) plot.Line {
		return plot.Line{Name: name, X: adaptedSlots, Y: slices.Repeat([]float64{db}, points), Dashed: true}
	}
	r.Plot("sinr", plot.Chart{
		Title: "Blind decontamination", XLabel: "iterations", YLabel: "median SINR (dB)",
		Lines: []plot.Line{{Name: "blind", X: adaptedSlots, Y: curve, Marked: true}, level("matched filter", matched), level("MMSE", mmse)},
	})
	return nil
}

func adapt(r *study.Run, rng *study.Rand) (a adaptation) {
	antennas := r.Int("antennas")
	noise := float64(antennas) / study.FromDB(r.Float("target-db"))
	channels, w, x := make([][]complex64, r.Int("cells")), make([]complex64, antennas), make([]complex64, antennas)
	for i := range channels {
		amplitude := 1.0
		if i > 0 {
			amplitude = r.Float("cross-gain") * rng.Float64()
		}
		channels[i] = make([]complex64, antennas)
		rng.AddNoise(channels[i], channels[i], amplitude*amplitude)
		dsp.Add(w, w, channels[i])
	}
	dsp.Scale(w, w, complex(1/dsp.Energy(w), 0))
	passed, symbols := make([]complex64, len(channels)), make([]complex64, len(channels))
	for slot := 0.0; len(a.sinrDB) < len(adaptedSlots); slot++ {
		if slot == adaptedSlots[len(a.sinrDB)] {
			dsp.DotConjEach(passed, w, channels, 0)
			signal := real(passed[0]) * real(passed[0])
			rest := float64(imag(passed[0])*imag(passed[0])+dsp.Energy(passed[1:])) + noise*float64(dsp.Energy(w))
			a.sinrDB, a.lost = append(a.sinrDB, study.DB(float64(signal)/rest)), signal < dsp.Energy(passed[1:])
		}
		for i := range symbols {
			symbols[i] = complex64(complex(math.Copysign(1, uniform(rng, 1)), rng.NormFloat64()))
		}
		dsp.Combine(x, channels, symbols)
		rng.AddNoise(x, x, 2*noise)
		fbmc.Adapt(w, x, fbmc.NewPAM(2, 1).Blind(), float32(r.Float("step")))
	}
	a.sinrDB = append(a.sinrDB, knownSINRDB(fbmc.MF, channels, noise), knownSINRDB(fbmc.MMSE, channels, noise))
	return a
}

func knownSINRDB(rule fbmc.Rule, channels [][]complex64, noise float64) float64 {
	var (
		known    fbmc.Channel
		combiner fbmc.Combiner
	)
	known.Reset(len(channels), len(channels[0]), 1)
	for user, channel := range channels {
		for antenna, gain := range channel {
			known.Response(user, antenna)[0] = gain
		}
	}
	combiner.Design(rule, &known, 0, noise)
	return study.DB(float64(combiner.Gain[0] * combiner.Gain[0] / combiner.Error[0]))
}
