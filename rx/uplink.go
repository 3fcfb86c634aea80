package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// uplinkDecoder is one worker for users on subcarriers of their own. It separates
// them on each antenna, and gives a payloadDecoder the samples that would have come
// from each alone.
type uplinkDecoder struct {
	format     *frame.Format
	separators []*separator      // for each antenna
	users      []*payloadDecoder // for each slot
	// The users take turns with the largest buffers.
	alone          [][]complex64
	spectra, guess []complex64
}

func newUplinkDecoder(f *frame.Format, wave waveform.Config, config Config, behind func() bool) (*uplinkDecoder, error) {
	d := &uplinkDecoder{format: f}
	for antenna := range config.antennas() {
		s, err := newSeparator(f, config.UplinkSolver, antenna)
		if err != nil {
			return nil, err
		}
		d.separators = append(d.separators, s)
	}
	for _, user := range f.Users {
		decoder, err := newPayloadDecoder(user, wave, config, behind)
		if err != nil {
			return nil, err
		}
		d.users = append(d.users, decoder)
	}
	return d, nil
}

func (d *uplinkDecoder) decodeGroup(frames []Frame, g *group) {
	separated := len(g.samples[0]) > 0
	for _, s := range d.separators {
		separated = separated && s.separate(g) == nil
	}
	for i := range g.arrivals {
		d.decodeUser(&frames[i], &g.arrivals[i], separated)
	}
}

// decodeUser reports the heads alone if the users could not be separated.
func (d *uplinkDecoder) decodeUser(out *Frame, a *arrival, separated bool) {
	gainDB, phaseDeg := a.heads[0].mixer.Imbalance()
	d.alone = resized(d.alone, len(a.heads))
	for i := range a.heads {
		h := &a.heads[i]
		if d.alone[i] = d.alone[i][:0]; separated {
			d.alone[i] = dsp.Resize(d.alone[i], a.span)
			d.separators[h.antenna].isolate(d.alone[i], a, h)
			h.mixer, h.level.offset = estimate.Mixer{Taps: 1}, 0 // the separator has applied them
		}
	}
	user := d.users[d.format.Slot(a.heads[0].Source)]
	user.burst.spectra, user.guess = d.spectra, d.guess
	user.decode(out, a, d.alone)
	d.spectra, d.guess = user.burst.spectra, user.guess
	out.IQGainDB, out.IQPhaseDeg = gainDB, phaseDeg
	for i := range out.Antennas {
		mixer := &d.separators[out.Antennas[i].Channel-user.config.Channel].mixer
		out.Antennas[i].IQGainDB, out.Antennas[i].IQPhaseDeg = mixer.Imbalance()
	}
}

// headOn returns what an antenna has learnt of a frame, or nil if it does not hear it.
func (a *arrival) headOn(antenna int) *head {
	for i := range a.heads {
		if a.heads[i].antenna == antenna {
			return &a.heads[i]
		}
	}
	return nil
}

// payloadWindow is where the first block's window would open for this frame alone.
func (h *head) payloadWindow(f *frame.Format) int {
	return h.frameStart(f) + f.PayloadStart(h.Header) + f.Payload.Prefix
}

// offset is that of the carrier, in subcarriers.
func (h *head) offset(f *frame.Format) float64 {
	return h.frequency * float64(f.Payload.Subcarriers) / (2 * math.Pi)
}
