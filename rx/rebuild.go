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

// rebuild fills out.Signal, for the strongest antenna. The extracted samples begin
// at index origin of the stream.
func (r *rebuilder) rebuild(out *Frame, d *payloadDecoder, origin int64) {
	h, b := d.head, d.burst
	start := h.frameStart(d.format)
	length, hop := len(b.samples)-start+d.format.Header.Prefix, r.fft.Len()-2*r.margin
	r.starts = r.starts[:0]
	for at := 0; at < length; at += hop {
		r.starts = append(r.starts, start+at)
	}
	r.followPhase(d.branch, hop)

	d.coder.Reencode(h.Header)
	out.Signal = zeroed(out.Signal, len(r.starts)*hop)
	for antenna := range h.Antennas() {
		r.addThroughChannel(out.Signal, d.branch, d.coder, antenna)
	}
	for i := range r.starts {
		dsp.RotateEach(out.Signal[i*hop:][:hop], out.Signal[i*hop:], r.track.Undo(i, -b.frequency))
	}
	out.Signal, out.SignalStart = out.Signal[:length], origin+int64(start)
	b.mixer.Impair(out.Signal, 1/h.level.gain)
}

// addThroughChannel adds one transmit antenna's signal, with its echoes and the
// clock offset.
func (r *rebuilder) addThroughChannel(dst []complex64, br *branch, coder *frame.Coder, antenna int) {
	h, size, hop := br.head, r.fft.Len(), r.fft.Len()-2*r.margin
	lead := r.margin + int(maxClockOffset*float64(len(dst))) + 1
	r.sent = r.modulator.Append(zeroed(r.sent, lead), coder, h.Header, antenna)
	r.sent = append(r.sent, make([]complex64, 3*lead+size)...)
	dsp.WidelyLinear(r.sent, r.sent, 1, h.txImage, 0)
	r.fitter.Response(r.response, [...][]estimate.Path{h.paths, h.secondPaths}[antenna])

	clockOffset := br.burst.delayStep / float64(br.burst.grid.Stride())
	for i, start := range r.starts {
		delay := clockOffset * (float64(start+hop/2) - h.channelTime)
		whole := min(max(int(delay), r.margin-lead), lead-r.margin)
		r.fft.Forward(r.piece, r.sent[lead+i*hop-r.margin-whole:][:size])
		dsp.MulScaled(r.piece, r.piece, r.response, complex(1/float32(size), 0))
		estimate.Delay(r.piece, r.piece, delay-float64(whole), 0)
		r.fft.Inverse(r.piece, r.piece)
		dsp.Add(dst[i*hop:][:hop], dst[i*hop:], r.piece[r.margin:])
	}
}

// followPhase lays the track on the opposite of the carrier's phase, so that
// undoing it puts the phase back.
func (r *rebuilder) followPhase(br *branch, hop int) {
	b := br.burst
	r.times, r.phases = r.times[:0], r.phases[:0]
	add := func(time, phase float64) {
		if last := len(r.phases) - 1; last >= 0 {
			phase = estimate.Wrap(phase+r.phases[last]) - r.phases[last]
		}
		r.times, r.phases = append(r.times, time), append(r.phases, -phase)
	}
	for _, p := range br.head.phases {
		add(p.time, p.phaseRad+(br.headFrequency-b.frequency)*p.time)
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
