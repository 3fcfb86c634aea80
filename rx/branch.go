package rx

import (
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// branch is one receive antenna's view of a payload. Each has its own mixer,
// oscillator, clock and channel; only the equaliser joins them.
type branch struct {
	format *frame.Format
	head   *head
	burst  *burst
	pilots *pilots
	// sounding is made when the first frame from two antennas comes.
	sounding *burst

	clock   estimate.Clock
	walk    estimate.Walk
	carrier estimate.WalkFit
	// headFrequency is what the head's phases refer to.
	headFrequency float64
	firstStart    int // see nominalStart

	measured []blockPhase
	// The smoothed phases that tracking within blocks starts from.
	times, phases []float64
	sums, scratch []complex64
}

func newBranch(f *frame.Format, pilotSpectrum []complex64) *branch {
	b := newBurst(&f.Payload, f.Payload.Prefix)
	return &branch{format: f, burst: b, pilots: newPilots(b, pilotSpectrum)}
}

// sound measures the channels of two transmit antennas, which the head shows only
// as a sum.
func (br *branch) sound(samples []complex64) {
	const rounds = 3
	f, h := br.format, br.head
	if br.sounding == nil {
		br.sounding = newBurst(&f.Header, f.Header.Prefix)
	}
	b := br.sounding
	sent := func(dst []complex64, first int) { f.Sounding(dst, h.Source, first) }
	h.twoAntennas, h.txImage, h.paths, h.secondPaths = true, 0, h.paths[:0], h.secondPaths[:0]
	b.reset(&h.link, samples, frame.SoundingSymbols)
	for i := range b.starts {
		b.starts[i] = h.frameStart(f) + f.HeadSamples() + f.Header.Prefix + i*f.Header.Stride()
	}
	fill(b.phases, h.phases[len(h.phases)-1].phaseRad)
	b.transformAll()
	b.setChannel()
	fill(b.bins.precision, 1)
	for range rounds {
		b.fitChannel(sent, payloadChannelFloor)
		b.bins.setNoise(&h.noise)
		br.measured = b.measurePhases(br.measured[:0], sent)
		fitPhases(&br.walk, b, h.phases, b.size, br.measured)
	}
	h.phases = append(h.phases, br.measured...)
	h.channelTime = middleTime(br.measured)
}

// phaseMoves says whether the phase within blocks is worth following: whether it
// adds a tenth to the noise.
func (br *branch) phaseMoves() bool {
	const worthTracking = 0.1
	b := br.burst
	scattered := estimate.Interference(br.carrier.Diffusion, br.carrier.Drift, b.size) * b.bins.meanGain
	return scattered > worthTracking*b.noise.Floor
}

// beginTracking starts the track from the pilots' phases.
func (br *branch) beginTracking() {
	b, drift := br.burst, br.carrier.Drift
	b.retune(drift)
	for i, time := range br.times {
		br.phases[i] -= drift * time
	}
	br.carrier.Drift = 0
	b.beginTracking(br.times, br.phases, br.carrier.Diffusion)
}

// minDiffusion keeps the track's prior finite where only a drift was found.
const minDiffusion = 1e-8

// improveTrack takes one step, from a reference whose symbols have the given
// variance in units of the noise's. The noise level follows by
// expectation-maximisation; improveTrack returns the factor.
func (br *branch) improveTrack(sent reference, doubt, certainty float64) (noiseFactor float64) {
	b := br.burst
	noiseFactor = b.measureTrack(sent) + doubt
	b.smoothTrack(max(br.carrier.Diffusion, minDiffusion), certainty)
	b.noise.SetLevel(b.errorLevel()*noiseFactor, b.bins.meanGain, b.thermal)
	b.bins.setNoise(&b.noise)
	return noiseFactor
}

// refit fits the whole link again, and says whether the error fell.
func (br *branch) refit(sent reference) (improved bool) {
	const enoughFall = 0.98
	b := br.burst
	before := b.errorLevel()
	if !b.tracking {
		br.measured = b.measurePhases(br.measured[:0], sent)
		if br.fitCarrier(); br.phaseMoves() {
			br.beginTracking()
		}
	}
	for round := 0; round < 2 && b.tracking; round++ {
		br.improveTrack(sent, 0, 1)
	}
	b.fitMixers(sent)
	b.transformAll()
	b.fitChannel(sent, payloadChannelFloor)
	br.correctClock(b.slipBetweenHalves())
	b.fitNoise(sent)
	return b.errorLevel() < enoughFall*before
}

// correctClock tilts the delays about the middle of the payload, by the slip
// between its halves.
func (br *branch) correctClock(halves estimate.Slope) {
	const evidence = 4
	b := br.burst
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
