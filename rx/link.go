package rx

import (
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// link is what the receiver believes happened to a frame, from the transmitter's
// mixer to its own. Times count from the first of the frame's extracted samples.
type link struct {
	txImage   complex64 // the transmitter sent x + txImage·conj(x)
	paths     []estimate.Path
	frequency float64 // radians per sample
	thermal   float64 // variance of the additive noise
	noise     estimate.Noise
	mixer     estimate.Mixer
}

// head is a frame as far as its preamble and header tell.
type head struct {
	frame.Header
	link

	start  int64 // of the frame in the stream
	origin int64 // of the samples to extract
	span   int   // their number
	level  level

	// windowStart is where the first training window opens.
	windowStart int
	// phases are those of the training and header blocks.
	phases []blockPhase
	snr    float64
}

// blockPhase is a measurement of a block's mean phase, after link.frequency.
type blockPhase struct{ time, phaseRad, variance float64 }

// copyFrom copies other into h's own memory.
func (h *head) copyFrom(other *head) {
	paths, excess, phases := copied(h.paths, other.paths), copied(h.noise.Excess, other.noise.Excess), copied(h.phases, other.phases)
	*h = *other
	h.paths, h.noise.Excess, h.phases = paths, excess, phases
}

// channelTime is the moment that the channel estimate belongs to.
func (h *head) channelTime() float64 { return (h.phases[0].time + h.phases[len(h.phases)-1].time) / 2 }
