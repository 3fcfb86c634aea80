package rx

import (
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// A head this clear is there beyond doubt, and shows the mixers well enough alone.
	minPostponedClarity = 20
	// So many heads are refined in the search before any is left to a worker.
	firstLessons = 8
)

// postponed is what a worker needs to refine a head as the search would have.
// That halves the serial work on a frame. What the worker learns of the receiver
// is not carried on, so the search still refines one head in longestRest+1.
type postponed struct {
	pending bool
	variant int
	phases  []float64
	carried carried
}

// postpone leaves the refinement of the head to a worker, if it may.
func (d *headDecoder) postpone(to *postponed, header frame.Header, variant int) bool {
	b, h := d.burst, d.head
	clarity := b.bins.meanGain / b.errorLevel()
	if d.lessons < firstLessons || d.rest.skipped == longestRest || !(clarity > minPostponedClarity) {
		return false
	}
	*to = postponed{true, variant, copied(to.phases, b.phases), d.carried}
	d.rest.skipped++
	// These stand if the frame is given up without a worker's seeing its samples.
	h.Header, h.clarity, h.snr = header, clarity, clarity*float64(len(b.bins.used))/float64(b.size)
	return true
}

// resume refines a postponed head, from the samples that its level has been applied to.
func (d *headDecoder) resume(h *head, from *postponed, samples []complex64, coder *frame.Coder) {
	d.head, d.samples, d.carried = h, samples, from.carried
	d.transformHead(frame.TrainingRepeats+d.format.HeaderSymbols, from.variant)
	b := d.burst
	copy(b.phases, from.phases)
	b.setChannel()
	b.bins.setNoise(&h.noise)
	d.refine(h.Header, coder)
}

// refiningDecoder is a worker that first finishes what the search has postponed.
type refiningDecoder struct {
	groupDecoder
	heads *headDecoder
	coder *frame.Coder
}

func (d refiningDecoder) decodeGroup(frames []Frame, g *group) {
	if a := &g.arrivals[0]; a.postponed.pending && len(g.samples[0]) > 0 {
		d.heads.resume(&a.heads[0], &a.postponed, g.samples[0], d.coder)
	}
	d.groupDecoder.decodeGroup(frames, g)
}
