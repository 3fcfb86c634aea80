package mohammadian

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const offsetNote = "The baseline is weak: OFDM is left with its carrier offset, which is all that the filter removes."

func receiveFilter() study.Study {
	return study.Study{
		Name:   "receive-filter",
		Title:  "Design the GFDM receive filter with the highest SIR",
		Covers: []string{"MO3"},
		Source: "Mohammadian 2021, eq. 2.35-2.47 and section 2.5.3",
		Code:   []string{theoryCode + "/filter.go", "internal/waveform/filter.go"},
		Params: append(linkParams(), study.Real("live-snr-db", "the SNR that the filter for sdrd's receiver is designed for", 30, 0, 100), pointsParam(), blocksParam()),
		Run:    runReceiveFilter,
	}
}

// receivers are those that the thesis compares.
type receivers struct{ mf, zf, ofdm, up, down *duplex.Modem }

func sirDB(modem *duplex.Modem, scene duplex.Scene) float64 {
	return study.DB(point{modem, scene, 1, 1}.budget().SIR())
}

func runReceiveFilter(r *study.Run) (err error) {
	var d receivers
	c, matched := newCell(r), gfdmConfig(r)
	if d.zf, d.ofdm, err = newModems(r); err != nil {
		return err
	}
	matched.Receiver = waveform.MF
	if d.mf, err = duplex.NewModem(matched); err != nil {
		return refusal(err)
	}
	if d.up, d.down, err = c.optimalModems(d.zf); err != nil {
		return err
	}
	r.Attach("uplink.txt", d.up.Filter().Text())
	r.Attach("downlink.txt", d.down.Filter().Text())
	d.reportGains(c)
	for _, step := range []func(cell) error{d.reportOffset, d.designLive, d.plot} {
		if err := step(c); err != nil {
			return err
		}
	}
	return nil
}

func (d receivers) reportGains(c cell) {
	const reason = "The figure depends on how the leak is read, and on the design point."
	gain := func(what, thesis string, test study.Test, best *duplex.Modem, scene duplex.Scene, note string) {
		c.r.Report(study.Finding{
			What: what, Thesis: thesis, Test: test, Ours: sirDB(best, scene) - sirDB(d.ofdm, scene), Unit: "dB", Reason: reason, Note: note,
		})
	}
	c.r.Report(
		study.Finding{What: "Uplink SIR with the filter", Ours: sirDB(d.up, c.uplink()), Unit: "dB", Note: cellNote},
		study.Finding{What: "Downlink SIR with the filter", Ours: sirDB(d.down, c.downlink()), Unit: "dB"},
	)
	gain("Uplink gain over OFDM at the design point", "20 dB", study.Within(20, readingDB), d.up, c.uplink(), offsetNote)
	gain("Uplink gain over OFDM at 10 Hz", "25 dB", study.Within(25, readingDB), d.up, c.withWidth(10).uplink(), "")
	gain("Uplink gain over OFDM with images at -30 dB", "17 dB", study.Within(17, readingDB), d.up, c.withImage(-30).uplink(), "")
	gain("Uplink gain over OFDM at an offset of 0.1", "negative", study.AtMost(0), d.up, c.withCFO(0.1).uplink(), "")
	gain("Downlink gain over OFDM at the design point", "4 dB", study.Within(4, readingDB), d.down, c.downlink(), "")
	c.r.Report(study.Finding{
		What: "Uplink: OFDM over the better of MF and ZF", Thesis: "positive", Test: study.AtLeast(0),
		Ours: sirDB(d.ofdm, c.uplink()) - max(sirDB(d.mf, c.uplink()), sirDB(d.zf, c.uplink())), Unit: "dB",
	})
}

// reportOffset shows where the gain comes from.
func (d receivers) reportOffset(c cell) error {
	fairOFDM, err := d.ofdm.Optimal(c.uplink(), 1, 1)
	if err != nil {
		return refusal(err)
	}
	smaller := c.withCFO(0.1).uplink()
	redesigned, err := d.zf.Optimal(smaller, 1, 1)
	if err != nil {
		return refusal(err)
	}
	best, turned := d.up.Filter().Taps, d.zf.Filter().Taps
	for n := range turned {
		turned[n] *= cmplx.Rect(1, -2*math.Pi*c.cfo*float64(n)/c.r.Float("subcarriers"))
	}
	c.r.Report(study.Finding{
		What: "Uplink gain over OFDM that has an optimal filter too", Ours: sirDB(d.up, c.uplink()) - sirDB(fairOFDM, c.uplink()), Unit: "dB",
	}, study.Finding{
		What: "Correlation of the filter with zero forcing turned back by the offset",
		Ours: cmplx.Abs(cmplxs.Dot(best, turned)) / cmplxs.Norm(best, 2) / cmplxs.Norm(turned, 2),
	}, study.Finding{
		What: "Uplink gain over OFDM, redesigned for an offset of 0.1", Ours: sirDB(redesigned, smaller) - sirDB(d.ofdm, smaller), Unit: "dB",
		Note: "One filter for all subsymbols can undo an offset only if it is a whole number of the block's bins.",
	})
	return nil
}

// designLive makes the filter for sdrd's receiver, which demodulates only after it
// has removed the carrier offset and equalised the channel.
func (d receivers) designLive(c cell) error {
	scene := c.withCFO(0).uplink()
	scene.Wanted.Taps = scene.Wanted.Taps[:1]
	scene.Noise = scene.Wanted.Taps[0] / ratio(c.r, "live-snr-db")
	live, err := d.zf.Optimal(scene, 1, 1)
	if err != nil {
		return refusal(err)
	}
	c.r.Attach("live.txt", live.Filter().Text())
	c.r.Report(study.Finding{
		What: "The live filter, for no offset: SINR over zero forcing's", Unit: "dB",
		Ours: study.DB(point{live, scene, 1, 1}.budget().SINR() / point{d.zf, scene, 1, 1}.budget().SINR()),
		Note: "sdrd's receiver removes the offset first, so this is the file for its receive-filter key.",
	})
	return nil
}

func (d receivers) plot(c cell) error {
	check := checker{r: c.r}
	for _, link := range []struct {
		name  string
		best  *duplex.Modem
		scene func(cell) duplex.Scene
	}{{"uplink", d.up, cell.uplink}, {"downlink", d.down, cell.downlink}} {
		for _, s := range sweeps(c.r) {
			chart := s.chart("SIR of the "+link.name, "SIR (dB)")
			for i, modem := range []*duplex.Modem{link.best, d.mf, d.zf, d.ofdm} {
				check.curve(&chart, []string{"GFDM, optimal", "GFDM, MF", "GFDM, ZF", "OFDM"}[i], s.x, duplex.Budget.SIR, func(x float64) point {
					return point{modem, link.scene(s.vary(c, x)), 1, 1}
				})
			}
			c.r.Plot(link.name+"-"+s.name, chart)
		}
	}
	return check.report("SIR")
}
