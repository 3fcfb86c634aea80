package rx

import (
	"math"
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
	// heard has a row for each tone and a column for each block.
	heard []complex64
	// products are the tones of the blocks last matched, and sums their total.
	products, sums []complex64
	anglesRad      []float32
}

type pilotTone struct {
	bin            int
	frequency, snr float64
	match          complex64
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
	p.heard = dsp.Resize(p.heard, len(p.tones)*len(b.starts))
	dsp.Mirror(p.expected, p.spectrum)
	dsp.Scale(p.expected, p.expected, b.txImage)
	dsp.Add(p.expected, p.expected, p.spectrum)
	b.throughChannel(p.expected)
	for i := range p.tones {
		t := &p.tones[i]
		value, precision := complex128(p.expected[t.bin]), float64(b.bins.precision[t.bin])
		t.match, t.snr = complex64(scaled(cmplx.Conj(value), precision)), abs2(value)*precision
		snr += t.snr
	}
	return snr
}

func (p *pilots) row(tone int) []complex64 { return p.heard[tone*len(p.burst.starts):] }

// collect copies the tones out of some blocks' spectra.
func (p *pilots) collect(first, last int) {
	b := p.burst
	for i, t := range p.tones {
		dsp.Decimate(p.row(i)[first:last], b.spectra[first*b.size+t.bin:], b.size)
	}
}

// match compares collected blocks, which share one window shift, with what was
// expected.
func (p *pilots) match(first, last int) {
	b, blocks := p.burst, last-first
	p.products, p.sums = dsp.Resize(p.products, blocks*len(p.tones)), zeroed(p.sums, blocks)
	for i, t := range p.tones {
		products := p.products[i*blocks:][:blocks]
		dsp.Rotate(products, p.row(i)[first:], t.frequency*b.delays[first], t.frequency*b.delayStep)
		dsp.Scale(products, products, t.match)
		dsp.Add(p.sums, p.sums, products)
	}
}

// slip is the phase slope across the tones of the blocks last matched.
func (p *pilots) slip() (slope estimate.Slope) {
	blocks := len(p.sums)
	for i, t := range p.tones {
		lead := dsp.DotConj(p.products[i*blocks:][:blocks], p.sums)
		slope.Add(t.frequency, phaseOf(lead), t.snr*float64(blocks))
	}
	return slope
}

// measurePhases appends the phases of the collected blocks from first on, which
// is the grid's block 0.
func (p *pilots) measurePhases(dst []blockPhase, first int, snr float64) []blockPhase {
	b, variance := p.burst, phaseVariance(snr)
	for from, to := first, first; from < len(b.starts); from = to {
		for to++; to < len(b.starts) && b.starts[to]-b.starts[to-1] == b.grid.Stride(); {
			to++
		}
		p.match(from, to)
		p.anglesRad = dsp.Resize(p.anglesRad, len(p.sums))
		dsp.Angles(p.anglesRad, p.sums)
		time, stride, frequency := b.centre(from), float64(b.grid.Stride()), b.frequency
		for j, angle := range p.anglesRad {
			flip := math.Pi / 2 * (1 - b.grid.Polarity(from+j-first))
			dst = append(dst, blockPhase{time, float64(angle+flip) - frequency*time, variance})
			time += stride
		}
	}
	return dst
}
