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
	format    *frame.Format
	modulator *frame.Modulator
	// The channel is applied by overlap-save, which discards margin samples at
	// each end of a transform.
	margin int
	fft    *dsp.FFT
	fitter *estimate.ChannelFitter
	track  estimate.Track

	sent, response, piece []complex64
	starts                []int
	length                int
	times, phases         []float64
}

func newRebuilder(f *frame.Format) (*rebuilder, error) {
	modulator, err := f.NewModulator(1)
	margin := f.Header.Size()
	size := 8 * margin
	return &rebuilder{
		format: f, modulator: modulator, margin: margin, fft: dsp.NewFFT(size), fitter: estimate.NewChannelFitter(size, 0, 0),
		response: make([]complex64, size), piece: make([]complex64, size),
	}, err
}

// passage is how a frame reached one antenna, apart from the phases, which are
// given to beginPhases and addPhase.
type passage struct {
	head                   *head
	frequency, clockOffset float64
}

// rebuild fills out.Signal, for the strongest antenna, or else out.Sent.
func (r *rebuilder) rebuild(out *Frame, d *payloadDecoder, a *arrival) {
	r.begin(out, d.coder, a, len(d.burst.samples), &d.config)
	if !d.config.RebuildSent {
		r.rebuildSignal(out, d.coder, r.follow(d.branch))
		return
	}
	for _, br := range d.branches {
		r.rebuildSent(out, d.coder, r.follow(br))
	}
}

// begin prepares for a frame of which so many samples were extracted.
func (r *rebuilder) begin(out *Frame, coder *frame.Coder, a *arrival, samples int, config *Config) {
	start := a.heads[0].frameStart(r.format)
	r.length, r.starts = samples-start+r.format.Header.Prefix, r.starts[:0]
	for at := 0; at < r.length; at += r.hop() {
		r.starts = append(r.starts, start+at)
	}
	coder.Reencode(a.heads[0].Header)
	if out.SignalStart = a.origin + int64(start); config.RebuildSent {
		out.Sent = resized(out.Sent, config.antennas())
		for i := range out.Sent {
			out.Sent[i] = out.Sent[i][:0]
		}
	}
}

func (r *rebuilder) hop() int { return r.fft.Len() - 2*r.margin }

func (r *rebuilder) rebuildSignal(out *Frame, coder *frame.Coder, p passage) {
	h := p.head
	out.Signal = zeroed(out.Signal, len(r.starts)*r.hop())
	for antenna := range h.Antennas() {
		r.addThroughChannel(out.Signal, p, coder, antenna, [...][]estimate.Path{h.paths, h.secondPaths}[antenna])
	}
	r.putOnCarrier(out.Signal, p)
	out.Signal = out.Signal[:r.length]
	h.mixer.Impair(out.Signal, 1/h.level.gain)
}

// rebuildSent puts each signal where the frame's earliest path has it.
func (r *rebuilder) rebuildSent(out *Frame, coder *frame.Coder, p passage) {
	earliest := [...]estimate.Path{{Delay: float64(out.Start - out.SignalStart), Gain: 1}}
	signals := resized(out.Sent[p.head.antenna], p.head.Antennas())
	for antenna, x := range signals {
		x = zeroed(x, len(r.starts)*r.hop())
		r.addThroughChannel(x, p, coder, antenna, earliest[:])
		r.putOnCarrier(x, p)
		signals[antenna] = x[:r.length]
	}
	out.Sent[p.head.antenna] = signals
}

func (r *rebuilder) putOnCarrier(x []complex64, p passage) {
	hop := r.hop()
	r.track.Place(r.starts, hop, rebuildGroup)
	r.track.Follow(r.times, r.phases)
	for i := range r.starts {
		dsp.RotateEach(x[i*hop:][:hop], x[i*hop:], r.track.Undo(i, -p.frequency))
	}
}

// addThroughChannel adds one transmit antenna's signal, with its echoes and the
// clock offset.
func (r *rebuilder) addThroughChannel(dst []complex64, p passage, coder *frame.Coder, antenna int, paths []estimate.Path) {
	h, size, hop := p.head, r.fft.Len(), r.hop()
	lead := r.margin + int(maxClockOffset*float64(len(dst))) + 1
	r.sent = r.modulator.Append(zeroed(r.sent, lead), coder, h.Header, antenna)
	r.sent = append(r.sent, make([]complex64, 3*lead+size)...)
	dsp.WidelyLinear(r.sent, r.sent, 1, h.txImage, 0)
	r.fitter.Response(r.response, paths)

	for i, start := range r.starts {
		delay := p.clockOffset * (float64(start+hop/2) - h.channelTime)
		whole := min(max(int(delay), r.margin-lead), lead-r.margin)
		r.fft.Forward(r.piece, r.sent[lead+i*hop-r.margin-whole:][:size])
		dsp.MulScaled(r.piece, r.piece, r.response, complex(1/float32(size), 0))
		estimate.Delay(r.piece, r.piece, delay-float64(whole), 0)
		r.fft.Inverse(r.piece, r.piece)
		dsp.Add(dst[i*hop:][:hop], dst[i*hop:], r.piece[r.margin:])
	}
}

// beginPhases starts from the head's, which are measured after a frequency that lies
// excess above the passage's.
func (r *rebuilder) beginPhases(h *head, excess float64) {
	r.times, r.phases = r.times[:0], r.phases[:0]
	for _, p := range h.phases {
		r.addPhase(p.time, p.phaseRad+excess*p.time)
	}
}

// addPhase lays the track on the opposite of the carrier's phase, so that undoing
// it puts the phase back.
func (r *rebuilder) addPhase(time, phase float64) {
	if last := len(r.phases) - 1; last >= 0 {
		phase = estimate.Wrap(phase+r.phases[last]) - r.phases[last]
	}
	r.times, r.phases = append(r.times, time), append(r.phases, -phase)
}

// follow takes in the phases of a branch.
func (r *rebuilder) follow(br *branch) passage {
	b := br.burst
	r.beginPhases(br.head, br.headFrequency-b.frequency)
	for block, start := range b.starts {
		if !b.tracking {
			r.addPhase(b.centre(block), b.phases[block])
			continue
		}
		group := b.track.Group()
		for i, knot := range b.track.Knots[block*b.size/group:][:b.size/group] {
			r.addPhase(float64(start+i*group)+float64(group-1)/2, knot)
		}
	}
	return passage{br.head, b.frequency, b.delayStep / float64(b.grid.Stride())}
}
