package stream

import (
	"math"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

const (
	// window is how long blocks have to stay late before that counts as loss.
	window = 500 * time.Millisecond
	// slack covers the jitter of the promptest block in a window, and the drift
	// of the radio's crystal against the host's.
	slack = 5 * time.Millisecond
	// maxLead is how far a timestamp may run ahead of the host's clock.
	maxLead = time.Second
)

// Timeline gives received blocks their true places in the stream. Timestamps
// decide where there are any. Otherwise the host's clock does: a block's lag is
// its time of arrival less the time of its last sample. Delays raise the lag for
// a while, but only loss raises the least lag of a whole window.
type Timeline struct {
	rateHz   float64
	counters *Counters
	origin   time.Time // of sample 0 by the promptest blocks; zero before the first
	next     int64

	overflowed, broken, deaf bool // what lies before the next block

	guessed bool // a gap has been sized by the host's clock

	stamped     bool
	stamp       time.Duration // of the latest block
	stampIndex  int64
	windowStart time.Time
	windowIndex int64
	leastLag    time.Duration
}

// NewTimeline returns a Timeline that counts what is lost in counters.
func NewTimeline(rateHz float64, counters *Counters) *Timeline {
	return &Timeline{rateHz: rateHz, counters: counters}
}

// Overflow notes that the driver reported a loss.
func (t *Timeline) Overflow() { t.overflowed = true }

// Break notes that the next block does not continue the last, although none may be missing.
func (t *Timeline) Break() { t.broken = true }

// Deafen notes that the receiver is stopped for a transmission.
func (t *Timeline) Deafen() { t.deaf = true }

// Place returns the span of a block without a timestamp that arrived at now.
func (t *Timeline) Place(now time.Time, samples int) hw.Span {
	var gap int64
	if t.overflowed || t.broken || t.deaf {
		gap = t.gapByClock(now, samples)
	} else if t.windowIsOver(now) {
		gap = t.closeWindow(slack)
	}
	return t.advance(now, samples, gap)
}

// PlaceStamped is Place for a block whose first sample has a time by the radio's clock.
func (t *Timeline) PlaceStamped(now time.Time, samples int, stamp time.Duration) hw.Span {
	gap := t.stampIndex + Samples(stamp-t.stamp, t.rateHz) - t.next
	switch {
	case !t.stamped:
		gap = 0
	case gap < 0 || Duration(gap, t.rateHz) > t.lag(now, samples)+maxLead:
		t.broken = true
		gap = t.gapByClock(now, samples)
	case t.broken:
		gap = max(gap, 1)
	case t.windowIsOver(now):
		t.closeWindow(math.MaxInt64)
	}
	span := t.advance(now, samples, gap)
	t.stamped, t.stamp, t.stampIndex = true, stamp, span.Start
	return span
}

// Stamps returns the radio's time at an index, and at the latest block. It
// reports false before any block has had a timestamp.
func (t *Timeline) Stamps(index int64) (at, latest time.Duration, ok bool) {
	return t.stamp + Duration(index-t.stampIndex, t.rateHz), t.stamp, t.stamped
}

func (t *Timeline) lag(now time.Time, samples int) time.Duration {
	return now.Sub(t.origin) - Duration(t.next+int64(samples), t.rateHz)
}

func (t *Timeline) gapByClock(now time.Time, samples int) int64 {
	if t.origin.IsZero() {
		return 0
	}
	t.guessed = true
	return max(1, Samples(t.lag(now, samples), t.rateHz))
}

func (t *Timeline) advance(now time.Time, samples int, gap int64) hw.Span {
	span := hw.Span{Start: t.next + gap, Samples: samples}
	switch {
	case t.broken:
		t.counters.Discontinuities.Add(1)
	case t.deaf:
		span.DeafSamples = gap
	default:
		t.counters.Lose(gap)
	}
	t.overflowed, t.broken, t.deaf = false, false, false
	t.next = span.Start + int64(samples)
	if t.origin.IsZero() {
		t.origin = now.Add(-Duration(t.next, t.rateHz))
	}
	lag := t.lag(now, 0)
	if t.windowStart.IsZero() || gap > 0 {
		t.windowStart, t.windowIndex, t.leastLag = now, t.next, lag
	}
	t.leastLag = min(t.leastLag, lag)
	if lag < 0 && !t.guessed { // the blocks that set the origin were themselves late
		t.origin, t.leastLag = t.origin.Add(lag), 0
	}
	return span
}

// windowIsOver also asks for samples, so that a stalled reader can catch up first.
func (t *Timeline) windowIsOver(now time.Time) bool {
	return !t.windowStart.IsZero() && now.Sub(t.windowStart) >= window && t.next-t.windowIndex >= Samples(window, t.rateHz)
}

// closeWindow returns the samples lost, or follows the drift if it is within limit.
func (t *Timeline) closeWindow(limit time.Duration) int64 {
	t.windowStart = time.Time{}
	if t.leastLag > limit {
		t.guessed = true
		return Samples(t.leastLag, t.rateHz)
	}
	t.origin = t.origin.Add(max(t.leastLag, -slack))
	return 0
}
