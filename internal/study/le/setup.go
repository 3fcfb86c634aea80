package le

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cfbmc"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Chapters 4 to 6 share these, and chapters 5 and 6 the block.
const (
	rateHz       = 100e6
	carrierHz    = 6e9
	blockSamples = 768

	dataOrder = "Without an interleaver a faded subcarrier spoils all its subsymbols in a row, so the order of the data matters."
	loopNote  = "The thesis does not give its loop; ours is of first order, at the rate that its -0.2 dB of wanted power implies."
)

var (
	constantParam = study.Real("oscillator-constant", "in seconds, at 6 GHz", 5e-18, 1e-20, 1e-16)
	loopParam     = study.Real("loop-rate", "of the locked oscillator, per second", 7.6e4, 1e3, 1e7)

	ofdm = waveform.Config{Kind: waveform.OFDM, Subcarriers: blockSamples}

	// 3GPP TS 36.104, annex B, in samples of 10 ns.
	epa = newProfile("EPA", []float64{0, 3, 7, 9, 11, 19, 41}, 0, -1, -2, -3, -8, -17.2, -20.8)
	eva = newProfile("EVA", []float64{0, 3, 15, 31, 37, 71, 109, 173, 251}, 0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)
)

func martin(subcarriers, overlap int) waveform.Config {
	return waveform.Config{Kind: waveform.CFBMC, Subcarriers: subcarriers, Subsymbols: overlap, Pulse: waveform.Martin}
}

// freeRunning is the oscillator of a constant in seconds (eq. 4.12).
func freeRunning(constant float64) cfbmc.Oscillator {
	const radPerSecond = 2 * math.Pi * carrierHz
	return cfbmc.Oscillator{Diffusion: radPerSecond * radPerSecond * constant / rateHz}
}

func oscillators(r *study.Run) (free, locked cfbmc.Oscillator) {
	free = freeRunning(r.Float(constantParam.Name))
	return free, cfbmc.Oscillator{Diffusion: free.Diffusion, LoopRate: r.Float(loopParam.Name) / rateHz}
}

func phaseNoise(o cfbmc.Oscillator) impair.Config {
	return impair.Config{LinewidthHz: o.Diffusion * rateHz / (2 * math.Pi), PLLHz: o.LoopRate * rateHz / (2 * math.Pi)}
}

// eigenBases makes bases for a table of receivers, and keeps the first error.
type eigenBases struct{ err error }

func (e *eigenBases) of(size, terms int, o cfbmc.Oscillator) published.Basis {
	correlation := published.FreeRunning(o.Diffusion)
	if o.LoopRate != 0 {
		correlation = func(lag float64) float64 { return math.Exp(o.Covariance(0, 0) * math.Expm1(-o.LoopRate*math.Abs(lag))) }
	}
	basis, err := published.EigenBasis(size, terms, correlation)
	if err != nil && e.err == nil {
		e.err = study.Refuse("the oscillator has no %d eigenvectors (%w): raise %s", terms, err, constantParam.Name)
	}
	return basis
}

// impaired returns x through the product's channel model.
func impaired(c impair.Config, s impair.Stream, x []complex64) []complex64 {
	chain, err := impair.New(c, s)
	if err != nil {
		panic(err) // the parameters' ranges rule it out
	}
	return chain.Flush(chain.Process(make([]complex64, 0, len(x)), x))
}

// A profile is a channel of unit mean power, whose paths are Rayleigh unless it has taps.
type profile struct {
	name           string
	delays, powers []float64
	taps           []complex128
}

func newProfile(name string, delays []float64, powersDB ...float64) profile {
	powers := study.Apply(study.FromDB, powersDB)
	floats.Scale(1/floats.Sum(powers), powers)
	return profile{name: name, delays: delays, powers: powers}
}

// A setup is everything about a link but its receiver.
type setup struct {
	wave          waveform.Config
	channel       profile
	prefixSamples int
	// preambles has each transmitter's spectrum, and there are as many receivers.
	// Without any, one antenna sends a block of random data that the receiver knows.
	preambles [][]complex64
	// Every subsymbol of the subcarriers firstPilot, firstPilot+pilotStep and so on
	// is a pilot, up to lastPilot. A pilotStep of 0 means none.
	firstPilot, pilotStep, lastPilot int
	dataBlocks                       int
	// uncoded leaves out the code of rate 1/3, which has hard decisions and no interleaver.
	uncoded bool
}

func (s setup) antennas() int { return max(1, len(s.preambles)) }

// layout has the data run through the subsymbols of one subcarrier before the next.
func (s setup) layout(subcarriers, subsymbols int) (pilots, data []int) {
	for k := range subcarriers {
		list := &data
		if s.pilotStep > 0 && k <= s.lastPilot && k%s.pilotStep == s.firstPilot {
			list = &pilots
		}
		for m := range subsymbols {
			*list = append(*list, m*subcarriers+k)
		}
	}
	return pilots, data
}

// chapter5 has a flat preamble of random BPSK, and a pilot on every pilotStep-th subcarrier.
func chapter5(r *study.Run, channel profile, pilotStep, dataBlocks int) setup {
	flat := make([]complex64, blockSamples)
	r.Rand("preamble", 0).QAM(flat, qam.BPSK)
	return setup{
		wave: martin(128, 6), channel: channel, prefixSamples: int(floats.Max(channel.delays)), preambles: [][]complex64{flat},
		firstPilot: 7, pilotStep: pilotStep, lastPilot: 119, dataBlocks: dataBlocks,
	}
}

// chapter6 shares the lower half of the band among the antennas' Zadoff-Chu preambles.
func chapter6(wave waveform.Config, antennas, dataBlocks int) setup {
	const root = 25
	s := setup{wave: wave, channel: eva, prefixSamples: 251, firstPilot: 2, pilotStep: 4, lastPilot: blockSamples, dataBlocks: dataBlocks}
	length := blockSamples / 2 / antennas
	for p := range antennas {
		preamble := make([]complex64, blockSamples)
		for k := range length {
			preamble[p*length+k] = complex64(cmplx.Rect(1, -math.Pi*root*float64(k*k)/float64(length)))
		}
		s.preambles = append(s.preambles, preamble)
	}
	return s
}

// mixerBins lists the sounded bins that are a guard away from their preamble's edges.
func (s setup) mixerBins(guard int) (bins []int) {
	length := blockSamples / 2 / s.antennas()
	for k := range blockSamples / 2 {
		if k%length > guard && k%length < length-guard {
			bins = append(bins, k)
		}
	}
	return bins
}
