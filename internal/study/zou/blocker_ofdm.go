package zou

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/blocker"
)

func blockerOFDM() study.Study {
	return study.Study{
		Name:   "blocker-ofdm",
		Title:  "OFDM in white noise beside a blocker",
		Covers: []string{"ZO12"},
		Source: "Zou 2008, figure 4.13",
		Code:   []string{"internal/crossmod/training.go", "internal/crossmod/model.go"},
		Params: []study.Param{blockerParam, study.Effort("frames", "frames of 8 blocks at each SNR", 4000, 400)},
		Run:    runBlockerOFDM,
	}
}

// ofdmTrial sums each receiver's BER, and then each one's squared error.
func ofdmTrial(f frontEnd, rng *study.Rand, sums []float64) {
	const blocks = 8
	fft, sent, samples := dsp.NewFFT(tones), make([]complex64, (1+blocks)*tones), make([]complex64, (1+blocks)*tones)
	scale := complex(float32(1/math.Sqrt(tones)), 0)
	rng.QAM(sent, qam.QPSK)
	dsp.Scale(samples, sent, scale)
	fft.Inverse(samples, samples)
	training, payload := f.hear(rng, samples[:tones]), f.hear(rng, samples[tones:])
	fit, response := training.train(samples[:tones], true), newBlock()
	for i, rx := range []struct {
		samples []complex64
		taps    []complex128
	}{
		ordinary: {payload.main, training.withoutTuners().train(samples[:tones], true).Channel},
		divided:  {payload.treated(fit.Couplings, 0), fit.Channel},
		weighted: {payload.treated(fit.Couplings, fit.NoisePower/fit.SignalPower), fit.Channel},
	} {
		published.Response(response, published.SampleSpaced(0, channelTaps), rx.taps)
		fft.Forward(rx.samples, rx.samples)
		for k := range rx.samples {
			rx.samples[k] *= scale / response[k%tones]
		}
		sums[i] += study.BER(qam.QPSK, rx.samples, sent[tones:])
		sums[len(blockerReceivers)+i] += study.MSE(rx.samples, sent[tones:])
	}
}

// ofdmCurves returns each receiver's BER, and its SNR at the slicer in dB.
func (f frontEnd) ofdmCurves(r *study.Run, snrDB ...float64) (ber, slicer table, err error) {
	ber, err = f.overSNR(r, snrDB, 2*len(blockerReceivers), ofdmTrial)
	return ber, ber.mapped(func(row []float64) []float64 {
		return study.Apply(func(mse float64) float64 { return -study.DB(mse) }, row[len(blockerReceivers):])
	}), err
}

func runBlockerOFDM(r *study.Run) error {
	snrDB := study.Steps(5, 30, 5)
	uniformBER, uniform, err := newFrontEnd(r, blocker.Uniform).ofdmCurves(r, snrDB...)
	if err != nil {
		return err
	}
	ber, gaussian, err := newFrontEnd(r, blocker.Gaussian).ofdmCurves(r, snrDB...)
	if err != nil {
		return err
	}
	const improves = "improves significantly"
	r.Report(study.Finding{
		What: "Gaussian blocker: BER without a tuner at 30 dB of SNR", Thesis: "saturates at a high BER", Test: study.AtLeast(1e-3), Ours: ber.at(30)[ordinary],
		Reason: "There is a floor, but a ceiling of 11 to 12 dB leaves QPSK few errors.",
	}, study.Finding{
		What: "Gaussian blocker: BER of division at 20 dB, over that without a tuner", Thesis: improves, Test: study.AtMost(0.5), Ours: ber.at(20)[divided] / ber.at(20)[ordinary],
		Reason: "The blocker's peaks take the gain through zero, where division blows the noise up.",
	}, study.Finding{
		What: "Gaussian blocker: gain of weighting at 30 dB of SNR", Ours: gaussian.at(30)[weighted] - gaussian.at(30)[ordinary], Unit: "dB",
		Note: "Weighting is not in the thesis: it multiplies by a/(a² + 1/SNR) in place of 1/a.",
	}, study.Finding{
		What: "uniform blocker: gain of division at 30 dB of SNR", Thesis: improves, Test: study.AtLeast(3), Ours: uniform.at(30)[divided] - uniform.at(30)[ordinary], Unit: "dB",
		Note: "The thesis does not say which blocker it simulates. The baseline has a trained equaliser.",
	})
	r.Plot("gaussian", berChart("QPSK beside a Gaussian blocker", ber.lines(0, blockerReceivers...)))
	r.Plot("uniform", berChart("QPSK beside a uniform blocker", uniformBER.lines(0, blockerReceivers...)))
	r.Plot("snr", snrChart("At the slicer, beside a uniform blocker", uniform.lines(0, blockerReceivers...)))
	return nil
}
