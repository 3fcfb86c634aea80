package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// window holds the stretch of the stream that is still needed.
type window struct {
	origin  int64 // the stream's index of samples[0]
	samples []complex64
	tones   *estimate.ToneRemover // or nil
}

// level brings a frame of any scale and DC offset to about unit power.
type level struct {
	gain   float32
	offset complex64 // added after the gain
}

func (w *window) end() int64 { return w.origin + int64(len(w.samples)) }

// begin starts a stream at index start, with room for padding before it.
func (w *window) begin(start int64, pad int) {
	w.origin, w.samples = start-int64(pad), w.samples[:0]
	w.extend(pad, w.origin)
}

// take adds samples, and counts those that are not finite. Until the window is
// primed they keep their tones.
func (w *window) take(samples []complex64, keepFrom int64, primed bool) (nonFinite int) {
	room := w.extend(len(samples), keepFrom)
	if copy(room, samples); !isFinite(room) {
		nonFinite = scrub(room)
	}
	if primed && w.tones != nil {
		w.tones.Process(room)
	}
	return nonFinite
}

// prime takes the tones out of the first samples, and gives the padding their DC
// offset, since a step looks periodic.
func (w *window) prime(pad int) {
	first := w.samples[pad:]
	if w.tones != nil {
		w.tones.Start(first)
		w.tones.Process(first)
	}
	fill(w.samples[:pad], mean(first[:min(pad, len(first))]))
}

// finish pads the end of the stream likewise.
func (w *window) finish(pad int, keepFrom int64) {
	last := mean(w.between(w.end()-int64(pad), w.end()))
	fill(w.extend(pad, keepFrom), last)
}

// extend makes room for n more samples and returns it. It may forget all that
// lies before keepFrom.
func (w *window) extend(n int, keepFrom int64) []complex64 {
	keepFrom = min(max(keepFrom, w.origin), w.end())
	// Moving down while little is kept costs least, and keeps the window in the cache.
	if kept := w.samples[keepFrom-w.origin:]; len(w.samples)+n > cap(w.samples) || 8*len(kept) < len(w.samples) {
		room := w.samples
		// A third of the room stays free, so a sample is seldom moved twice.
		if need := len(kept) + n; 3*need > 2*cap(room) {
			room = make([]complex64, 0, 2*need)
		}
		w.origin, w.samples = keepFrom, copied(room, kept)
	}
	w.samples = w.samples[:len(w.samples)+n]
	return w.samples[len(w.samples)-n:]
}

// between returns the samples from index from up to to that the window has.
func (w *window) between(from, to int64) []complex64 {
	index := func(i int64) int64 { return min(max(i, w.origin), w.end()) - w.origin }
	return w.samples[index(from):index(to)]
}

// extract returns n levelled samples in dst's memory, with zeros for those that
// lie outside the stream.
func (w *window) extract(dst []complex64, from int64, n int, l level) []complex64 {
	dst = dsp.Resize(dst, n)
	have := w.between(from, from+int64(n))
	lead := int(min(max(w.origin-from, 0), int64(n)))
	clear(dst[:lead])
	dsp.WidelyLinear(dst[lead:][:len(have)], have, complex(l.gain, 0), 0, l.offset)
	clear(dst[lead+len(have):])
	return dst
}

// scrub zeroes the samples that are not finite, and counts them.
func scrub(samples []complex64) (count int) {
	for i, s := range samples {
		if sum := float64(real(s)) + float64(imag(s)); math.IsNaN(sum) || math.IsInf(sum, 0) {
			samples[i] = 0
			count++
		}
	}
	return count
}

func mean(samples []complex64) complex64 {
	sum := dsp.Sum(samples)
	if parts := [...]complex64{sum}; scrub(parts[:]) > 0 {
		return 0
	}
	n := float32(max(len(samples), 1))
	return complex(real(sum)/n, imag(sum)/n)
}
