package zou

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// A sounder writes what it makes of the last packet's channel, and returns the image.
type sounder func(response []complex64, l *link) (image complex128)

func knownChannel(response []complex64, l *link) complex128 {
	copy(response, l.response)
	return l.Image()
}

// eachTone averages the least-squares response of each tone over training blocks.
func eachTone(blocks ...int) sounder {
	one := newBlock()
	return func(response []complex64, l *link) complex128 {
		clear(response)
		for _, block := range blocks {
			l.wave.Demodulate(one, l.heard[block])
			published.PerTone(one, one, l.sent[block])
			dsp.AddScaled(response, one, complex(1/float32(len(blocks)), 0))
		}
		return 0
	}
}

// fitted uses the last training block. A failure counts as a response of zeros.
func fitted(estimator published.ChannelEstimator) sounder {
	var training published.Training
	var e published.Estimate
	return func(response []complex64, l *link) complex128 {
		delays := published.SampleSpaced(0, l.fittedTaps)
		if training.Set(published.Sounding{Spectrum: l.sent[lastTraining], Delays: delays}) != nil || estimator.Estimate(&e, &training, l.heard[lastTraining]) != nil {
			clear(response)
			return 0
		}
		published.Response(response, delays, e.Taps)
		return e.Image
	}
}

// channelErrors returns each sounder's mean squared error in dB. No training can tell
// the channel from the common phase and the mixer's direct gain, so the truth has them.
func (s setup) channelErrors(r *study.Run, newSounders func() []sounder) ([]float64, error) {
	mean, err := s.trials(r, len(newSounders()), func(l *link) study.Trial {
		sounders, found, truth := newSounders(), newBlock(), newBlock()
		return func(_ *study.Rand, sums []float64) {
			dsp.Scale(truth, l.response, complex64(l.Direct*l.commonPhase(lastTraining)))
			for i, sound := range sounders {
				sound(found, l)
				sums[i] += study.MSE(found, truth)
			}
		}
	})
	return study.Apply(study.DB, mean), err
}

// A receiver without a sounder shares the channel of the one before it.
type receiver struct {
	name string
	sounder
	published.Compensator
}

func names(receivers []receiver) (all []string) {
	for _, r := range receivers {
		all = append(all, r.name)
	}
	return all
}

// The sums from which a score is made.
const (
	modelledPower = iota
	unmodelledPower
	slicerPower
	slicerError
	bitErrors
	scoreSums
)

// A score has a value for each receiver.
type score struct {
	// effectiveDB compares what was heard with what the estimates make of the symbols
	// that were sent (Zou 2008, eq. 2.30).
	effectiveDB []float64
	// slicerDB compares the data tones with those sent, before the channel is divided out.
	slicerDB []float64
	ber      []float64
}

func (s *score) add(sums []float64) {
	s.effectiveDB = append(s.effectiveDB, study.DB(sums[modelledPower]/sums[unmodelledPower]))
	s.slicerDB = append(s.slicerDB, study.DB(sums[slicerPower]/sums[slicerError]))
	s.ber = append(s.ber, sums[bitErrors])
}

// score runs receivers on the payload. One that fails leaves the phase as it is.
func (s setup) score(r *study.Run, newReceivers func() []receiver) (result score, err error) {
	mean, err := s.trials(r, scoreSums*len(newReceivers()), func(l *link) study.Trial {
		receivers, b := newReceivers(), published.NewBlock(l.wave, l.pilots, l.data)
		response, samples, undo, symbols := newBlock(), newBlock(), newBlock(), newBlock()
		return func(_ *study.Rand, sums []float64) {
			sent, heard, image := l.sent[payloadBlock], l.heard[payloadBlock], 0i
			for _, k := range l.pilots {
				b.Known[k] = sent[k]
			}
			for i, rx := range receivers {
				if rx.sounder != nil {
					image = rx.sounder(response, l)
					b.SetChannel(response)
					published.RemoveImage(samples, heard, image)
				}
				if rx.Compensate(undo, b, samples) != nil {
					copy(undo, l.carrier)
				}
				own := sums[scoreSums*i:]
				b.Demodulate(symbols, undo, samples)
				for _, k := range l.data {
					l.judge(own, symbols[k], sent[k], l.response[k], len(l.data))
				}
				b.Remodulate(symbols, sent)
				for n, y := range heard {
					z := complex128(symbols[n] / undo[n])
					z += image * cmplx.Conj(z)
					own[modelledPower] += power(z)
					own[unmodelledPower] += power(complex128(y) - z)
				}
			}
		}
	})
	for i := 0; i < len(mean); i += scoreSums {
		result.add(mean[i:])
	}
	return result, err
}

// judge adds one of a block's count data symbols to the sums of a score.
func (s setup) judge(sums []float64, got, sent, channel complex64, count int) {
	sums[slicerPower] += power(complex128(channel * sent))
	sums[slicerError] += power(complex128(channel * (got - sent)))
	sums[bitErrors] += study.BER(s.modulation, []complex64{got}, []complex64{sent}) / float64(count)
}

// overSNR returns the effective SNR in dB, and the BER, of each receiver.
func (s setup) overSNR(r *study.Run, snrDB []float64, newReceivers func() []receiver) (effective, ber table, err error) {
	ber.x = snrDB
	effective, err = tabulate(snrDB, func(db float64) ([]float64, error) {
		s.snrDB = db
		result, err := s.score(r, newReceivers)
		ber.rows = append(ber.rows, result.ber)
		return result.effectiveDB, err
	})
	return effective, ber, err
}
