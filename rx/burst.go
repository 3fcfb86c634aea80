package rx

import (
	"iter"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// tileSamples are processed at a time, so that they stay in the nearest cache.
const tileSamples = 1024

// burst is a run of blocks on one grid, taken to the frequency domain with the
// link's corrections. The head of a frame is one and its payload another, so
// every estimator is written once for both, and for every waveform.
type burst struct {
	*link
	grid    *frame.Grid
	size    int
	tile    int // blocks
	samples []complex64

	// For each block: where its window opens, how much later than in the channel
	// estimate the signal comes there, and its mean phase after link.frequency.
	starts []int
	delays []float64
	phases []float64
	// delayStep is the change of delay from block to block, window moves aside.
	delayStep float64
	// While tracking, track takes the place of phases.
	tracking bool
	track    estimate.Track

	// spectra lack each block's turn and delay; see aligner.
	spectra []complex64
	bins    binModel

	fft           *dsp.FFT
	ramp          []complex64 // the frequency correction within a block
	rampFrequency float64
	scratch       []complex64
	aligner       aligner
	refit         refitter
}

// newBurst expects the channel's paths within about a prefix of the window.
func newBurst(grid *frame.Grid, prefix int) *burst {
	size := grid.Size()
	b := &burst{
		grid: grid, size: size, tile: max(1, tileSamples/size), fft: dsp.NewFFT(size),
		ramp: make([]complex64, size), rampFrequency: math.NaN(), scratch: make([]complex64, size),
	}
	b.bins.init(grid, prefix)
	b.aligner.init(b)
	return b
}

// reset begins a run of blocks, whose starts the caller fills in.
func (b *burst) reset(l *link, samples []complex64, blocks int) {
	b.link, b.samples, b.tracking, b.delayStep = l, samples, false, 0
	b.starts, b.delays, b.phases = dsp.Resize(b.starts, blocks), dsp.Resize(b.delays, blocks), dsp.Resize(b.phases, blocks)
	b.spectra = dsp.Resize(b.spectra, blocks*b.size)
	clear(b.delays)
	clear(b.phases)
}

// limit changes the number of blocks in use, within the number given to reset.
func (b *burst) limit(blocks int) {
	b.starts, b.delays, b.phases = b.starts[:blocks], b.delays[:blocks], b.phases[:blocks]
}

// tiles yields ranges of blocks.
func (b *burst) tiles() iter.Seq2[int, int] {
	return func(yield func(first, last int) bool) {
		for first := 0; first < len(b.starts); first += b.tile {
			if !yield(first, min(first+b.tile, len(b.starts))) {
				return
			}
		}
	}
}

// block returns block i of consecutive blocks.
func (b *burst) block(blocks []complex64, i int) []complex64 { return blocks[i*b.size:][:b.size] }

// centre is the time of a block.
func (b *burst) centre(block int) float64 { return float64(b.starts[block]) + float64(b.size-1)/2 }

// turn is the phase that a block's spectrum still carries.
func (b *burst) turn(block int) float64 {
	if b.tracking {
		return 0
	}
	return b.frequency*b.centre(block) + b.phases[block]
}

// retune moves a frequency offset from the blocks' phases into the link.
func (b *burst) retune(drift float64) {
	b.frequency += drift
	for i := range b.phases {
		b.phases[i] -= drift * b.centre(i)
	}
}

// transformAll renews the spectra after a change of mixer, frequency or track.
func (b *burst) transformAll() {
	for first, last := range b.tiles() {
		b.transform(first, last)
	}
}

func (b *burst) transform(first, last int) {
	spectra := b.spectra[first*b.size : last*b.size]
	b.corrected(spectra, first)
	b.fft.Forward(spectra, spectra)
}

// corrected writes the samples whose transforms are the spectra. The mixer's
// image has to go first, since it turns the other way.
func (b *burst) corrected(dst []complex64, first int) {
	for i := range len(dst) / b.size {
		samples := b.block(dst, i)
		b.mixer.Correct(samples, b.scratch, b.samples, b.starts[first+i])
		b.derotate(samples, first+i)
	}
}

// derotate takes the carrier out of a block's samples, and scales them for a
// unitary transform.
func (b *burst) derotate(samples []complex64, block int) {
	unitary := complex(float32(1/math.Sqrt(float64(b.size))), 0)
	if b.tracking {
		dsp.RotateEach(samples, samples, b.track.Undo(block, b.frequency))
		dsp.Scale(samples, samples, unitary)
		return
	}
	if b.rampFrequency != b.frequency {
		b.rampFrequency = b.frequency
		fill(b.ramp, unitary)
		dsp.Rotate(b.ramp, b.ramp, b.frequency*float64(b.size-1)/2, -b.frequency)
	}
	dsp.Mul(samples, samples, b.ramp)
}

// aligner takes the turn and the delay out of spectra, times a fixed response.
// From block to block it only multiplies, which saves the sines and cosines.
type aligner struct {
	burst             *burst
	response          []complex64
	current, step     []complex64
	delay, stepDelay  float64
	multipliesAllowed int
}

// maxMultiplies bounds the build-up of rounding errors.
const maxMultiplies = 64

func (a *aligner) init(b *burst) {
	a.burst, a.current, a.step = b, dsp.Resize(a.current, b.size), dsp.Resize(a.step, b.size)
}

// use sets the response; nil is flat.
func (a *aligner) use(response []complex64) {
	ones := a.burst.bins.ones
	if response == nil {
		response = ones
	}
	a.response, a.stepDelay, a.multipliesAllowed = response, a.burst.delayStep, 0
	estimate.Delay(a.step, ones, -a.stepDelay, 0)
}

// apply aligns consecutive blocks. dst may be src.
func (a *aligner) apply(dst, src []complex64, first int) {
	b := a.burst
	for i := range len(dst) / b.size {
		switch delay := b.delays[first+i]; {
		case a.multipliesAllowed > 0 && delay == a.delay:
		case a.multipliesAllowed > 0 && math.Abs(delay-a.delay-a.stepDelay) < 1e-9:
			dsp.Mul(a.current, a.current, a.step)
			a.delay, a.multipliesAllowed = delay, a.multipliesAllowed-1
		default:
			estimate.Delay(a.current, a.response, -delay, 0)
			a.delay, a.multipliesAllowed = delay, maxMultiplies
		}
		dsp.MulScaled(b.block(dst, i), b.block(src, i), a.current, dsp.Phasor(-b.turn(first+i)))
	}
}

// aligned writes the spectra as channel times symbols, plus noise.
func (b *burst) aligned(dst []complex64, first int) {
	b.aligner.apply(dst, b.spectra[first*b.size:][:len(dst)], first)
}
