package rx

import (
	"iter"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// reference writes the spectra that were sent in consecutive blocks, as far as
// they are known: training, a decoded header or payload, or soft decisions.
type reference func(dst []complex64, firstBlock int)

// refitter is the scratch memory for fitting a burst's link to a reference.
type refitter struct {
	heard, sent, mirror []complex64
	cross               [2][]complex64
	energy, residual    []float32

	mixerFit
	sums []complex64
}

// comparison is a tile of blocks as heard and as sent, both aligned.
type comparison struct {
	first, blocks int
	heard, sent   []complex64
	mirror        []complex64 // the image of what was meant to be sent, if asked for
}

// compare yields the whole burst. The transmitter's image counts as sent.
func (b *burst) compare(sent reference, wantMirror bool) iter.Seq[comparison] {
	return func(yield func(comparison) bool) {
		r := &b.refit
		b.aligner.use(nil)
		for first, last := range b.tiles() {
			n := (last - first) * b.size
			r.heard, r.sent, r.mirror = dsp.Resize(r.heard, n), dsp.Resize(r.sent, n), dsp.Resize(r.mirror, n)
			b.aligned(r.heard, first)
			sent(r.sent, first)
			if wantMirror || b.txImage != 0 {
				for i := range last - first {
					dsp.Mirror(b.block(r.mirror, i), b.block(r.sent, i))
				}
				dsp.AddScaled(r.sent, r.mirror, b.txImage)
			}
			if !yield(comparison{first, last - first, r.heard, r.sent, r.mirror}) {
				return
			}
		}
	}
}

// throughChannel turns blocks as sent into blocks as heard, in place.
func (b *burst) throughChannel(blocks []complex64) {
	for i := range len(blocks) / b.size {
		block := b.block(blocks, i)
		if b.twoAntennas {
			b.grid.Pairing.Swap(b.scratch, block)
		}
		if dsp.Mul(block, block, b.bins.channel); b.twoAntennas {
			dsp.MulAdd(block, b.scratch, b.bins.cross)
		}
	}
}

// weigh multiplies each bin of some blocks by a weight, in place.
func (b *burst) weigh(blocks []complex64, weights []float32) {
	for i := range len(blocks) / b.size {
		dsp.MulReal(b.block(blocks, i), b.block(blocks, i), weights)
	}
}

// residual returns what the link does not explain, in the place of c.heard.
func (b *burst) residual(c comparison) []complex64 {
	b.throughChannel(c.sent)
	dsp.Sub(c.heard, c.heard, c.sent)
	return c.heard
}

// fitChannel renews the channel, down to a misfit of floor.
func (b *burst) fitChannel(sent reference, floor float32) {
	if b.twoAntennas {
		b.secondPaths = b.fitPaths(b.secondPaths, sent, 1, floor)
		b.setChannel()
	}
	b.paths = b.fitPaths(b.paths, sent, 0, floor)
	b.setChannel()
}

// fitPaths renews the paths from one transmit antenna.
func (b *burst) fitPaths(paths []estimate.Path, sent reference, antenna int, floor float32) []estimate.Path {
	r := &b.refit
	r.energy = zeroed(r.energy, b.size)
	r.cross[0], r.cross[1] = zeroed(r.cross[0], b.size), zeroed(r.cross[1], b.size)
	for c := range b.compare(sent, false) {
		for i := range c.blocks {
			heard, sent := b.block(c.heard, i), b.block(c.sent, i)
			if b.twoAntennas {
				sent = b.isolate(heard, sent, antenna)
			}
			dsp.MulConjAdd(r.cross[2*(c.first+i)/len(b.starts)], heard, sent)
			dsp.PowerAdd(r.energy, sent)
		}
	}
	for k, precision := range b.bins.precision {
		r.energy[k] *= precision
	}
	dsp.Add(b.scratch, r.cross[0], r.cross[1])
	b.weigh(b.scratch, b.bins.precision)
	return b.bins.fitter.Fit(paths, b.scratch, r.energy, floor)
}

// isolate takes the other antenna out of a block as heard, and returns what this
// one sent of it.
func (b *burst) isolate(heard, spectrum []complex64, antenna int) []complex64 {
	b.grid.Pairing.Encode(b.scratch, spectrum, 1-antenna)
	dsp.Mul(b.scratch, b.scratch, b.bins.responses[1-antenna])
	dsp.Sub(heard, heard, b.scratch)
	b.grid.Pairing.Encode(b.scratch, spectrum, antenna)
	return b.scratch
}

// slipBetweenHalves says how much later the signal came in the second half of the
// burst than in the first, when the channel was last fitted.
func (b *burst) slipBetweenHalves() (slip estimate.Slope) {
	r := &b.refit
	dsp.MulConj(b.scratch, r.cross[1], r.cross[0])
	dsp.Scale(b.scratch, b.scratch, dsp.Phasor(-phaseOf(dsp.Sum(b.scratch))))
	for _, k := range b.bins.used {
		// Each half has half of the energy, and the noise of both counts.
		slip.Add(b.bins.frequency(k), phaseOf(b.scratch[k]), float64(b.bins.gain[k]*r.energy[k])/4)
	}
	return slip
}

// fitNoise renews the noise of each bin.
func (b *burst) fitNoise(sent reference) {
	r := &b.refit
	r.residual = zeroed(r.residual, b.size)
	for c := range b.compare(sent, false) {
		residual := b.residual(c)
		for i := range c.blocks {
			dsp.PowerAdd(r.residual, b.block(residual, i))
		}
	}
	for k := range r.residual {
		r.residual[k] /= float32(len(b.starts))
	}
	b.noise.Fit(r.residual, b.bins.nearby, b.bins.used, len(b.starts), b.thermal)
	b.bins.setNoise(&b.noise)
}

// errorLevel is the variance of a bin of average gain.
func (b *burst) errorLevel() float64 { return b.noise.Floor + b.noise.Distortion*b.bins.meanGain }

// measurePhases appends the mean phase of each block, from all its bins.
func (b *burst) measurePhases(dst []blockPhase, sent reference) []blockPhase {
	variance := phaseVariance(b.bins.information())
	for c := range b.compare(sent, false) {
		b.throughChannel(c.sent)
		b.weigh(c.sent, b.bins.precision)
		for i := range c.blocks {
			block, turn := c.first+i, phaseOf(dsp.DotConj(b.block(c.heard, i), b.block(c.sent, i)))
			dst = append(dst, blockPhase{b.centre(block), b.phases[block] + turn, variance})
		}
	}
	return dst
}

// phaseVariance is that of a phase measured at a signal-to-noise ratio.
func phaseVariance(snr float64) float64 {
	const uniform = math.Pi * math.Pi / 3
	return min((1+1/snr)/(2*snr), uniform)
}
