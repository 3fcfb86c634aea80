package frame

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// writer strings cyclically extended fields together.
type writer struct {
	samples []complex64
	// overlap averages the first sample of each field with the sample that would
	// have followed the field before (IEEE 802.11-2012, 18.3.2.5).
	overlap bool
	next    complex64
}

// field appends n samples of a periodic signal, ending where a period ends.
func (w *writer) field(period []complex64, n int, gain float32) {
	start := len(w.samples)
	w.samples = slices.Grow(w.samples, n)[:start+n]
	for rest := w.samples[start:]; len(rest) > 0; {
		piece := min(len(rest), len(period))
		dsp.Scale(rest[len(rest)-piece:], period[len(period)-piece:], complex(gain, 0))
		rest = rest[:len(rest)-piece]
	}
	if w.overlap {
		w.samples[start] = (w.samples[start] + w.next) / 2
		w.next = period[0] * complex(gain, 0)
	}
}

// blocks appends each block of samples behind its cyclic prefix.
func (w *writer) blocks(samples []complex64, grid *Grid, gain float32) {
	for block := range slices.Chunk(samples, grid.Size()) {
		w.field(block, grid.Stride(), gain)
	}
}

func (w *writer) silence(n int) { w.samples = append(w.samples, make([]complex64, n)...) }

func (w *writer) finish() []complex64 {
	if w.overlap {
		return append(w.samples, w.next/2)
	}
	return w.samples
}
