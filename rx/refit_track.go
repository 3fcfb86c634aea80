package rx

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// beginTracking moves from one phase a block to a phase that follows the samples,
// along straight lines through the given points.
func (b *burst) beginTracking(times, phases []float64, diffusion float64) {
	// The walk between knots stays as noise, and should be small beside the rest.
	const coarseGroup, fineGroup = 8, 4
	group := coarseGroup
	if diffusion*coarseGroup/6*b.bins.meanGain > 2*b.thermal {
		group = fineGroup
	}
	b.track.Place(b.starts, b.size, group)
	b.track.Follow(times, phases)
	b.tracking = true
	b.transformAll()
}

// measureTrack compares the burst with a reference, for smoothTrack. It returns
// the mean squared residual of the bins in use, in units of their variances.
func (b *burst) measureTrack(sent reference) (misfit float64) {
	r, group := &b.refit, b.track.Group()
	r.residual = zeroed(r.residual, b.size)
	for c := range b.compare(sent, false) {
		residual := b.residual(c)
		dsp.PowerAddBlocks(r.residual, residual)
		// Both go back to the time domain, where phase noise is a product. The
		// delay that alignment took out is too small to move a knot.
		b.weigh(residual, b.bins.precision)
		b.fft.Inverse(residual, residual)
		b.fft.Inverse(c.sent, c.sent)
		knots, first := len(residual)/group, c.first*b.size/group
		r.sums = dsp.Resize(r.sums, 2*knots)
		pull, power := r.sums[:knots], r.sums[knots:]
		dsp.GroupDotConj(pull, residual, c.sent, group)
		dsp.GroupDotConj(power, c.sent, c.sent, group)
		for i := range knots {
			b.track.Gradient[first+i] = 2 * float64(imag(pull[i])) / float64(b.size)
			b.track.Curvature[first+i] = 2 * float64(real(power[i])) / float64(b.size)
		}
	}
	dsp.MulFloats(r.residual, r.residual, b.bins.precision)
	return b.bins.mean(r.residual) / float64(len(b.starts))
}

// smoothTrack moves the knots by what measureTrack found. certainty is the share
// of a known reference's information that this one had.
func (b *burst) smoothTrack(diffusion, certainty float64) {
	precision := certainty * b.bins.information() / (b.bins.meanGain * float64(len(b.bins.used)))
	for i := range b.track.Curvature {
		b.track.Curvature[i] *= precision
	}
	b.track.Smooth(diffusion)
	b.transformAll()
}
