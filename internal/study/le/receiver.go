package le

import (
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cfbmc"
)

type channelMethod int

const (
	mmse         channelMethod = iota // knows the paths' delays and powers
	leastSquares                      // fits a tap at every delay of the prefix
	eachTone
	knownChannel
)

type mixerMethod int

const (
	balanced mixerMethod = iota // there is no IQ imbalance
	uncorrected
	halfBand
	halfBandWeighted
	moments
)

// A receiver is one curve: the faults of a front end, and what is done about them.
type receiver struct {
	name       string
	oscillator cfbmc.Oscillator
	mixer      mixerMethod
	guardBins  int
	channel    channelMethod
	rounds     int
	// basis, unless nil, removes the phase noise of the data blocks.
	basis    published.Basis
	improved bool
}

// The measurements of a receiver.
const (
	channelMSE = iota
	// alignedMSE leaves out the phase that a channel and an oscillator can trade.
	alignedMSE
	mixerMSE
	phasorMSE
	bitErrorRate
	measurements
)

// emptyBinPower is rounding. The middle bin of a CFBMC subcarrier is a sum of its
// own symbols alone, which random data often makes 0; it takes its neighbour's estimate.
const emptyBinPower = 1e-9

// A listener runs a receiver on a link's frames. Where an estimator finds its
// problem singular, it goes on without that correction, as a radio would.
type listener struct {
	receiver
	link         *link
	delays       []float64
	noise        []float64
	trainings    []published.Training // for each noise variance
	halfBand     published.HalfBand
	majorisation published.Majorisation
	removal      published.BasisRemoval
	found        published.Estimate

	responses   [][2][]complex64
	undo, heard [][]complex64
	symbols     []complex64
}

func newListener(l *link, r receiver, snrDB []float64) (*listener, error) {
	s := &listener{
		receiver: r, link: l, delays: l.channel.delays, trainings: make([]published.Training, len(snrDB)),
		noise:   study.Apply(func(db float64) float64 { return study.FromDB(-db) }, snrDB),
		removal: published.BasisRemoval{Basis: r.basis, Improved: r.improved},
		heard:   make([][]complex64, len(l.antennas)), symbols: make([]complex64, len(l.symbols)),
	}
	s.halfBand = published.HalfBand{Bins: l.mixerBins(r.guardBins), Weighted: r.mixer == halfBandWeighted}
	s.majorisation.Rounds = r.rounds
	for range l.antennas {
		s.undo = append(s.undo, make([]complex64, l.size))
		s.responses = append(s.responses, [2][]complex64{make([]complex64, l.size), make([]complex64, l.size)})
	}
	powers := l.channel.powers
	switch r.channel {
	case eachTone, knownChannel:
		return s, nil
	case leastSquares:
		s.delays, powers, s.trainings = published.SampleSpaced(0, l.prefixSamples+1), nil, s.trainings[:1]
	case mmse:
	}
	for i := range s.trainings {
		var soundings []published.Sounding
		for _, preamble := range l.preambles {
			soundings = append(soundings, published.Sounding{Spectrum: preamble, Delays: s.delays, Powers: powers, NoiseVariance: s.noise[i]})
		}
		if err := s.trainings[i].SetAntennas(soundings...); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// listen adds the measurements of the link's frame, at one SNR, to sums.
func (s *listener) listen(point int, sums []float64) {
	s.link.hear(s.noise[point], s.mixer != balanced)
	share := 1 / float64(len(s.link.antennas))
	for q, a := range s.link.antennas {
		sums[mixerMSE] += share * estimate.Abs2(complex64(complex128(s.undoMixer(a.heard))-a.mixer))
		s.estimateChannel(q, &s.trainings[min(point, len(s.trainings)-1)])
		var got, want []complex64
		for p := range s.link.spectra {
			got, want = append(got, s.responses[q][p]...), append(want, a.responses[p]...)
		}
		sums[channelMSE] += share * study.MSE(got, want)
		sums[alignedMSE] += share * alignedError(got, want)
		if s.rounds > 0 {
			for n, v := range s.found.Phasor {
				got[n] = complex64(v)
			}
			sums[phasorMSE] += share * alignedError(got[:s.link.size], s.link.part(a.phasor, 0))
		}
	}
	if s.link.payload != nil {
		sums[bitErrorRate] += s.detect()
	}
}

// alignedError turns got to the phase of want, and returns what error is left.
func alignedError(got, want []complex64) float64 {
	dsp.Rotate(got, got, cmplx.Phase(complex128(dsp.DotConj(want, got))), 0)
	return study.MSE(got, want)
}

func (s *listener) undoMixer(frame []complex64) published.Mixer {
	if s.mixer == balanced || s.mixer == uncorrected {
		return 1
	}
	estimator := s.halfBand.Estimate
	if s.mixer == moments {
		estimator = published.Moments
	}
	mixer, err := estimator(s.link.part(frame, 0))
	if err != nil {
		return 1
	}
	mixer.Undo(frame, frame)
	return mixer
}

func (s *listener) estimateChannel(q int, t *published.Training) {
	l, response := s.link, s.responses[q][0]
	preamble := l.part(l.antennas[q].heard, 0)
	switch s.channel {
	case knownChannel:
		copy(response, l.antennas[q].responses[0])
	case eachTone:
		l.fft.Forward(response, preamble)
		dsp.Scale(response, response, l.unitary())
		sent := l.part(l.spectra[0], 0)
		published.PerTone(response, response, sent)
		for k, v := range sent {
			if estimate.Abs2(v) < emptyBinPower {
				response[k] = response[(k+1)%l.size]
			}
		}
	case mmse, leastSquares:
		if s.majorisation.Estimate(&s.found, t, preamble) != nil {
			clear(s.found.Taps)
		}
		for p, taps := range slices.Collect(slices.Chunk(s.found.Taps, len(s.delays))) {
			published.Response(s.responses[q][p], s.delays, taps)
		}
	}
}

func (s *listener) detect() (errorRate float64) {
	l := s.link
	if l.pair != nil {
		l.pair.SetChannels(s.responses)
	} else {
		l.block.SetChannel(s.responses[0][0])
	}
	for i := range l.dataBlocks {
		for _, pilot := range l.pilots {
			l.block.Known[pilot] = l.part(l.symbols, i)[pilot]
		}
		for q, a := range l.antennas {
			s.heard[q] = l.part(a.heard, 1+i)
		}
		if s.basis == nil || s.compensate() != nil {
			for _, undo := range s.undo {
				for n := range undo {
					undo[n] = 1
				}
			}
		}
		if l.pair != nil {
			l.pair.Demodulate(l.part(s.symbols, i), s.undo, s.heard)
		} else {
			l.block.Demodulate(l.part(s.symbols, i), s.undo[0], s.heard[0])
		}
	}
	return l.payload.errorRate(s.symbols)
}

func (s *listener) compensate() error {
	if s.link.pair != nil {
		return s.link.pair.Compensate(s.undo, s.basis, s.heard)
	}
	return s.removal.Compensate(s.undo[0], s.link.block, s.heard[0])
}
