package mohammadian

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
)

func duplexAmplifier() study.Study {
	return study.Study{
		Name:   "duplex-amplifier",
		Title:  "A full-duplex link with a nonlinear amplifier, and one oscillator or two",
		Covers: []string{"MO5"},
		Source: "Mohammadian 2021, eq. 3.1-3.32 and sections 3.5.2-3.5.3",
		Code:   []string{theoryCode},
		Params: slices.Concat(nodeParams(), channelParams(), []study.Param{
			study.Real("cfo", "between separate oscillators, in subcarrier spacings", 0.05, -0.5, 0.5), pointsParam(), blocksParam(),
		}),
		Run: runDuplexAmplifier,
	}
}

// amplifiedLink has the same scenario and power at both ends.
type amplifiedLink struct {
	r          *study.Run
	gfdm, ofdm *duplex.Modem
}

func (l amplifiedLink) at(scenario int, shared bool, dbm float64) point {
	n := scenarios(l.r)[scenario]
	scene := n.hears(l.r, n)
	if scene.Other.Shared = shared; scenario != phaseOnly {
		scene.Other.CFO = l.r.Float("cfo")
	}
	return point{l.gfdm, scene, watts(dbm), watts(dbm)}
}

func (l amplifiedLink) leakDB(scenario int, shared bool, dbm float64) float64 {
	return study.DB(l.at(scenario, shared, dbm).budget().Leak)
}

// sharingDB is also the difference in cancellation, since the leak before it is the same.
func (l amplifiedLink) sharingDB(scenario int, dbm float64) float64 {
	return l.leakDB(scenario, false, dbm) - l.leakDB(scenario, true, dbm)
}

func runDuplexAmplifier(r *study.Run) (err error) {
	l := amplifiedLink{r: r}
	if l.gfdm, l.ofdm, err = newModems(r); err != nil {
		return err
	}
	const imageReason = "The images leave a floor that a shared oscillator does not lower."
	sinr := l.at(withImages, true, 17)
	gfdmSINR := sinr.budget().SINR()
	sinr.modem = l.ofdm
	r.Report(study.Finding{
		What: "Residual with two oscillators over one, phase noise only", Thesis: "40 dB", Test: study.Within(40, readingDB), Ours: l.sharingDB(phaseOnly, 17), Unit: "dB",
		Reason: "With one oscillator, the echoes' interference between symbols sets the floor.",
	}, study.Finding{
		What: "The same with images and an offset", Thesis: "30 dB", Test: study.Within(30, readingDB), Ours: l.sharingDB(withImages, 17), Unit: "dB", Reason: imageReason,
	}, study.Finding{
		What: "The amplifier's cost in residual at 17 dBm, one oscillator", Thesis: "14 dB", Test: study.Within(14, readingDB),
		Ours: l.leakDB(withAmplifier, true, 17) - l.leakDB(withImages, true, 17), Unit: "dB", Note: wattsNote,
		Reason: "The thesis's coefficients compress by 1 dB at 18.5 dBm, not at its stated 23.",
	}, study.Finding{
		What: "Cancellation with one oscillator over two at 21 dBm, linear amplifier", Thesis: "20 dB", Test: study.Within(20, readingDB), Ours: l.sharingDB(withImages, 21), Unit: "dB",
		Reason: "With a linear amplifier this is the same quantity that the thesis puts at 30 dB at 17 dBm.",
	}, study.Finding{
		What: "The same at 23 dBm, nonlinear amplifier", Thesis: "they converge", Test: study.Within(0, readingDB), Ours: l.sharingDB(withAmplifier, 23), Unit: "dB",
		Reason: "The distortion has not yet buried the phase noise.",
	}, study.Finding{
		What: "OFDM's SINR over GFDM's at 17 dBm, linear amplifier", Thesis: "about 4 dB", Test: study.Within(4, readingDB),
		Ours: study.DB(sinr.budget().SINR() / gfdmSINR), Unit: "dB", Reason: "The gap depends on the noise, whose reference is not stated.",
		Note: "Nothing equalises the channel here, which hurts only GFDM.",
	})
	return l.plot()
}

func (l amplifiedLink) plot() error {
	check, dbm := checker{r: l.r}, span(l.r, 5, 23)
	residual := plot.Chart{Title: "GFDM's residual self-interference", XLabel: "amplifier's input (dBm)", YLabel: "power (dBW)"}
	sinr := plot.Chart{Title: "SINR with one oscillator", XLabel: residual.XLabel, YLabel: "SINR (dB)"}
	for scenario, name := range scenarioNames {
		for i, modem := range []*duplex.Modem{l.gfdm, l.ofdm} {
			check.curve(&residual, []string{"one oscillator, ", "two, "}[i]+name, dbm, leak, func(dbm float64) point {
				p := l.at(scenario, i == 0, dbm)
				p.scene.Wanted = duplex.Path{}
				return p
			})
			check.curve(&sinr, waveformNames[i]+", "+name, dbm, duplex.Budget.SINR, func(dbm float64) point {
				p := l.at(scenario, true, dbm)
				p.modem = modem
				return p
			})
		}
	}
	l.r.Plot("residual", residual)
	l.r.Plot("sinr", sinr)
	return check.report("Residual and SINR")
}
