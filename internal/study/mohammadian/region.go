package mohammadian

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
)

const rateUnit = "bit/s/Hz"

func rateRegion() study.Study {
	return study.Study{
		Name:   "rate-region",
		Title:  "The uplink rate that a full-duplex base station has left at each downlink rate",
		Covers: []string{"MO4"},
		Source: "Mohammadian 2021, section 2.5.4 and appendix A",
		Code:   []string{theoryCode + "/rates.go"},
		Params: append(linkParams(),
			study.Real("downlink-rate", "what the downlink must carry, in bit/s/Hz", 1.5, 0, 30),
			study.Real("max-power-db", "of either transmitter", -10, -100, 100),
			study.Real("noise-db", "at either receiver, on the same scale", -60, -200, 100),
		),
		Run: runRateRegion,
	}
}

func (c cell) pair(up, down *duplex.Modem) duplex.Pair {
	uplink, downlink := c.uplink(), c.downlink()
	uplink.Noise, downlink.Noise = ratio(c.r, "noise-db"), ratio(c.r, "noise-db")
	return duplex.Pair{up.Link(uplink), down.Link(downlink)}
}

func runRateRegion(r *study.Run) error {
	c, target, maxPower := newCell(r), r.Float("downlink-rate"), ratio(r, "max-power-db")
	zf, ofdm, err := newModems(r)
	if err != nil {
		return err
	}
	up, down, err := c.optimalModems(zf)
	if err != nil {
		return err
	}
	fairUp, fairDown, err := c.optimalModems(ofdm)
	if err != nil {
		return err
	}
	best, err := c.pair(up, down).Boundary(target, maxPower)
	if err != nil {
		return study.Refuse("downlink-rate: %w", err)
	}
	uplinkRate := func(p duplex.Pair, downlinkRate float64) float64 {
		if a, err := p.Boundary(downlinkRate, maxPower); err == nil {
			return a.Rates[0]
		}
		return math.NaN()
	}
	against := func(what, thesis string, times float64, c cell, note string) study.Finding {
		return study.Finding{
			What: "Uplink rate over OFDM's " + what, Thesis: thesis, Test: study.WithinFactor(times, 1.25), Unit: "times", Note: note,
			Ours:   uplinkRate(c.pair(up, down), target) / uplinkRate(c.pair(ofdm, ofdm), target),
			Reason: "At the stated powers the uplink's SNR is at most 0 dB, so noise sets its rate and the filter's SIR counts for little; noise-db=-120 shows it without.",
		}
	}
	r.Report(
		study.Finding{What: "Uplink rate at the downlink's target", Ours: best.Rates[0], Unit: rateUnit, Note: cellNote},
		study.Finding{What: "The uplink's power there", Ours: study.DB(best.Powers[0]), Unit: "dB"},
		study.Finding{What: "The downlink's power there", Ours: study.DB(best.Powers[1]), Unit: "dB"},
		against("at the design point", "300% more", 4, c, offsetNote),
		against("at 1 Hz", "500% more", 6, c.withWidth(1), ""),
		against("with images at -30 dB", "five times", 5, c.withImage(-30), ""),
		study.Finding{
			What: "Uplink rate over that of OFDM with optimal filters too", Ours: best.Rates[0] / uplinkRate(c.pair(fairUp, fairDown), target), Unit: "times",
		},
	)
	chart := plot.Chart{Title: "Rate region", XLabel: "downlink (" + rateUnit + ")", YLabel: "uplink (" + rateUnit + ")"}
	for i, p := range []duplex.Pair{c.pair(up, down), c.pair(zf, zf), c.pair(fairUp, fairDown), c.pair(ofdm, ofdm)} {
		const steps = 40
		line, most := plot.Line{Name: []string{"GFDM, optimal", "GFDM, ZF", "OFDM, optimal", "OFDM"}[i]}, p[1].Rate(maxPower, 0)
		for step := range steps + 1 {
			rate := most * (float64(step) / steps)
			line.X, line.Y = append(line.X, rate), append(line.Y, uplinkRate(p, rate))
		}
		chart.Lines = append(chart.Lines, line)
	}
	r.Plot("boundary", chart)
	return nil
}
