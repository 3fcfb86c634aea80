package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// railPower is that of a slot's symbols, and of their intrinsic interference.
	railPower = 0.5
	// unforeseenError is added to the combiner's own until the pilots have been seen.
	unforeseenError = 0.01
)

// slotTracker follows the carrier, the clock and the noise of one user's fbmc slots.
// A phase error leaks the intrinsic interference, which the imaginary parts show,
// into the real parts; that is what measures it.
type slotTracker struct {
	grid *frame.Grid
	user *arrayUser
	// slots has two for each block, which are free of that block's phase and delay.
	slots          []complex64
	phases, delays []float64
	// early are the delays that the array removed, before the clock was known well.
	early []float64
	// For each subcarrier: the error power that the combiner expects, and the
	// inverse of the one that is believed.
	expected, precision []float32

	clock   estimate.Clock
	walk    estimate.Walk
	carrier estimate.WalkFit

	measured           []blockPhase
	smoothed, slips    []float64
	heard, mean        []complex64
	doubt, doubts, sum []float32
}

func (t *slotTracker) begin(u *arrayUser, blocks int, errorPower []float32) {
	size := t.grid.Size()
	t.user, t.slots, t.expected = u, dsp.Resize(t.slots, 2*blocks*size), errorPower
	t.phases, t.delays, t.smoothed = zeroed(t.phases, blocks), zeroed(t.delays, blocks), dsp.Resize(t.smoothed, blocks)
	t.heard, t.mean, t.doubt = dsp.Resize(t.heard, size), dsp.Resize(t.mean, size), dsp.Resize(t.doubt, size)
	t.precision = dsp.Resize(t.precision, size)
	t.resetClock()
	t.addError(unforeseenError)
}

// resetClock begins from the timing error of the channel estimate.
func (t *slotTracker) resetClock() {
	const least = 1e-5
	t.clock = estimate.NewClock(least + 1/(t.user.snr*float64(len(t.user.phases)*t.user.headSize)))
}

func (t *slotTracker) addError(power float32) {
	for k, expected := range t.expected {
		t.precision[k] = 1 / (expected + power)
	}
}

func (t *slotTracker) blocks(first, last int) []complex64 {
	return t.slots[2*first*t.grid.Size() : 2*last*t.grid.Size()]
}

// time is that of a block since the channel was measured.
func (t *slotTracker) time(block int) float64 {
	return t.user.firstBlockTime + float64(block*t.grid.Size())
}

// frequency is that of a signed subcarrier, in radians per sample.
func (t *slotTracker) frequency(k int) float64 {
	return 2 * math.Pi * float64(k) / float64(t.grid.Subcarriers)
}

// expectDelays returns the delays of some blocks by the clock offset seen so far,
// and takes them to be removed.
func (t *slotTracker) expectDelays(first, last int) []float64 {
	offset := boundedOffset(&t.clock)
	for block := first; block < last; block++ {
		t.delays[block] = offset * t.time(block)
	}
	t.early = append(t.early[:first], t.delays[first:last]...)
	return t.early[first:]
}

// turn is what the tracker has multiplied a block's signed subcarrier by.
func (t *slotTracker) turn(block, k int) complex64 {
	return dsp.Phasor(t.frequency(k)*(t.delays[block]-t.early[block]) - t.phases[block])
}

// rails joins the real parts of pairs of slots into the symbols of consecutive blocks.
func (t *slotTracker) rails(dst []complex64, first int) {
	size := t.grid.Size()
	for at := 0; at < len(dst); at += size {
		pair := t.slots[2*(first*size+at):][:2*size]
		for k, second := range pair[size:] {
			dst[at+k] = complex(real(pair[k]), real(second))
		}
	}
}

// fit smooths the measured phases, and turns the slots to them and to the clock.
func (t *slotTracker) fit() {
	t.walk.Reset()
	for _, p := range t.user.phases {
		t.walk.Add(p.time, t.user.headSize, p.phaseRad, p.variance)
	}
	for _, p := range t.measured {
		t.walk.Add(p.time, t.grid.Size(), p.phaseRad, p.variance)
	}
	t.carrier = t.walk.Fit(t.smoothed)
	offset, size := boundedOffset(&t.clock), t.grid.Size()
	for block, phase := range t.smoothed {
		pair, delay := t.blocks(block, block+1), offset*t.time(block)
		estimate.Delay(pair[:size], pair[:size], t.delays[block]-delay, t.phases[block]-phase)
		estimate.Delay(pair[size:], pair[size:], t.delays[block]-delay, t.phases[block]-phase)
		t.phases[block], t.delays[block] = phase, delay
	}
}

// removeImage takes out the transmitter's IQ imbalance. The conjugate of the
// signal has the mirrored symbols, conjugated, and negated in every other slot.
func (t *slotTracker) removeImage() {
	image, size := t.user.txImage, t.grid.Size()
	for at := 0; at < len(t.slots) && image != 0; at += size {
		dsp.Mirror(t.mean, t.slots[at:at+size])
		image = -image
		dsp.AddScaled(t.slots[at:at+size], t.mean, image)
	}
}

// followDecisions refines the fit by soft decisions, until the error stops falling.
func (t *slotTracker) followDecisions() {
	before := math.Inf(1)
	for range maxSoftRounds {
		left := t.follow(nil)
		if !(left < stalledShare*before) {
			return
		}
		before = left
	}
}

// follow takes one step towards the most likely carrier, clock and noise, given the
// symbols that were sent or, if that is nil, their posterior means. It returns the
// error power that it found.
func (t *slotTracker) follow(sent []complex64) (errorPower float64) {
	g, size, blocks := t.grid, t.grid.Size(), len(t.phases)
	t.sum, t.doubts = zeroed(t.sum, size), zeroed(t.doubts, size)
	t.measured, t.slips = dsp.Resize(t.measured, blocks), dsp.Resize(t.slips, blocks)
	for block := range blocks {
		if t.rails(t.heard, block); sent == nil {
			t.user.Modulation.Posterior(t.mean, t.doubt, t.heard, t.precision)
			g.SetPilots(t.mean, block)
			dsp.AddScaledReal(t.doubts, t.doubt, 1/float32(blocks))
		} else {
			copy(t.mean, sent[block*size:])
		}
		t.measured[block].phaseRad, t.slips[block] = t.pulls(block)
		dsp.Sub(t.heard, t.heard, t.mean)
		dsp.PowerAdd(t.sum, t.heard)
	}
	phaseInformation, delayInformation := t.information()
	t.resetClock()
	for block, p := range t.measured {
		t.measured[block] = blockPhase{t.time(block), t.phases[block] + p.phaseRad/phaseInformation, 1 / phaseInformation}
		t.clock.Add(t.time(block), t.delays[block]+t.slips[block]/delayInformation, 1/delayInformation)
	}
	t.fit()
	return t.fitNoise()
}

// pulls are the gradients of a block's log-likelihood, in its phase and its delay,
// for the symbols in t.mean and Gaussian intrinsic interference.
func (t *slotTracker) pulls(block int) (phase, delay float64) {
	pair, size := t.blocks(block, block+1), t.grid.Size()
	var sum, moment float32
	for _, k := range t.grid.Active {
		at := frame.Bin(k, size)
		first, second, mean, precision := pair[at], pair[size+at], t.mean[at], t.precision[at]
		near := 2 * precision
		far := near / (1 + precision)
		pull := imag(first)*(near*(real(mean)-real(first))+far*real(first)) + imag(second)*(near*(imag(mean)-real(second))+far*real(second))
		sum += pull
		moment += pull * float32(k)
	}
	return float64(sum), -float64(moment) * t.frequency(1)
}

// information is Fisher's in one block, of which doubtful decisions take away.
func (t *slotTracker) information() (phase, delay float64) {
	for _, k := range t.grid.Active {
		at := frame.Bin(k, t.grid.Size())
		precision := float64(t.precision[at])
		certainty := max(1-float64(t.doubts[at]*t.grid.DataMask[at])*precision, minCertainty)
		own := 2 * max((1+precision)*certainty-1, 0.1*precision)
		phase += own
		delay += own * t.frequency(k) * t.frequency(k)
	}
	return phase, delay
}

// fitNoise renews the precisions, and returns the data's mean error power. A
// subcarrier's own error counts as far as the frame is long enough to show it.
func (t *slotTracker) fitNoise() float64 {
	const priorBlocks = 16
	g, blocks := t.grid, float32(len(t.phases))
	var found, expected float32
	for _, k := range g.Data {
		at := frame.Bin(k, g.Size())
		found += t.sum[at]/blocks + t.doubts[at]
		expected += t.expected[at]
	}
	excess := max(found-expected, 0) / float32(len(g.Data))
	for _, k := range g.Active {
		at := frame.Bin(k, g.Size())
		own := t.sum[at] + blocks*t.doubts[at]*g.DataMask[at]
		// Decisions are always near, so they cannot show a subcarrier to be better.
		t.precision[at] = 1 / max((own+priorBlocks*(t.expected[at]+excess))/(blocks+priorBlocks), t.expected[at])
	}
	return float64(found) / float64(len(g.Data))
}
