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
	if b.mixer.Taps == 1 {
		b.mixed(dst, first, 0, 1, -b.mixer.Image[0], -b.mixer.Offset)
		return
	}
	for i := 0; i*b.size < len(dst); i++ {
		samples := b.block(dst, i)
		b.mixer.Correct(samples, b.scratch, b.samples, b.starts[first+i])
		dsp.Mul(samples, samples, b.currentRamp())
	}
	b.undoTrack(dst, first)
}

// mixed writes a widely linear function of the samples in consecutive windows, each
// moved later by shift, with the carrier taken out.
func (b *burst) mixed(dst []complex64, first, shift int, direct, image, offset complex64) {
	ramp, stride := b.currentRamp(), b.grid.Stride()
	for rest, from := dst, first; len(rest) > 0; {
		blocks := 1
		for blocks*b.size < len(rest) && b.starts[from+blocks] == b.starts[from]+blocks*stride {
			blocks++
		}
		dsp.MixBlocks(rest[:blocks*b.size], b.samples[b.starts[from]+shift:], ramp, stride, direct, image, offset)
		rest, from = rest[blocks*b.size:], from+blocks
	}
	b.undoTrack(dst, first)
}

// currentRamp takes the carrier out of a block's samples, unless the track does,
// and scales them for a unitary transform.
func (b *burst) currentRamp() []complex64 {
	frequency := b.frequency
	if b.tracking {
		frequency = 0
	}
	if b.rampFrequency != frequency {
		b.rampFrequency = frequency
		dsp.Scale(b.ramp, b.bins.ones, complex(float32(1/math.Sqrt(float64(b.size))), 0))
		dsp.Rotate(b.ramp, b.ramp, frequency*float64(b.size-1)/2, -frequency)
	}
	return b.ramp
}

func (b *burst) undoTrack(blocks []complex64, first int) {
	for i := 0; b.tracking && i*b.size < len(blocks); i++ {
		dsp.RotateEach(b.block(blocks, i), b.block(blocks, i), b.track.Undo(first+i, b.frequency))
	}
}

// aligned writes the spectra as channel times symbols, plus noise.
func (b *burst) aligned(dst []complex64, first int) {
	b.aligner.apply(dst, b.spectra[first*b.size:][:len(dst)], first)
}
