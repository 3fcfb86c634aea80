package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// group is the arrivals whose payloads are on the air together: those of one round
// of an uplink, in the order of their slots, or else a frame on its own.
type group struct {
	arrivals []arrival
	// samples are empty if the group is not worth decoding. A frame on its own has
	// those of each of its heads, at the head's level. A round has those of every
	// antenna as they came, from a block before the first payload on.
	samples [][]complex64
	origin  int64 // the stream's index of the first sample

	rebuildOnlyBad bool
}

func (g *group) wantsRebuilt(f *Frame) bool {
	return !math.IsNaN(f.EVMDB) && (!f.CRCOK || !g.rebuildOnlyBad)
}

// groupDecoder is one worker.
type groupDecoder interface {
	// decodeGroup fills one Frame for each arrival. It may change the group.
	decodeGroup(frames []Frame, g *group)
}

func newGroupDecoder(f *frame.Format, wave waveform.Config, config Config, behind func() bool) (groupDecoder, error) {
	if f.IsFBMC() {
		return newFBMCDecoder(f, config, behind)
	}
	if f.Users != nil {
		return newUplinkDecoder(f, wave, config, behind)
	}
	return newPayloadDecoder(f, wave, config, behind)
}

func (d *payloadDecoder) decodeGroup(frames []Frame, g *group) {
	d.decode(&frames[0], &g.arrivals[0], g.samples)
	if d.rebuilder != nil && g.wantsRebuilt(&frames[0]) {
		d.rebuilder.rebuild(&frames[0], d, &g.arrivals[0])
	}
}

func (s *UserStats) count(f *Frame) {
	if s.Source = f.Source; f.CRCOK {
		s.FramesOK++
	} else {
		s.FramesBad++
	}
}

// payloadStart is the stream's index of the first block's prefix, by the earliest path.
func (a *arrival) payloadStart(f *frame.Format) int64 {
	return a.start + int64(f.PayloadStart(a.heads[0].Header))
}

func earliestPayload(f *frame.Format, members []*arrival) int64 {
	return slices.MinFunc(members, func(a, b *arrival) int { return int(a.payloadStart(f) - b.payloadStart(f)) }).payloadStart(f)
}

func (s *Stats) noteLateUsers(f *frame.Format, members []*arrival) {
	earliest := earliestPayload(f, members)
	for _, a := range members {
		user := &s.Users[f.Slot(a.heads[0].Source)]
		if user.LateSamples = a.payloadStart(f) - earliest; user.LateSamples <= int64(f.Header.Prefix) {
			user.LateSamples = 0
		}
	}
}

// firstGroup returns the leading arrivals that belong together, and the index at
// which their samples end.
func firstGroup(f *frame.Format, pending []*arrival) (members []*arrival, end int64) {
	first := pending[0]
	end = first.origin + int64(first.span)
	if f.Users == nil {
		return pending[:1], end
	}
	// By then the search has read the last slot, however short the payloads are.
	start, slot := first.payloadStart(f), int64(f.SlotSamples())
	end = max(end, start+slot)
	for i, a := range pending[1:] {
		apart := a.payloadStart(f) - start
		if max(apart, -apart) > slot/2 || f.Slot(a.heads[0].Source) <= f.Slot(pending[i].heads[0].Source) {
			return pending[:i+1], end
		}
		end = max(end, a.origin+int64(a.span))
	}
	return pending, end
}

// fill copies arrivals into g's own memory, with their samples up to index end.
func (g *group) fill(f *frame.Format, members []*arrival, windows []window, end int64) {
	g.arrivals = resized(g.arrivals, len(members))
	for i, a := range members {
		g.arrivals[i].copyFrom(a)
	}
	if f.Users == nil {
		heads := members[0].heads
		g.origin, g.samples = members[0].origin, resized(g.samples, len(heads))
		for i := range heads {
			g.samples[i] = windows[heads[i].antenna].extract(g.samples[i], g.origin, g.samplesBefore(end), heads[i].level)
		}
		return
	}
	g.origin, g.samples = earliestPayload(f, members)-int64(f.Payload.Stride()), resized(g.samples, len(windows))
	for i := range windows {
		g.samples[i] = windows[i].extract(g.samples[i], g.origin, g.samplesBefore(end), level{gain: 1})
	}
}

func (g *group) samplesBefore(end int64) int { return int(max(end, g.origin) - g.origin) }
