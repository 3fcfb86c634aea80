package rx

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// rebuildGroup is the spacing of the points between which the phase is straight.
const rebuildGroup = 8

// rebuilder sends a decoded frame through the link once more, so that a
// canceller can take it out of what it learns from (Le 2021, section 3.3).
type rebuilder struct {
	modulator *frame.Modulator
	// The channel is applied by overlap-save, which discards margin samples at
	// each end of a transform.
	margin int
	fft    *dsp.FFT
	fitter *estimate.ChannelFitter
	track  estimate.Track

	sent, response, piece []complex64
	starts                []int
	times, phases         []float64
}

func newRebuilder(f *frame.Format) (*rebuilder, error) {
	modulator, err := f.NewModulator(1)
	margin := f.Header.Size()
	size := 8 * margin
	return &rebuilder{
		modulator: modulator, margin: margin, fft: dsp.NewFFT(size), fitter: estimate.NewChannelFitter(size, 0, 0),
		response: make([]complex64, size), piece: make([]complex64, size),
	}, err
}

// rebuild fills out.Signal. headFrequency is what the head's phases refer to.
func (r *rebuilder) rebuild(out *Frame, d *payloadDecoder, headFrequency float64) {
	h, b := d.head, d.burst
	size, hop := r.fft.Len(), r.fft.Len()-2*r.margin
	// Sample i of the signal is sample origin+i of the extracted ones.
	origin := h.windowStart - d.format.Preamble.TrainingStart()
	length := len(b.samples) - origin + d.format.Header.Prefix
	r.starts = r.starts[:0]
	for start := 0; start < length; start += hop {
		r.starts = append(r.starts, origin+start)
	}
	r.followPhase(d, hop, headFrequency)

	clockOffset := b.delayStep / float64(b.grid.Stride())
	lead := r.margin + int(maxClockOffset*float64(length)) + 1
	d.coder.Reencode(h.Header)
	r.sent = r.modulator.Append(zeroed(r.sent, lead), d.coder, h.Header)
	r.sent = append(r.sent, make([]complex64, 3*lead+size)...)
	dsp.WidelyLinear(r.sent, r.sent, 1, b.txImage, 0)
	r.fitter.Response(r.response, b.paths)

	out.Signal = dsp.Resize(out.Signal, len(r.starts)*hop)
	for i, start := range r.starts {
		delay := clockOffset * (float64(start+hop/2) - h.channelTime())
		whole := min(max(int(delay), r.margin-lead), lead-r.margin)
		r.fft.Forward(r.piece, r.sent[lead+start-origin-r.margin-whole:][:size])
		dsp.MulScaled(r.piece, r.piece, r.response, complex(1/float32(size), 0))
		estimate.Delay(r.piece, r.piece, delay-float64(whole), 0)
		r.fft.Inverse(r.piece, r.piece)
		dsp.RotateEach(out.Signal[i*hop:][:hop], r.piece[r.margin:], r.track.Undo(i, -b.frequency))
	}
	out.Signal, out.SignalStart = out.Signal[:length], h.origin+int64(origin)
	b.mixer.Impair(out.Signal, 1/h.level.gain)
}

// followPhase lays the track on the opposite of the carrier's phase, so that
// undoing it puts the phase back.
func (r *rebuilder) followPhase(d *payloadDecoder, hop int, headFrequency float64) {
	b := d.burst
	r.times, r.phases = r.times[:0], r.phases[:0]
	add := func(time, phase float64) {
		if last := len(r.phases) - 1; last >= 0 {
			phase = estimate.Wrap(phase+r.phases[last]) - r.phases[last]
		}
		r.times, r.phases = append(r.times, time), append(r.phases, -phase)
	}
	for _, p := range d.head.phases {
		add(p.time, p.phaseRad+(headFrequency-b.frequency)*p.time)
	}
	for block, start := range b.starts {
		if !b.tracking {
			add(b.centre(block), b.phases[block])
			continue
		}
		group := b.track.Group()
		for i, knot := range b.track.Knots[block*b.size/group:][:b.size/group] {
			add(float64(start+i*group)+float64(group-1)/2, knot)
		}
	}
	r.track.Place(r.starts, hop, rebuildGroup)
	r.track.Follow(r.times, r.phases)
}
