package rx

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

const (
	maxSoftRounds = 6
	// A round that leaves more than this share of the error is the last.
	stalledShare = 0.9
	// minDiffusion keeps the track's prior finite where only a drift was found.
	minDiffusion = 1e-8
)

// beginTracking starts the track from the pilots' phases.
func (d *payloadDecoder) beginTracking() {
	b, drift := d.burst, d.carrier.Drift
	b.retune(drift)
	for i, time := range d.times {
		d.phases[i] -= drift * time
	}
	d.carrier.Drift = 0
	b.beginTracking(d.times, d.phases, d.carrier.Diffusion)
}

// trackFromSoftDecisions smooths the phase across the frame, with each symbol's
// posterior mean in the place of what was sent. The noise level follows by
// expectation-maximisation.
func (d *payloadDecoder) trackFromSoftDecisions() {
	b := d.burst
	if !b.tracking {
		d.beginTracking()
	}
	symbols := float64(len(b.starts) * len(b.bins.used))
	for round := range maxSoftRounds {
		d.doubt = 0
		misfit := b.measureTrack(d.softly)
		doubt := d.doubt / symbols
		// A doubtful symbol says less about the phase, so the same pull means a
		// longer step.
		b.smoothTrack(max(d.carrier.Diffusion, minDiffusion), max(1-doubt, 0.3))
		d.scaleNoise(misfit + doubt)
		if round > 0 && misfit+doubt > stalledShare {
			break
		}
	}
}

// softDecisions is a reference.
func (d *payloadDecoder) softDecisions(dst []complex64, first int) {
	e := d.equaliser
	d.symbols, d.variances = dsp.Resize(d.symbols, len(dst)), dsp.Resize(d.variances, len(dst))
	e.symbols(d.symbols, first)
	d.head.Modulation.Posterior(dst, d.variances, d.symbols, e.precision)
	for rest := d.variances; len(rest) > 0; rest = rest[len(e.precision):] {
		d.doubt += float64(dsp.DotReal(e.precision, rest))
	}
	d.burst.grid.SetPilots(dst, first)
	d.wave.Spread(dst, dst)
}

func (d *payloadDecoder) scaleNoise(by float64) {
	b := d.burst
	b.noise.SetLevel(b.errorLevel()*by, b.bins.meanGain, b.thermal)
	b.bins.setNoise(&b.noise)
	d.equaliser.tune(d.head.Modulation)
}

// learnFromDecoder fits the whole link again, to the decoder's output. Most of
// that is right even when the CRC fails. It says whether the error fell.
func (d *payloadDecoder) learnFromDecoder() (improved bool) {
	const enoughFall = 0.98
	b := d.burst
	before := b.errorLevel()
	d.coder.Reencode(d.head.Header)
	if !b.tracking {
		d.measured = b.measurePhases(d.measured[:0], d.reencode)
		if d.fitCarrier(); d.phaseMoves() {
			d.beginTracking()
		}
	}
	if b.tracking {
		for range 2 {
			misfit := b.measureTrack(d.reencode)
			b.smoothTrack(max(d.carrier.Diffusion, minDiffusion), 1)
			d.scaleNoise(misfit)
		}
	}
	b.fitMixers(d.reencode)
	b.transformAll()
	b.fitChannel(d.reencode, payloadChannelFloor)
	d.correctClock(b.slipBetweenHalves())
	b.fitNoise(d.reencode)
	d.equaliser.tune(d.head.Modulation)
	return b.errorLevel() < enoughFall*before
}

// correctClock tilts the delays about the middle of the payload, by the slip
// between its halves.
func (d *payloadDecoder) correctClock(halves estimate.Slope) {
	const evidence = 4
	b := d.burst
	slip, variance := halves.Delay()
	if !(slip*slip > evidence*variance) {
		return
	}
	step := slip / (float64(len(b.delays)) / 2)
	b.delayStep += step
	for i := range b.delays {
		b.delays[i] += step * (float64(i) - float64(len(b.delays)-1)/2)
	}
}
