package rx

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// pilots measures the phase and the delay of a burst's blocks. In every waveform
// a pilot subcarrier is a pure tone, so it is read from a single bin.
type pilots struct {
	burst    *burst
	spectrum []complex64 // of a block of pilots alone
	expected []complex64 // the same as it should arrive
	tones    []pilotTone
	// products holds each block's tones, matched to what was expected.
	products []complex128
	sums     []complex128
}

type pilotTone struct {
	bin            int
	frequency, snr float64
	match          complex128
}

func newPilots(b *burst, spectrum []complex64) *pilots {
	p := &pilots{burst: b, spectrum: spectrum, expected: make([]complex64, b.size)}
	for _, k := range b.grid.Pilots {
		bin := frame.Bin(k*b.grid.Subsymbols, b.size)
		p.tones = append(p.tones, pilotTone{bin: bin, frequency: b.bins.frequency(bin)})
	}
	return p
}

// expect weighs each tone by the link, so that the strong ones carry the
// tracking through a notch or an interferer. It returns their total
// signal-to-noise ratio.
func (p *pilots) expect() (snr float64) {
	b := p.burst
	dsp.Mirror(p.expected, p.spectrum)
	dsp.Scale(p.expected, p.expected, b.txImage)
	dsp.Add(p.expected, p.expected, p.spectrum)
	b.throughChannel(p.expected)
	for i := range p.tones {
		t := &p.tones[i]
		value, precision := complex128(p.expected[t.bin]), float64(b.bins.precision[t.bin])
		t.match, t.snr = scaled(cmplx.Conj(value), precision), abs2(value)*precision
		snr += t.snr
	}
	return snr
}

// read matches blocks that share one window shift, and returns each block's sum.
func (p *pilots) read(first, last int) []complex128 {
	b, blocks := p.burst, last-first
	p.products, p.sums = dsp.Resize(p.products, blocks*len(p.tones)), zeroed(p.sums, blocks)
	for i, t := range p.tones {
		match := t.match * complex128(dsp.Phasor(t.frequency*b.delays[first]))
		step := complex128(dsp.Phasor(t.frequency * b.delayStep))
		products := p.products[i*blocks:][:blocks]
		for j := range products {
			products[j] = complex128(b.spectra[(first+j)*b.size+t.bin]) * match
			p.sums[j] += products[j]
			match *= step
		}
	}
	return p.sums
}

// slip is the phase slope across the tones of the blocks last read.
func (p *pilots) slip() (slope estimate.Slope) {
	blocks := len(p.sums)
	for i, t := range p.tones {
		var lead complex128
		for j, product := range p.products[i*blocks:][:blocks] {
			lead += product * cmplx.Conj(p.sums[j])
		}
		slope.Add(t.frequency, cmplx.Phase(lead), t.snr*float64(blocks))
	}
	return slope
}

// measurePhases appends the phases of blocks that share one window shift. The
// first of them is number pilotBlock of its grid.
func (p *pilots) measurePhases(dst []blockPhase, first, last, pilotBlock int, snr float64) []blockPhase {
	b, variance := p.burst, phaseVariance(snr)
	for j, sum := range p.read(first, last) {
		time := b.centre(first + j)
		phase := cmplx.Phase(scaled(sum, float64(b.grid.Polarity(pilotBlock+j)))) - b.frequency*time
		dst = append(dst, blockPhase{time, phase, variance})
	}
	return dst
}
