package le

import (
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func preambleDesign() study.Study {
	return study.Study{
		Name:   "preamble-design",
		Title:  "A flat preamble against random data, with least squares and MMSE",
		Covers: []string{"LE6"},
		Source: "Le 2021, eq. 5.8-5.19 and section 5.5.1",
		Code:   []string{"internal/estimate/published/linear.go"},
		Params: []study.Param{targetParam, dataBlocksParam, study.Effort("frames", "frames at each SNR", 1500, 200)},
		Run:    runPreambleDesign,
	}
}

// preambleCurves are one waveform's.
type preambleCurves struct{ random, flat, flatMMSE curve }

func measurePreambles(r *study.Run, name string, wave waveform.Config) (preambleCurves, error) {
	snrDB := study.Steps(5, 47, 3)
	s := chapter5(r, epa, 0, r.Int(dataBlocksParam.Name))
	s.wave = wave
	flat, err := measure(r, s, r.Int("frames"), snrDB, receiver{name: name + ", flat, LS", channel: eachTone}, receiver{name: name + ", flat, MMSE"})
	if err != nil {
		return preambleCurves{}, err
	}
	s.preambles = nil
	random, err := measure(r, s, r.Int("frames"), snrDB, receiver{name: name + ", random, LS", channel: eachTone})
	if err != nil {
		return preambleCurves{}, err
	}
	return preambleCurves{random[0], flat[0], flat[1]}, nil
}

func runPreambleDesign(r *study.Run) error {
	const (
		level     = 1e-3
		heavyTail = "Random data leaves some bins nearly empty, and the few emptiest decide this error."
	)
	o, err := measurePreambles(r, "OFDM", ofdm)
	if err != nil {
		return err
	}
	c, err := measurePreambles(r, "CFBMC", martin(128, 6))
	if err != nil {
		return err
	}
	all := []curve{o.random, o.flat, o.flatMMSE, c.random, c.flat, c.flatMMSE}
	r.Plot("mse", chart("Channel error in EPA", channelMSE, all...))
	r.Plot("ber", chart("16-QAM at rate 1/3 in EPA", bitErrorRate, all...))
	r.Report(
		noted(gap("random preamble: CFBMC behind OFDM at MSE 1e-3", 6.8, c.random, o.random, channelMSE, level, heavyTail),
			"Random data leaves some of CFBMC's bins exactly empty; each takes its neighbour's estimate."),
		gap("CFBMC: gain of the flat preamble with LS at MSE 1e-3", 9.6, c.random, c.flat, channelMSE, level, heavyTail),
		gap("CFBMC: gain of the flat preamble with MMSE at MSE 1e-3", 30, c.random, c.flatMMSE, channelMSE, level, heavyTail),
		noted(gap("flat preamble: gain of MMSE over LS at MSE 1e-3", 20.4, c.flat, c.flatMMSE, channelMSE, level, ""),
			"A weak baseline: MMSE is told the 7 delays and LS fits 768 bins, and 768/7 is the whole gain."),
		berGap(r, "random preamble: CFBMC behind OFDM", 4.1, c.random, o.random, dataOrder),
		berGap(r, "CFBMC: gain of the flat preamble with LS", 4.2, c.random, c.flat, dataOrder),
		berGap(r, "CFBMC: gain of the flat preamble with MMSE", 7.9, c.random, c.flatMMSE, dataOrder),
		berGap(r, "flat preamble with LS: CFBMC behind OFDM", 1.1, c.flat, o.flat, dataOrder),
		berGap(r, "flat preamble with MMSE: CFBMC behind OFDM", 0.6, c.flatMMSE, o.flatMMSE, dataOrder),
	)
	return nil
}
