package rx

import (
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// link is what the receiver believes happened to a frame, from the transmitter's
// mixer to one antenna's. Times count from the first of the extracted samples.
type link struct {
	txImage complex64 // the transmitter sent x + txImage·conj(x)
	// secondPaths are those from the second of twoAntennas.
	paths, secondPaths []estimate.Path
	twoAntennas        bool

	frequency float64 // radians per sample
	thermal   float64 // variance of the additive noise
	noise     estimate.Noise
	mixer     estimate.Mixer
}

// head is what one antenna has learnt from a frame's preamble and header.
type head struct {
	frame.Header
	link

	antenna int
	level   level
	// The first training window opens at windowStart, and the earliest path
	// begins that period at firstPath.
	windowStart, firstPath int
	// phases are those of the training and header blocks.
	phases []blockPhase
	// channelTime is the moment that the channel estimate belongs to.
	channelTime float64
	snr         float64
	// clarity is a used bin's power over all of its error, not only the noise.
	clarity float64
	// In an uplink, the clock offset that the head shows, and its variance.
	clockOffset, clockVariance float64
	binPower                   float64 // the mean of the signal in a used bin
}

// copyFrom copies other into h's own memory.
func (h *head) copyFrom(other *head) {
	paths, excess, phases := copied(h.paths, other.paths), copied(h.noise.Excess, other.noise.Excess), copied(h.phases, other.phases)
	secondPaths := h.secondPaths[:0]
	*h = *other
	h.paths, h.secondPaths, h.noise.Excess, h.phases = paths, secondPaths, excess, phases
}

// frameStart is where the frame would begin on a path without delay. All windows
// are placed from it.
func (h *head) frameStart(f *frame.Format) int { return h.windowStart - f.Preamble.TrainingStart() }

// blockPhase is a measurement of a block's mean phase, after link.frequency.
type blockPhase struct{ time, phaseRad, variance float64 }

func middleTime(phases []blockPhase) float64 {
	return (phases[0].time + phases[len(phases)-1].time) / 2
}

// fitPhases smooths the measured phases of a burst's blocks, with the help of
// some earlier ones of another size.
func fitPhases(walk *estimate.Walk, b *burst, earlier []blockPhase, earlierSize int, measured []blockPhase) estimate.WalkFit {
	walk.Reset()
	for _, p := range earlier {
		walk.Add(p.time, earlierSize, p.phaseRad, p.variance)
	}
	for _, p := range measured {
		walk.Add(p.time, b.size, p.phaseRad, p.variance)
	}
	return walk.Fit(b.phases)
}
