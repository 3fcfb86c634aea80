package mohammadian

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
)

func adjacentChannel() study.Study {
	blocks := blocksParam()
	blocks.Min = 32
	return study.Study{
		Name:   "adjacent-channel",
		Title:  "The spectrum and adjacent-channel power of GFDM and OFDM",
		Covers: []string{"MO6"},
		Source: "Mohammadian 2021, eq. 3.33-3.36 and section 3.5.4",
		Code:   []string{theoryCode + "/spectrum.go"},
		Params: append(nodeParams(), prefixParam(), blocks),
		Run:    runAdjacentChannel,
	}
}

func runAdjacentChannel(r *study.Run) error {
	const checkedDBm, saturatedDBm = 21, 27
	gfdm, ofdm, err := newEmitters(r)
	if err != nil {
		return err
	}
	check, dbm := checker{r: r}, study.Steps(5, 23, 1)
	chart := plot.Chart{Title: "Adjacent-channel power", XLabel: "amplifier's input (dBm)", YLabel: "ACPR (dB)"}
	var spectra [2][3]duplex.Spectrum
	for i, emitter := range []*duplex.Emitter{gfdm, ofdm} {
		for scenario, n := range scenarios(r) {
			if err := r.Err(); err != nil {
				return err
			}
			band, err := emitter.Simulate(n.Transmitter, watts(checkedDBm), r.Int("blocks"), r.Rand("blocks", i).Rand)
			if err != nil {
				return refusal(err)
			}
			spectra[i][scenario] = emitter.Spectrum(n.Transmitter)
			acpr := study.Apply(func(dbm float64) float64 { return study.DB(spectra[i][scenario].ACPR(watts(dbm))) }, dbm)
			check.add(&chart, plot.Line{Name: waveformNames[i] + ", " + scenarioNames[scenario], X: dbm, Y: acpr}, slices.Index(dbm, checkedDBm), study.DB(band(0.5, 1.5)/band(-0.5, 0.5)))
		}
	}
	r.Plot("acpr", chart)
	plotSpectra(r, spectra, saturatedDBm)
	acpr := func(waveform, scenario int) float64 {
		return study.DB(spectra[waveform][scenario].ACPR(watts(checkedDBm)))
	}
	outside := func(scenario int) float64 {
		return study.DB(spectra[0][scenario].Band(0.5, 1.5).At(watts(saturatedDBm)))
	}
	const imageReason = "An image mirrors the channel onto itself, so it cannot change the ratio; eq. 3.35 says so too."
	r.Report(study.Finding{
		What: "GFDM's ACPR at 21 dBm, phase noise only", Ours: acpr(0, phaseOnly), Unit: "dB",
		Note: "The subcarriers fill the channel evenly, and each block has its prefix.",
	}, study.Finding{
		What: "OFDM's ACPR over that", Thesis: "7 dB", Test: study.Within(7, readingDB), Ours: acpr(1, phaseOnly) - acpr(0, phaseOnly), Unit: "dB",
		Reason: "The prefix narrows OFDM's subcarriers, and phase noise widens both alike; prefix=0 and half-width-hz=1 show the gap without them.",
	}, study.Finding{
		What: "The same with images", Thesis: "2.3 dB", Test: study.Within(2.3, readingDB), Ours: acpr(1, withImages) - acpr(0, withImages), Unit: "dB", Reason: imageReason,
		Note: "The thesis has the images narrow the gap, which they do not.",
	}, study.Finding{
		What: "The images' effect on GFDM's ACPR", Thesis: "8 dB", Test: study.Within(8, readingDB), Unit: "dB", Reason: imageReason,
		Ours: math.Round(1e6*math.Abs(acpr(0, withImages)-acpr(0, phaseOnly))) / 1e6, // rounding is no effect
	}, study.Finding{
		What: "The amplifier's rise in GFDM's adjacent power at 27 dBm", Thesis: "6 dB", Test: study.Within(6, readingDB),
		Ours: outside(withAmplifier) - outside(withImages), Unit: "dB", Note: wattsNote,
		Reason: "The thesis's coefficients saturate at 23.4 dBm, not at its stated 27, and a cubic runs away beyond that.",
	})
	return check.report("ACPR")
}

func plotSpectra(r *study.Run, spectra [2][3]duplex.Spectrum, dbm float64) {
	const step = 0.01
	chart := plot.Chart{Title: "Spectrum with the amplifier saturated", XLabel: "frequency (MHz)", YLabel: "density (dBW/MHz)"}
	channelMHz, centres := r.Float("rate-hz")/1e6, study.Steps(-1.5, 1.5, step)
	for i, name := range waveformNames {
		for _, scenario := range []int{withImages, withAmplifier} {
			line := plot.Line{Name: name + ", linear", Dashed: true}
			if scenario == withAmplifier {
				line = plot.Line{Name: name, SameColor: true}
			}
			for _, centre := range centres {
				power := spectra[i][scenario].Band(centre-step/2, centre+step/2).At(watts(dbm))
				line.X, line.Y = append(line.X, centre*channelMHz), append(line.Y, study.DB(power/step/channelMHz))
			}
			chart.Lines = append(chart.Lines, line)
		}
	}
	r.Plot("spectrum", chart)
}
