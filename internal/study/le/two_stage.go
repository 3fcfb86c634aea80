package le

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Chapter 6 tries three oscillator constants, in seconds.
const mild, middling, severe = 5e-19, 5e-18, 2e-17

const plainMean = "The mixer's estimate is a plain mean of ratios with fading bins below, so a few preambles decide its error."

var gfdm = waveform.Config{Kind: waveform.GFDM, Subcarriers: 256, Subsymbols: 3, Pulse: waveform.RCTime, RollOff: 0.1}

func chapter6Params(frames, quickFrames int) []study.Param {
	return []study.Param{
		targetParam, dataBlocksParam,
		study.Real("noise-scale", "multiplies each of the thesis's oscillator constants", 1, 0.01, 5),
		study.Whole("rounds", "of majorisation", 10, 1, 1000),
		study.Effort("preambles", "for the first stage's errors, at each SNR", 200, 20),
		study.Effort("frames", "for the error rates, at each SNR", frames, quickFrames),
	}
}

// twoStage is the thesis's receiver. With no terms it has only the first stage.
func twoStage(r *study.Run, constant float64, terms int) receiver {
	v := receiver{
		name: fmt.Sprintf("%.3g s", constant*r.Float("noise-scale")), oscillator: freeRunning(constant * r.Float("noise-scale")),
		mixer: halfBand, guardBins: 2, rounds: r.Int("rounds"),
	}
	if constant == severe {
		v.guardBins = 4
	}
	if terms > 0 {
		v.name, v.basis = fmt.Sprintf("%s, DFT basis of %d", v.name, terms), published.DFTBasis(blockSamples, terms)
	}
	return v
}

// firstStage holds the errors of the first stage, with the thesis's receiver at each constant.
type firstStage struct{ ideal, mild, middling, severe, weighted curve }

func measureFirstStage(r *study.Run, antennas int) (firstStage, error) {
	weighted := twoStage(r, middling, 0)
	weighted.name, weighted.mixer = weighted.name+", weighted mean", halfBandWeighted
	c, err := measure(r, chapter6(ofdm, antennas, 0), r.Int("preambles"), study.Steps(14, 38, 6),
		receiver{name: "no impairments"}, twoStage(r, mild, 0), twoStage(r, middling, 0), weighted, twoStage(r, severe, 0))
	if err != nil {
		return firstStage{}, err
	}
	r.Plot("channel", chart("Channel error without the common phase", alignedMSE, c...))
	r.Plot("mixer", chart("Error of the IQ imbalance", mixerMSE, c[1:]...))
	r.Plot("phase", chart("Error of the oscillator's phasor", phasorMSE, c[1:]...))
	return firstStage{ideal: c[0], mild: c[1], middling: c[2], weighted: c[3], severe: c[4]}, nil
}

func (s firstStage) channelGap(c curve, thesisDB float64) study.Finding {
	return gap(c.name+": gap to no impairments at a channel MSE of 1e-4", thesisDB, c, s.ideal, alignedMSE, 1e-4,
		"A free phase for every sample costs 3 to 4 dB even with a good estimate of the mixer, and outliers of its plain mean add a varying amount.")
}

// report adds what the thesis gives for one antenna and for two.
func (s firstStage) report(r *study.Run, channelDB, middlingMixerDB, severeMixerDB, phaseDB float64) {
	mixer := func(c curve, thesisDB float64) study.Finding {
		return gap(c.name+": loss against "+s.mild.name+" at an IQ MSE of 1e-4", thesisDB, c, s.mild, mixerMSE, 1e-4, plainMean)
	}
	channel := noted(s.channelGap(s.mild, channelDB), alignedNote+" Half of the band is never sounded, and follows only from the known delays.")
	r.Report(mixer(s.middling, middlingMixerDB), mixer(s.severe, severeMixerDB),
		gap(s.severe.name+": loss against "+s.mild.name+" at a phasor MSE of 1e-2", phaseDB, s.severe, s.mild, phasorMSE, 1e-2, ""),
		ownFigure(s.channelGap(s.weighted, 0), "Not in the thesis: each bin counts by its power in the mixer's estimate."), channel)
}

func floor(c curve, thesis string, test study.Test, reason string) study.Finding {
	return study.Finding{What: c.name + ": BER at 40 dB", Thesis: thesis, Test: test, Ours: c.last(bitErrorRate), Reason: reason}
}

func twoStageIQ() study.Study {
	return study.Study{
		Name:   "two-stage-iq",
		Title:  "IQ imbalance, phase noise and the channel from a half-band preamble",
		Covers: []string{"LE8", "LE5"},
		Source: "Le 2021, eq. 6.5-6.30 and section 6.5.1",
		Code:   []string{"internal/estimate/published/half_band.go", "internal/estimate/published/majorisation.go"},
		Params: chapter6Params(220, 20),
		Run:    runTwoStageIQ,
	}
}

func runTwoStageIQ(r *study.Run) error {
	s, err := measureFirstStage(r, 1)
	if err != nil {
		return err
	}
	s.report(r, 5.5, 0.6, 2.7, 0.8)
	r.Report(s.channelGap(s.middling, 5.7), s.channelGap(s.severe, 7))
	improved := twoStage(r, middling, 0)
	improved.name, improved.mixer, improved.rounds = improved.name+", improved", moments, 0
	improved.basis, improved.improved = published.CosineBasis(blockSamples, 8), true
	var idealOFDM curve
	for _, thesis := range []struct {
		name                               string
		wave                               waveform.Config
		lagDB, mildDB, termsDB, middlingDB float64
	}{{"OFDM", ofdm, 0, 3.1, 2, 3.7}, {"CFBMC", martin(256, 3), 1.6, 2.6, 0.9, 3.5}, {"GFDM", gfdm, 1.2, 3.3, 1.8, 3.7}} {
		c, err := measure(r, chapter6(thesis.wave, 1, r.Int(dataBlocksParam.Name)), r.Int("frames"), []float64{13, 16, 19, 22, 25, 29, 40},
			receiver{name: "no impairments"}, twoStage(r, mild, 8), twoStage(r, mild, 16), twoStage(r, middling, 16), improved,
			receiver{name: "not compensated", oscillator: improved.oscillator, mixer: uncorrected}, twoStage(r, severe, 16))
		if err != nil {
			return err
		}
		r.Plot(strings.ToLower(thesis.name), chart(thesis.name+", 16-QAM at rate 1/3 in EVA", bitErrorRate, c...))
		for i := range c {
			c[i].name = thesis.name + ", " + c[i].name
		}
		if thesis.wave.Kind == waveform.OFDM {
			idealOFDM = c[0]
		} else {
			r.Report(berGap(r, c[0].name+": behind OFDM", thesis.lagDB, c[0], idealOFDM, dataOrder))
		}
		loss := func(i int, thesisDB float64) study.Finding {
			return berGap(r, c[i].name+": gap to no impairments", thesisDB, c[i], c[0], "")
		}
		r.Report(loss(2, thesis.mildDB), berGap(r, c[2].name+": gain over 8", thesis.termsDB, c[1], c[2], ""), loss(3, thesis.middlingDB),
			ownFigure(loss(4, 0), "Not in the thesis: the mixer from moments, no majorisation, and 8 cosines with weighted pilots."),
			floor(c[6], "a floor above 1e-4", study.AtLeast(1e-4), "An independent model finds no such floor either."))
	}
	return nil
}

func twoStageMIMO() study.Study {
	return study.Study{
		Name:   "two-stage-mimo",
		Title:  "The two-stage receiver with two antennas at each end",
		Covers: []string{"LE9"},
		Source: "Le 2021, eq. 6.31-6.56 and section 6.5.2",
		Code:   []string{"internal/estimate/published/space_frequency.go", "internal/frame/pairing.go"},
		Params: chapter6Params(200, 20),
		Run:    runTwoStageMIMO,
	}
}

func runTwoStageMIMO(r *study.Run) error {
	s, err := measureFirstStage(r, 2)
	if err != nil {
		return err
	}
	s.report(r, 1.9, 1.1, 2.3, 0)
	improved := twoStage(r, middling, 8)
	improved.name, improved.mixer, improved.rounds = improved.name+", improved first stage", moments, 0
	c, err := measure(r, chapter6(ofdm, 2, r.Int(dataBlocksParam.Name)), r.Int("frames"), []float64{5, 6.5, 8, 9, 10, 12, 15, 40},
		receiver{name: "no impairments"}, twoStage(r, middling, 1), twoStage(r, middling, 8), improved, twoStage(r, severe, 8))
	if err != nil {
		return err
	}
	r.Plot("ber", chart("2x2 OFDM, 16-QAM at rate 1/3 in EVA", bitErrorRate, c...))
	loss := func(i int, thesisDB float64) study.Finding {
		return berGap(r, c[i].name+": gap to no impairments", thesisDB, c[i], c[0], "")
	}
	r.Report(loss(2, 1.3), berGap(r, c[2].name+": gain over 1", 3.5, c[1], c[2], ""), loss(4, 3.8),
		ownFigure(loss(3, 0), "Not in the thesis: the mixers from moments, and no majorisation."),
		floor(c[4], "no floor", study.AtMost(1e-5), ""))
	return nil
}
