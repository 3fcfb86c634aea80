package le

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cfbmc"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const chapter4PrefixSamples = 16

var oscillatorNames = [...]string{"free-running", "locked"}

func cfbmcInterference() study.Study {
	return study.Study{
		Name:   "cfbmc-interference",
		Title:  "Wanted power and interference in CFBMC under phase noise",
		Covers: []string{"LE4"},
		Source: "Le 2021, eq. 4.10-4.16 and section 4.5",
		Code:   []string{"internal/theory/cfbmc"},
		Params: []study.Param{
			constantParam, loopParam,
			study.Whole("subcarriers", "subcarriers in a block", 128, 4, 1024),
			study.Whole("overlap", "of the Martin pulse", 8, 3, 8),
			study.Whole("frame-blocks", "blocks in the frame", 10, 1, 1000),
		},
		Run: runInterference,
	}
}

// slotPowers are in decibels, for each slot of a frame.
type slotPowers struct{ wanted, isi, ici, sir []float64 }

func framePowers(r *study.Run, pulse []float64, o cfbmc.Oscillator) (p slotPowers, err error) {
	blocks, err := study.Map(r, "blocks", r.Int("frame-blocks"), func(i int, _ *study.Rand) ([]cfbmc.Powers, error) {
		return cfbmc.Block(pulse, r.Int("subcarriers"), o, i*len(pulse)+(i+1)*chapter4PrefixSamples), nil
	})
	for _, slot := range slices.Concat(blocks...) {
		p.wanted, p.sir = append(p.wanted, study.DB(slot.Wanted)), append(p.sir, study.DB(slot.SIR()))
		p.isi, p.ici = append(p.isi, study.DB(slot.ISI)), append(p.ici, study.DB(slot.AdjacentICI))
	}
	return p, err
}

func runInterference(r *study.Run) error {
	w, err := waveform.New(martin(r.Int("subcarriers"), r.Int("overlap")))
	if err != nil {
		return study.Refuse("%w", err)
	}
	pulse := cfbmc.Pulse(w, r.Int("subcarriers")*r.Int("overlap")/2)
	free, locked := oscillators(r)
	var powers [2]slotPowers
	sir := plot.Chart{Title: "CFBMC under phase noise", XLabel: "Slot", YLabel: "SIR (dB)"}
	parts := plot.Chart{Title: sir.Title, XLabel: "Slot", YLabel: "Power (dB)"}
	for i, o := range []cfbmc.Oscillator{free, locked} {
		if powers[i], err = framePowers(r, pulse, o); err != nil {
			return err
		}
		p, name := powers[i], oscillatorNames[i]
		slots := study.Steps(0, float64(len(p.sir)-1), 1)
		sir.Lines = append(sir.Lines, plot.Line{Name: name, X: slots, Y: p.sir})
		parts.Lines = append(parts.Lines, plot.Line{Name: name + ": wanted", X: slots, Y: p.wanted},
			plot.Line{Name: name + ": ISI", X: slots, Y: p.isi}, plot.Line{Name: name + ": adjacent ICI", X: slots, Y: p.ici})
	}
	r.Plot("sir", sir)
	r.Plot("powers", parts)
	reportInterference(r, powers[0], powers[1])
	return nil
}

func reportInterference(r *study.Run, free, locked slotPowers) {
	const centred = "The pulse is centred in the block, which the thesis does not state."
	slots, last := 2*r.Int("overlap"), len(free.wanted)-1
	r.Report(
		study.Finding{What: "free-running: wanted power in the last slot", Thesis: "-2.1 dB", Test: study.Within(-2.1, 0.2), Ours: free.wanted[last], Unit: "dB"},
		study.Finding{What: "free-running: weakest slot of the first block", Thesis: "7", Test: study.Within(7, 0), Ours: float64(floats.MinIdx(free.wanted[:slots])), Note: centred},
		study.Finding{What: "free-running: strongest slot of the first block", Thesis: "9", Test: study.Within(9, 0), Ours: float64(floats.MaxIdx(free.wanted[:slots]))},
		figure("free-running: ISI in the first slot", -16, free.isi[0], "", ""),
		figure("free-running: ICI from one neighbour in the first slot", -23, free.ici[0], "", ""),
		figure("free-running: rise of the ISI over the frame", 10, free.isi[last]-free.isi[0], "", ""),
		figure("free-running: rise of the ICI over the frame", 10, free.ici[last]-free.ici[0], "", ""),
		study.Finding{What: "free-running: SIR in the first slot", Ours: free.sir[0], Unit: "dB"},
		study.Finding{What: "free-running: SIR in the last slot", Ours: free.sir[last], Unit: "dB"},
		figure("locked: ISI in the last slot", -15, locked.isi[last], "", loopNote),
		figure("locked: ICI from one neighbour in the last slot", -22, locked.ici[last], "", ""),
	)
}
