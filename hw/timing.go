package hw

import "context"

// Burster is a Device that transmits in bursts. The first Write begins one, and
// later Writes follow it with no gap, so zeros space frames exactly. A device may
// hold samples back until the burst ends. Close ends it too, as does a long pause
// in writing. The methods belong to the goroutine that writes.
type Burster interface {
	// ScheduleBurst makes the first sample of the next burst leave at an index
	// of the received stream. A radio without timed transmission returns
	// ErrUnsupported. A burst that is late is dropped and counted.
	ScheduleBurst(start int64) error
	// EndBurst waits until all that was written has been sent, and stops
	// transmitting. If ctx ends first, the rest is dropped.
	EndBurst(ctx context.Context) error
}

// Placer is a Device that knows where its transmitted samples lie in its
// received stream. It needs no zeros between frames to keep the two in step.
// The methods belong to the goroutine that writes.
type Placer interface {
	// BeginFrame returns the index at which the next sample written will leave.
	// Those written until EndFrame follow it without a gap.
	BeginFrame() int64
	EndFrame()
}
