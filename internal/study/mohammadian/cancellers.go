package mohammadian

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func symbolCancellers() study.Study {
	return study.Study{
		Name:   "symbol-cancellers",
		Title:  "Self-interference left by analog and per-symbol cancellation",
		Covers: []string{"MO2"},
		Source: "Mohammadian 2021, sections 2.2-2.3 and 2.5.2",
		Code:   []string{theoryCode, "internal/cancel/persymbol.go"},
		Params: append(cellParams(10, 0.1, -2.5), pointsParam(), blocksParam()),
		Run:    runSymbolCancellers,
	}
}

func runSymbolCancellers(r *study.Run) error {
	gfdm, ofdm, err := newModems(r)
	if err != nil {
		return err
	}
	c, check := newCell(r), checker{r: r}
	for _, s := range sweeps(r) {
		chart := s.chart("Residual self-interference", "power over that sent (dB)")
		curve := func(name string, modem *duplex.Modem, canceller duplex.Canceller) {
			check.curve(&chart, name+", "+canceller.String(), s.x, leak, func(x float64) point {
				return point{modem, s.vary(c, x).selfInterference(canceller), 0, 1}
			})
		}
		curve("GFDM", gfdm, duplex.ALC)
		curve("GFDM", gfdm, duplex.DLC)
		curve("GFDM", gfdm, duplex.CDLC)
		curve("OFDM", ofdm, duplex.CDLC)
		r.Plot(s.name, chart)
	}
	if err := check.report("Residual"); err != nil {
		return err
	}
	left := func(modem *duplex.Modem, c cell, canceller duplex.Canceller) float64 {
		return study.DB(point{modem, c.selfInterference(canceller), 0, 1}.budget().Leak)
	}
	gain := func(c cell) float64 { return left(gfdm, c, duplex.ALC) - left(gfdm, c, duplex.DLC) }
	best := left(gfdm, c, duplex.CDLC)
	r.Report(study.Finding{
		What: "DLC's gain over analog cancellation", Thesis: "positive", Test: study.AtLeast(0), Ours: gain(c), Unit: "dB",
		Note: `The thesis's image of "2.5 dB" would exceed the signal, so the default is -2.5 dB. ` + cellNote,
	}, study.Finding{
		What: "C-DLC's gain over DLC", Thesis: "slightly positive", Test: study.AtLeast(0), Ours: left(gfdm, c, duplex.DLC) - best, Unit: "dB",
		Note: "A symbol's conjugate falls in its own place on only two subcarriers.",
	}, study.Finding{
		What: "Rise of C-DLC's residual from 1 Hz to 10 kHz", Thesis: "roughly constant", Test: study.Within(0, readingDB),
		Ours: left(gfdm, c.withWidth(1e4), duplex.CDLC) - left(gfdm, c.withWidth(1), duplex.CDLC), Unit: "dB",
		Reason: "It is flat only while the image and the offset hide the phase noise.",
	}, study.Finding{
		What: "DLC's gain at an offset of 0.5", Thesis: "vanishes", Test: study.AtMost(readingDB), Ours: gain(c.withCFO(0.5)), Unit: "dB",
	}, study.Finding{
		What: "GFDM's residual over OFDM's, after C-DLC", Thesis: "positive", Test: study.AtLeast(0), Ours: best - left(ofdm, c, duplex.CDLC), Unit: "dB",
	})
	return reportLearntCancellers(r, gfdm)
}

// reportLearntCancellers runs the product's cancellers, which learn what the thesis
// takes as known, and so need a leak that stands still.
func reportLearntCancellers(r *study.Run, gfdm *duplex.Modem) error {
	const learningBlocks = 100
	config, image := gfdmConfig(r), ratio(r, "image-db")
	format, err := frame.New(frame.Spec{
		Profile: "gfdm", Subcarriers: config.Subcarriers, Subsymbols: config.Subsymbols,
		Pulse: config.Pulse.String(), RollOff: &config.RollOff, Prefix: new(0),
	})
	if err != nil {
		return refusal(err)
	}
	cancellers, err := cancel.NewPerSymbol(format)
	if err != nil {
		return refusal(err)
	}
	wave, err := waveform.New(config)
	if err != nil {
		return refusal(err)
	}
	sent, heard, rng := make([]complex64, format.Payload.Size()), make([]complex64, format.Payload.Size()), r.Rand("learnt", 0)
	for block := 0; block < 2*learningBlocks; block++ {
		rng.QAM(sent, qam.QAM16)
		wave.Modulate(sent, sent)
		dsp.WidelyLinear(heard, sent, 1, complex(float32(math.Sqrt(image)), 0), 0)
		rng.AddNoise(heard, heard, 1e-6)
		cancellers.Add(sent, heard, block >= learningBlocks, true)
	}
	scene := duplex.Scene{Other: duplex.Path{Transmitter: duplex.Transmitter{TxImage: image}, Taps: []float64{1}}}
	before := point{gfdm, scene, 0, 1}.budget().Leak
	scene.Canceller = duplex.DLC
	scores := cancellers.Scores()
	r.Report(study.Finding{
		What: "sdrd's DLC on a still leak with one image: cancellation less the closed form's", Thesis: "follows eq. 2.15", Test: study.Within(0, scatterDB),
		Ours: scores[0].CancellationDB - study.DB(before/point{gfdm, scene, 0, 1}.budget().Leak), Unit: "dB",
		Reason: "This run has noise 60 dB down, which the closed form has not.",
	}, study.Finding{
		What: "sdrd's C-DLC on that leak: gain over DLC", Ours: scores[1].CancellationDB - scores[0].CancellationDB, Unit: "dB",
		Note: "It subtracts the mirror subcarrier's symbol, and so removes the image down to this run's noise, 60 dB under the leak.",
	})
	return nil
}
