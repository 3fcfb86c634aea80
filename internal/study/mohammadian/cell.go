package mohammadian

import (
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
)

// A cell is chapter 2's full-duplex base station, with one user on each link.
type cell struct {
	r                         *study.Run
	halfWidthHz, cfo, imageDB float64
}

const cellNote = "The analog cancellation is taken on top of the profile, and the estimate's error on the first tap; the thesis states neither."

func cellParams(halfWidthHz, cfo, imageDB float64) []study.Param {
	return append(numerologyParams(15.36e6),
		study.Real("half-width-hz", "of each oscillator's line", halfWidthHz, 0, 1e6),
		study.Real("cfo", "carrier offset in subcarrier spacings", cfo, -0.5, 0.5),
		study.Real("image-db", "each mixer's image over its signal", imageDB, -100, 0),
		study.Real("leak-db", "the base station's path to itself", -30, -150, 0),
		study.Real("analog-db", "analog cancellation of that path", 30, 0, 100),
		study.Real("estimate-error-db", "variance of the digital canceller's error", -80, -200, 0),
	)
}

func linkParams() []study.Param {
	return append(cellParams(50, 0.2, -37.5),
		study.Real("uplink-db", "gain of the uplink's first tap", -50, -150, 0),
		study.Real("downlink-db", "gain of the downlink's first tap", -30, -150, 0),
		study.Real("between-users-db", "gain from the uplink's user to the downlink's", -40, -200, 0),
	)
}

func newCell(r *study.Run) cell {
	return cell{r, r.Float("half-width-hz"), r.Float("cfo"), r.Float("image-db")}
}

func (c cell) withWidth(hz float64) cell { c.halfWidthHz = hz; return c }
func (c cell) withCFO(cfo float64) cell  { c.cfo = cfo; return c }
func (c cell) withImage(db float64) cell { c.imageDB = db; return c }

// selfInterference has no wanted signal. The base station has separate oscillators.
func (c cell) selfInterference(canceller duplex.Canceller) duplex.Scene {
	width, image := c.halfWidthHz/c.r.Float("rate-hz"), study.FromDB(c.imageDB)
	return duplex.Scene{Canceller: canceller, EstimateError: ratio(c.r, "estimate-error-db"), Other: duplex.Path{
		Transmitter: duplex.Transmitter{TxImage: image, TxWidth: width}, RxImage: image, RxWidth: width, CFO: c.cfo,
		Taps: leakProfile(c.r.Float("leak-db") - c.r.Float("analog-db")),
	}}
}

func userProfile(gainDB float64) []float64 {
	return profile(gainDB, []int{0, 1, 2, 3, 4}, 0, -25, -30, -35, -40)
}

// uplink and downlink have no noise. The users' radios are perfect.
func (c cell) uplink() duplex.Scene {
	s := c.selfInterference(duplex.CDLC)
	s.Wanted = s.Other
	s.Wanted.Transmitter, s.Wanted.Taps = duplex.Transmitter{}, userProfile(c.r.Float("uplink-db"))
	return s
}

func (c cell) downlink() duplex.Scene {
	return duplex.Scene{
		Wanted: duplex.Path{Transmitter: c.selfInterference(duplex.ALC).Other.Transmitter, CFO: c.cfo, Taps: userProfile(c.r.Float("downlink-db"))},
		Other:  duplex.Path{CFO: c.cfo, Taps: leakProfile(c.r.Float("between-users-db"))},
	}
}

// optimalModems returns those of the uplink and the downlink, designed at equal powers.
func (c cell) optimalModems(base *duplex.Modem) (up, down *duplex.Modem, err error) {
	if up, err = base.Optimal(c.uplink(), 1, 1); err == nil {
		down, err = base.Optimal(c.downlink(), 1, 1)
	}
	return up, down, refusal(err)
}

// A sweep varies one impairment of a cell.
type sweep struct {
	name, label string
	logarithmic bool
	x           []float64
	vary        func(cell, float64) cell
}

func sweeps(r *study.Run) []sweep {
	return []sweep{
		{"phase-noise", "oscillator's half-width (Hz)", true, study.Apply(study.FromDB, span(r, 0, 60)), cell.withWidth},
		{"cfo", "carrier offset (subcarriers)", false, span(r, 0, 0.4), cell.withCFO},
		{"iq", "image (dB)", false, span(r, -50, 0), cell.withImage},
	}
}

func (s sweep) chart(title, yLabel string) plot.Chart {
	return plot.Chart{Title: title, XLabel: s.label, YLabel: yLabel, LogX: s.logarithmic}
}
