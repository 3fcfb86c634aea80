package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

const (
	// The transmitter's image is corrected once it is this many variances from 0.
	txImageEvidence = 8
	// With no frequency offset and no echoes the two mixers' images are the same
	// signal. Unless this share of the transmitter's is its own, the receiver's
	// correction serves for both.
	minTxImageNovelty = 0.1
)

// mixerFit is the scratch memory of fitMixers.
type mixerFit struct {
	regression estimate.Regression
	columns    [][]complex64
	memory     []complex64
	root       []float32
	change     []complex128
}

// fitMixers takes one Gauss-Newton step on the receiver's DC offset and image
// (Zou 2008, algorithm 3.1) and on the transmitter's image. It returns how much
// of the error that removed, in variances of one bin, and the variance of the
// receiver's image. The spectra are out of date afterwards.
func (b *burst) fitMixers(sent reference) (explained, imageVariance float64) {
	m, taps := &b.refit.mixerFit, b.mixer.Taps
	m.root = dsp.Resize(m.root, b.size)
	dsp.Sqrt(m.root, b.bins.precision)
	m.regression.Reset(taps + 2)
	var errorEnergy float32
	for c := range b.compare(sent, true) {
		residual := b.residual(c)
		b.weigh(residual, m.root)
		errorEnergy += dsp.Energy(residual)
		m.regression.Add(residual, b.mixerColumns(c))
	}
	for l, image := range b.mixer.Image[:taps] {
		// The columns hold the image of the noise too, which would bias the fit.
		m.regression.Cross[1+l] -= complex128(image) * complex(float64(errorEnergy), 0)
	}
	if !b.solveMixers(float64(errorEnergy) / m.regression.Energy(1+taps/2)) {
		return 0, math.NaN()
	}
	b.mixer.Offset += complex64(m.change[0])
	for l := range taps {
		b.mixer.Image[l] += complex64(m.change[1+l])
	}
	if len(m.change) > taps+1 {
		b.txImage += complex64(m.change[taps+1])
	}
	return m.regression.Explained(m.change), m.regression.Variance(1 + taps/2)
}

// mixerColumns returns how the residual depends on the DC offset, on each tap of
// the receiver's image, and on the transmitter's image.
func (b *burst) mixerColumns(c comparison) [][]complex64 {
	m, taps, n := &b.refit.mixerFit, b.mixer.Taps, len(c.heard)
	m.memory, m.columns = dsp.Resize(m.memory, (taps+1)*n), m.columns[:0]
	for column := range taps + 1 {
		blocks := m.memory[column*n:][:n]
		if column == 0 {
			b.mixed(blocks, c.first, 0, 0, 0, 1)
		} else {
			b.mixed(blocks, c.first, column-1-taps/2, 0, 1, 0)
		}
		b.fft.Forward(blocks, blocks)
		b.aligner.apply(blocks, blocks, c.first)
		m.columns = append(m.columns, blocks)
	}
	b.throughChannel(c.mirror)
	m.columns = append(m.columns, c.mirror)
	for _, column := range m.columns {
		b.weigh(column, m.root)
	}
	return m.columns
}

// solveMixers leaves the step in change, with the transmitter's image last if
// that is worth correcting. noiseShare is the part of the receiver's image that is
// noise: it sets the two images apart, but says nothing of which is which.
func (b *burst) solveMixers(noiseShare float64) bool {
	m, last := &b.refit.mixerFit, b.mixer.Taps+1
	m.change = dsp.Resize(m.change, last+1)
	if !b.twoAntennas && m.regression.Solve(m.change) == nil {
		variance := m.regression.Variance(last)
		distinct := variance*m.regression.Energy(last) < 1/(minTxImageNovelty+1.5*noiseShare)
		if distinct && (b.txImage != 0 || abs2(m.change[last]) > txImageEvidence*variance) {
			return true
		}
	}
	m.change = m.change[:last]
	return m.regression.Solve(m.change) == nil
}

const longestRest = 7 // frames

// mixerRest spares most frames the fit of the mixers, once that has found nothing
// to change several times running and as long as the error stays where it was.
type mixerRest struct {
	settled, skipped int
	errorShare       float64
}

func (r *mixerRest) allows(errorShare float64) bool {
	const settledFrames, tolerance = 8, 1.4
	if r.settled < settledFrames || r.skipped == longestRest || !(errorShare < tolerance*r.errorShare) {
		return false
	}
	r.skipped++
	return true
}

func (r *mixerRest) note(settled bool, errorShare float64) {
	if r.settled++; !settled {
		r.settled = 0
	}
	r.skipped, r.errorShare = 0, errorShare
}
