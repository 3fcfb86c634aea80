package farhang

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func fbmcArray() study.Study {
	return study.Study{
		Name:   "fbmc-array",
		Title:  "Cosine-modulated multitone, and how many antennas equalise it",
		Covers: []string{"FA4", "FA5"},
		Source: "Farhang 2015, eq. 2.19-2.26 and 4.1-4.20",
		Code:   []string{"internal/fbmc/bank.go", "internal/fbmc/combine.go"},
		Params: []study.Param{
			study.Whole("antennas", "antennas of the base station", 128, 8, 1024),
			study.Whole("users", "users that send at once", 6, 2, 64),
			study.Whole("overlap", "of the Martin pulse: 4, 6 or 8", 4, 4, 8),
			study.Real("snr-db", "at each antenna", -1, -30, 40),
			study.Effort("draws", "draws of the channels at each point", 100, 6),
		},
		Run: func(r *study.Run) error {
			a := array{
				shape: fbmc.Shape{Subcarriers: 32, Overlap: r.Int("overlap")}, form: fbmc.Polyphase,
				users: 1, antennas: r.Int("antennas"), paths: directional, noise: study.FromDB(-r.Float("snr-db")),
			}
			for _, report := range []func(*study.Run, array) error{reportLoopback, reportOneUser, reportManyUsers, reportSelfEqualisation} {
				if err := report(r, a); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

const directionalNote = "The thesis does not say which SUI-4 it takes; this is the one for directional antennas."

func reportLoopback(r *study.Run, a array) error {
	var signals [2][]complex64
	for form, name := range [...]string{fbmc.Spreading: "spreading", fbmc.Polyphase: "polyphase"} {
		bank, err := fbmc.NewBank(a.shape, fbmc.Form(form))
		if err != nil {
			return study.Refuse("%w", err)
		}
		sent, samples := burst(r.Rand("loopback", 0), bank)
		bins, got := make([]complex64, arraySlots*bank.Bins()), make([]complex64, len(sent))
		bank.Analyse(bins, samples)
		bank.Despread(got, bins)
		dsp.WidelyLinear(got, got, 0.5, 0.5, 0)
		r.Report(study.Finding{What: name + " form: SIR in loopback", Ours: -distanceDB(got, sent), Unit: "dB"})
		signals[form] = samples
	}
	r.Report(study.Finding{
		What: "distance between the two forms' signals", Thesis: "the same signal", Test: study.AtMost(roundingDB), Ours: distanceDB(signals[0], signals[1]), Unit: "dB",
	})
	return nil
}

// arrayGain sets a SINR beside the SNR times the number of antennas, less a shortfall.
func (a array) arrayGain(what string, sinr arraySINR, shortfallDB float64) study.Finding {
	ideal := study.DB(float64(a.antennas)/a.noise) - shortfallDB
	return study.Finding{
		What: fmt.Sprintf("%s, %s: SINR", what, a), Thesis: fmt.Sprintf("%.0f dB", ideal), Test: study.Within(ideal, 1), Ours: sinr.measured, Unit: "dB",
		Reason: "One tap for each subcarrier leaves the echoes' mean delay, however many antennas there are.",
	}
}

func reportOneUser(r *study.Run, a array) error {
	fewer, matched, echoing := a, a, a
	fewer.antennas, matched.rule, echoing.paths = a.antennas/4, fbmc.MF, omnidirectional
	sinr, err := measureArrays(r, a, fewer, matched, echoing)
	if err != nil {
		return err
	}
	first := a.arrayGain("one user", sinr[0], 0)
	first.Note = directionalNote
	r.Report(first, fewer.arrayGain("one user", sinr[1], 0), echoing.arrayGain("one user, omnidirectional SUI-4", sinr[3], 0), study.Finding{
		What: "one user: MMSE over the matched filter", Thesis: "the same", Test: study.Within(0, 0.1), Ours: sinr[0].measured - sinr[2].measured, Unit: "dB",
	})
	return nil
}

func reportManyUsers(r *study.Run, a array) error {
	a.users = r.Int("users")
	narrow, spreading := a, a
	narrow.shape.Subcarriers, spreading.shape.Subcarriers, spreading.form = 64, 16, fbmc.Spreading
	matched, fewer := narrow, spreading
	matched.rule, fewer.antennas = fbmc.MF, a.antennas/2
	arrays := []array{narrow, spreading, fewer, a, matched}
	sinr, err := measureArrays(r, arrays...)
	if err != nil {
		return err
	}
	users := fmt.Sprintf("%d users", a.users)
	for i, each := range arrays[:3] {
		r.Report(study.Finding{
			What: fmt.Sprintf("%s, %s: SINR against theory", users, each), Thesis: "meets it", Test: study.Within(0, 0.5),
			Ours: sinr[i].measured - sinr[i].predicted, Unit: "dB", Note: fmt.Sprintf("Theory gives %.1f dB.", sinr[i].predicted),
		})
	}
	r.Report(a.arrayGain(users, sinr[3], 1), study.Finding{
		What: users + ": MMSE over the matched filter", Thesis: "better", Test: study.AtLeast(0), Ours: sinr[0].measured - sinr[4].measured, Unit: "dB",
	})
	return nil
}

func reportSelfEqualisation(r *study.Run, a array) error {
	a.noise, a.rule, a.shape.Subcarriers = 0, fbmc.MF, 16
	chart := plot.Chart{Title: "One user, 16 subcarriers, no noise", XLabel: "antennas", YLabel: "SIR (dB)", LogX: true}
	antennas := []int{a.antennas / 8, a.antennas / 4, a.antennas / 2, a.antennas, 4 * a.antennas}
	const nominal, most = 3, 4
	for i, name := range []string{"directional", "omnidirectional"} {
		a.paths = [][]float64{directional, omnidirectional}[i]
		lines := [...]plot.Line{fbmc.Spreading: {Name: "spreading, " + name, Marked: true}, fbmc.Polyphase: {Name: "polyphase, " + name, Marked: true}}
		for form := range lines {
			for _, a.antennas = range antennas {
				a.form = fbmc.Form(form)
				sinr, err := a.sinr(r)
				if err != nil {
					return err
				}
				lines[form].X, lines[form].Y = append(lines[form].X, float64(a.antennas)), append(lines[form].Y, sinr.measured)
			}
		}
		spreading, polyphase := lines[fbmc.Spreading].Y, lines[fbmc.Polyphase].Y
		r.Report(study.Finding{
			What: name + " SUI-4, 16 subcarriers: SIR that spreading gains", Thesis: "over 30 dB", Test: study.AtLeast(30), Ours: spreading[nominal] - polyphase[nominal], Unit: "dB",
			Note: fmt.Sprintf("The polyphase form has %.1f dB, and %.1f dB with four times the antennas.", polyphase[nominal], polyphase[most]),
		})
		chart.Lines = append(chart.Lines, lines[:]...)
	}
	r.Plot("sir", chart)
	return nil
}

func measureArrays(r *study.Run, arrays ...array) (sinrs []arraySINR, err error) {
	sinrs = make([]arraySINR, len(arrays))
	for i := 0; i < len(arrays) && err == nil; i++ {
		sinrs[i], err = arrays[i].sinr(r)
	}
	return sinrs, err
}
