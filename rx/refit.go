package rx

import (
	"iter"
	"math"
	"slices"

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
	sums     []complex64
	turnsRad []float32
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
	if !b.twoAntennas {
		dsp.MulBlocks(blocks, blocks, b.bins.channel)
		return
	}
	for block := range slices.Chunk(blocks, b.size) {
		b.grid.Pairing.Swap(b.scratch, block)
		dsp.Mul(block, block, b.bins.channel)
		dsp.MulAdd(block, b.scratch, b.bins.cross)
	}
}

// weigh multiplies each bin of some blocks by a weight, in place.
func (b *burst) weigh(blocks []complex64, weights []float32) {
	dsp.MulRealBlocks(blocks, blocks, weights[:b.size])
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
		for i := 0; b.twoAntennas && i < c.blocks; i++ {
			b.isolate(b.block(c.heard, i), b.block(c.sent, i), antenna)
		}
		early := min(max((len(b.starts)+1)/2-c.first, 0), c.blocks) * b.size
		dsp.MulConjAddBlocks(r.cross[0], c.heard[:early], c.sent)
		dsp.MulConjAddBlocks(r.cross[1], c.heard[early:], c.sent[early:])
		dsp.PowerAddBlocks(r.energy, c.sent)
	}
	dsp.MulFloats(r.energy, r.energy, b.bins.precision)
	dsp.Add(b.scratch, r.cross[0], r.cross[1])
	b.weigh(b.scratch, b.bins.precision)
	return b.bins.fitter.Fit(paths, b.scratch, r.energy, floor)
}

// isolate takes the other antenna out of a block as heard, and leaves in
// spectrum what this one sent of it.
func (b *burst) isolate(heard, spectrum []complex64, antenna int) {
	b.grid.Pairing.Encode(b.scratch, spectrum, 1-antenna)
	dsp.Mul(b.scratch, b.scratch, b.bins.responses[1-antenna])
	dsp.Sub(heard, heard, b.scratch)
	b.grid.Pairing.Encode(b.scratch, spectrum, antenna)
	copy(spectrum, b.scratch)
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
		dsp.PowerAddBlocks(r.residual, b.residual(c))
	}
	dsp.Affine(r.residual, r.residual, 1/float32(len(b.starts)), 0)
	b.noise.Fit(r.residual, b.bins.nearby, b.bins.used, len(b.starts), b.thermal)
	b.bins.setNoise(&b.noise)
}

// errorLevel is the variance of a bin of average gain.
func (b *burst) errorLevel() float64 { return b.noise.Floor + b.noise.Distortion*b.bins.meanGain }

// measurePhases appends the mean phase of each block, from all its bins.
func (b *burst) measurePhases(dst []blockPhase, sent reference) []blockPhase {
	r, variance := &b.refit, phaseVariance(b.bins.information())
	for c := range b.compare(sent, false) {
		b.throughChannel(c.sent)
		b.weigh(c.sent, b.bins.precision)
		r.sums, r.turnsRad = dsp.Resize(r.sums, c.blocks), dsp.Resize(r.turnsRad, c.blocks)
		dsp.GroupDotConj(r.sums, c.heard, c.sent, b.size)
		dsp.Angles(r.turnsRad, r.sums)
		for i, turn := range r.turnsRad {
			dst = append(dst, blockPhase{b.centre(c.first + i), b.phases[c.first+i] + float64(turn), variance})
		}
	}
	return dst
}

// phaseVariance is that of a phase measured at a signal-to-noise ratio.
func phaseVariance(snr float64) float64 {
	const uniform = math.Pi * math.Pi / 3
	return min((1+1/snr)/(2*snr), uniform)
}
