package sim

import (
	"math"
	"time"
)

const (
	queueSeconds  = 0.004 // how far a writer may run ahead of the clock
	bufferSeconds = 0.5   // how far a reader may fall behind it
	// minBufferSamples keeps room for several blocks at the lowest rates.
	minBufferSamples = 4096
	// deaf is the position of a node that does not listen.
	deaf = math.MaxInt64
)

// air is what one node has sent and is about to send, by its own sample index.
// The medium's lock guards it. Its methods never block: they say how long to sleep.
type air struct {
	clock         *clock // nil if unpaced
	queue, buffer int64  // in samples
	writer        *sleeper

	rings   [][]complex64 // for each antenna, the samples before tail
	tail    int64         // the end of what was written; silence follows
	heads   []int64       // for each node, the next sample that it needs
	holders int           // while there are any, what follows tail is not silence
	ended   bool          // the sender has closed
}

func newAir(cfg Config, pace *clock) *air {
	a := &air{
		clock: pace, writer: newSleeper(), heads: make([]int64, cfg.Nodes),
		queue:  int64(queueSeconds * cfg.SampleRateHz),
		buffer: max(int64(bufferSeconds*cfg.SampleRateHz), minBufferSamples),
	}
	longestLoop := int64(cfg.SampleRateHz / 10)
	for range cfg.TxAntennas {
		a.rings = append(a.rings, make([]complex64, a.queue+a.buffer+longestLoop+minBufferSamples))
	}
	return a
}

// stretch returns a ring's place for up to n samples from an index on, in two pieces.
func stretch(ring []complex64, index, n int64) (first, second []complex64) {
	size := int64(len(ring))
	from := index % size
	n = min(n, size)
	return ring[from:min(from+n, size)], ring[:max(from+n-size, 0)]
}

// hold fills with silence the time for which the queue has been dry, and keeps
// it from running dry until holders is lowered again.
func (a *air) hold() {
	if a.holders++; a.holders > 1 || a.clock == nil {
		return
	}
	dry := max(a.clock.now()-a.tail, 0)
	for _, ring := range a.rings {
		first, second := stretch(ring, a.tail, dry)
		clear(first)
		clear(second)
	}
	a.tail += dry
}

// put queues samples of x from an offset on. If none fit, it says how long to sleep.
func (a *air) put(x [][]complex64, from int) (int, time.Duration) {
	n := int64(len(x[0]) - from)
	if a.clock != nil {
		room := a.clock.now() + a.queue - a.tail
		if worthwhile := min(n, a.queue/2); room < worthwhile {
			return 0, a.clock.span(worthwhile - room)
		}
		n = min(n, room)
	} else {
		for _, head := range a.heads {
			if head != deaf {
				n = min(n, max(head, 0)+a.buffer-a.tail)
			}
		}
		if n <= 0 {
			return 0, untilWoken
		}
	}
	for i, ring := range a.rings {
		first, second := stretch(ring, a.tail, n)
		copy(second, x[i][from+copy(first, x[i][from:]):])
	}
	a.tail += n
	return int(n), 0
}

// settled is the index up to which the samples are known.
func (a *air) settled() int64 {
	switch {
	case a.clock == nil:
		return a.tail
	case a.holders > 0:
		return min(a.clock.now(), a.tail)
	default:
		return a.clock.now()
	}
}

// until returns how long to sleep before the samples up to end may be known.
func (a *air) until(end int64) time.Duration {
	if a.settled() >= end {
		return 0
	}
	if a.clock != nil && (a.holders == 0 || a.tail >= end) {
		return a.clock.span(max(end-a.clock.now(), 1))
	}
	return untilWoken
}

// get copies out samples from an index on, with silence for those it does not have.
func (a *air) get(dst [][]complex64, start int64) {
	for i, ring := range a.rings {
		clear(dst[i])
		from, to := max(start, a.tail-int64(len(ring)), 0), min(start+int64(len(dst[i])), a.tail)
		if from < to {
			first, second := stretch(ring, from, to-from)
			out := dst[i][from-start:]
			copy(out[copy(out, first):], second)
		}
	}
}
