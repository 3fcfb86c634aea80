package diagnose

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	trialChunk = 4096
	// A trial ends at this many headers, since failed payloads are slow to decode.
	trialHeaders = 7
)

// hypothesis is a way to receive a stream, free of its nominal rate.
type hypothesis struct {
	air          rx.Air
	node         *uint8
	swapIQ       bool
	offset       float64 // cycles per sample, after any swap
	oversampling float64 // the stream's rate over the modem's
}

// trial is what a hypothesis made of an excerpt.
type trial struct {
	hypothesis
	preambles, headers, unsupported int
	ok, own                         int
	unsupportedKind                 string
	// frames leave out the node's own and those that a clip cut short. Their CFOHz is in cycles per
	// sample of the stream.
	frames []rx.Frame
}

func profileOf(air rx.Air) string { return cmp.Or(strings.ToLower(air.Profile), "ofdm") }

// good counts the frames that nothing is wrong with.
func (t *trial) good() int {
	if isWiFi(t.air) && 2*t.unsupported >= t.preambles {
		return t.ok + t.unsupported
	}
	return t.ok
}

// decodes reports whether at least half of the frames are good.
func (t *trial) decodes() bool { return t.good() > 0 && t.good() >= len(t.frames)-t.ok }

// recognised reports whether the frames are surely of this profile. A native
// header has a CRC. Chance can make one of 802.11, but not most of the time.
func (t *trial) recognised() bool {
	if isWiFi(t.air) {
		return t.good() > 0 || t.headers >= 3 && 4*t.headers >= 3*t.preambles
	}
	return t.headers > t.unsupported
}

// stage says how far the frames got.
func (t *trial) stage() int {
	switch {
	case t.decodes():
		return 3
	case t.recognised():
		return 2
	case t.unsupported > 0 && !isWiFi(t.air):
		return 1
	}
	return 0
}

// beats asks for more than the luck of a signal at the edge of decoding.
func (t *trial) beats(other *trial) bool {
	if t.stage() == 3 && other.stage() == 2 {
		return t.good() > 2*other.good()
	}
	return t.stage() > other.stage()
}

// median returns the middle of a measurement over the frames, or NaN.
func (t *trial) median(measure func(*rx.Frame) float64) float64 {
	var values []float64
	for i := range t.frames {
		if v := measure(&t.frames[i]); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// try decodes the clips. An impossible hypothesis finds nothing.
func (h hypothesis) try(clips [][]complex64) trial {
	t := trial{hypothesis: h}
	for _, clip := range clips {
		if t.headers < trialHeaders {
			t.decode(clip)
		}
	}
	return t
}

func (t *trial) decode(clip []complex64) {
	var resampler *frontend.Resampler
	if t.oversampling != 1 {
		var err error
		if resampler, err = frontend.NewResampler(t.oversampling, 1); err != nil {
			return
		}
	}
	var frames []rx.Frame
	receiver, err := rx.New(rx.Config{Air: t.air, Node: t.node, SampleRateHz: 1 / t.oversampling, Workers: 1}, func(f *rx.Frame) {
		frames = append(frames, *f)
	})
	if err != nil {
		return
	}
	var pushed int64
	tuned, resampled := make([]complex64, trialChunk), []complex64(nil)
	for start := 0; start < len(clip) && t.headers+int(receiver.Stats().Headers) < trialHeaders; start += trialChunk {
		x := t.tune(tuned, clip[start:min(start+trialChunk, len(clip))], start)
		if resampler != nil {
			resampled = resampler.Process(resampled[:0], x)
			if x = resampled; start+trialChunk >= len(clip) {
				x = resampler.Flush(x)
			}
		}
		if receiver.Push(pushed, [][]complex64{x}) != nil {
			break
		}
		pushed += int64(len(x))
	}
	receiver.Close()
	t.count(receiver.Stats(), frames, pushed)
}

func (h hypothesis) tune(scratch, x []complex64, start int) []complex64 {
	scratch = scratch[:len(x)]
	if h.swapIQ {
		swapRails(scratch, x)
		x = scratch
	}
	if h.offset != 0 {
		step := -2 * math.Pi * h.offset
		dsp.Rotate(scratch, x, math.Remainder(step*float64(start), 2*math.Pi), step)
		x = scratch
	}
	return x
}

func swapRails(dst, x []complex64) { dsp.WidelyLinear(dst, x, 0, 1i, 0) }

func (t *trial) count(stats rx.Stats, frames []rx.Frame, end int64) {
	t.preambles += int(stats.Preambles)
	t.headers += int(stats.Headers)
	t.unsupported += int(stats.FramesUnsupported)
	t.own += int(stats.FramesOwn)
	t.ok += int(stats.FramesOK)
	t.unsupportedKind = cmp.Or(stats.Unsupported, t.unsupportedKind)
	for _, f := range frames {
		if !f.Own && (f.CRCOK || f.Start+int64(f.Samples) <= end) {
			f.Payload = nil // the receiver has reused it
			t.frames = append(t.frames, f)
		}
	}
}
