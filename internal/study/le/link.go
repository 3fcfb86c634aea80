package le

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cfbmc"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// A link draws a frame once, and lets it be heard through any oscillator at any
// SNR, so that the gaps between curves scatter less than the curves do.
type link struct {
	setup
	modem   waveform.Waveform
	size    int
	fft     *dsp.FFT
	pilots  []int
	block   *published.Block
	pair    *published.SpaceFrequency // with two antennas
	payload *payload                  // with data blocks

	symbols  []complex64
	spectra  [][]complex64 // each transmitter's preamble and data blocks
	antennas []antenna
}

// An antenna is one receiver's share of a frame. Its samples have no prefixes.
type antenna struct {
	responses [2][]complex64
	mixer     complex128
	seed      uint64

	clean, noise, phasor, turned, heard []complex64
}

func newLink(s setup) (*link, error) {
	modem, err := waveform.New(s.wave)
	if err != nil {
		return nil, study.Refuse("%w", err)
	}
	subcarriers, subsymbols := modem.Shape()
	pilots, data := s.layout(subcarriers, subsymbols)
	size := subcarriers * subsymbols
	l := &link{
		setup: s, modem: modem, size: size, fft: dsp.NewFFT(size), pilots: pilots,
		block: published.NewBlock(modem, pilots, data), symbols: make([]complex64, size*s.dataBlocks),
	}
	row := func() []complex64 { return make([]complex64, size*(1+s.dataBlocks)) }
	for range s.antennas() {
		a := antenna{clean: row(), noise: row(), phasor: row(), turned: row(), heard: row()}
		for p := range s.antennas() {
			a.responses[p] = make([]complex64, size)
		}
		l.spectra, l.antennas = append(l.spectra, row()), append(l.antennas, a)
	}
	if s.antennas() == 2 {
		l.pair = published.NewSpaceFrequency(l.block, 2)
	}
	if s.uncoded {
		l.payload = newPayload(fec.None, qam.QAM16, size, s.dataBlocks, data)
	} else if s.dataBlocks > 0 {
		l.payload = newPayload(fec.Conv13, qam.QAM16, size, s.dataBlocks, data)
	}
	return l, nil
}

// part is block i of some samples or spectra.
func (l *link) part(x []complex64, i int) []complex64 { return x[i*l.size:][:l.size] }

func (l *link) unitary() complex64 { return complex(float32(1/math.Sqrt(float64(l.size))), 0) }

// draw makes a new frame. The channels come first, so that they are the same for every waveform.
func (l *link) draw(rng *study.Rand) {
	mixerGains := [...]float64{1.1, 1.05}
	const mixerSkewRad = 5 * math.Pi / 180
	for q := range l.antennas {
		a := &l.antennas[q]
		for p := range l.spectra {
			taps := slices.Clone(l.channel.taps)
			for _, power := range l.channel.powers {
				taps = append(taps, rng.Gaussian(power))
			}
			published.Response(a.responses[p], l.channel.delays, taps)
		}
		a.mixer, a.seed = (1+cmplx.Rect(mixerGains[q], (2*rng.Float64()-1)*mixerSkewRad))/2, rng.Uint64()
		clear(a.noise)
		rng.AddNoise(a.noise, a.noise, 1)
	}
	l.transmit(rng)
	for _, a := range l.antennas {
		clear(a.clean)
		for p, spectra := range l.spectra {
			for i := range 1 + l.dataBlocks {
				dsp.MulAdd(l.part(a.clean, i), l.part(spectra, i), a.responses[p])
			}
		}
		l.fft.Inverse(a.clean, a.clean)
		dsp.Scale(a.clean, a.clean, l.unitary())
	}
}

func (l *link) transmit(rng *study.Rand) {
	if l.preambles == nil {
		preamble := l.part(l.spectra[0], 0)
		rng.QAM(preamble, qam.QAM16)
		l.modem.Spread(preamble, preamble)
	}
	for p, preamble := range l.preambles {
		copy(l.spectra[p], preamble)
	}
	if l.payload == nil {
		return
	}
	l.payload.draw(rng, l.symbols)
	for i := range l.dataBlocks {
		first := l.part(l.spectra[0], 1+i)
		l.modem.Spread(first, l.part(l.symbols, i))
		if l.pair != nil {
			l.pair.Code.Encode(l.part(l.spectra[1], 1+i), first, 1)
			l.pair.Code.Encode(first, first, 0)
		}
	}
}

// turn gives each antenna an oscillator, which runs on through the prefixes.
func (l *link) turn(o cfbmc.Oscillator) {
	step := l.size + l.prefixSamples
	for _, a := range l.antennas {
		phasor := impaired(phaseNoise(o), impair.Stream{SampleRateHz: rateHz, Seed: a.seed}, slices.Repeat([]complex64{1}, step*(1+l.dataBlocks)))
		for i := range 1 + l.dataBlocks {
			copy(l.part(a.phasor, i), phasor[i*step+l.prefixSamples:])
		}
		dsp.Mul(a.turned, a.clean, a.phasor)
	}
}

// hear adds the noise, and then the IQ imbalance if asked.
func (l *link) hear(noiseVariance float64, imbalanced bool) {
	l.block.NoiseVariance = noiseVariance
	for _, a := range l.antennas {
		copy(a.heard, a.turned)
		dsp.AddScaled(a.heard, a.noise, complex(float32(math.Sqrt(noiseVariance)), 0))
		if imbalanced {
			dsp.WidelyLinear(a.heard, a.heard, complex64(a.mixer), complex64(1-cmplx.Conj(a.mixer)), 0)
		}
	}
}
