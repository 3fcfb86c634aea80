package sim

import (
	"io"
	"sync"
	"time"
)

const (
	queueSeconds  = 0.04  // how far a writer may run ahead of the clock
	bufferSeconds = 0.5   // how far a reader may fall behind it
	tickSeconds   = 0.001 // the least that is worth waking for
)

// air is what one device has sent and is about to send, by absolute sample
// index. Its methods never block: they say how long to sleep.
type air struct {
	clock               *clock // nil if unpaced
	queue, buffer, tick int64  // in samples
	reader, writer      *sleeper

	mu      sync.Mutex
	ring    []complex64 // the samples before tail
	head    int64       // the next sample to be heard
	tail    int64       // the end of what was written; silence follows
	writing bool        // a Write is under way, so what follows tail is not silence
	ended   bool        // the sender has closed
	unheard bool        // the listener has closed
}

func newAir(rateHz float64, pace *clock) *air {
	a := &air{
		clock: pace, reader: newSleeper(), writer: newSleeper(),
		queue:  int64(queueSeconds * rateHz),
		buffer: int64(bufferSeconds * rateHz),
		tick:   int64(tickSeconds * rateHz),
	}
	a.ring = make([]complex64, a.queue+a.buffer)
	return a
}

// stretch returns the ring's place for up to n samples from an index on, in two pieces.
func (a *air) stretch(index, n int64) (first, second []complex64) {
	size := int64(len(a.ring))
	from := index % size
	n = min(n, size)
	return a.ring[from:min(from+n, size)], a.ring[:max(from+n-size, 0)]
}

// beginWrite fills with silence the time for which the queue has been dry.
func (a *air) beginWrite() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.writing = true
	if a.clock == nil {
		return
	}
	if dry := a.clock.now() - a.tail; dry > 0 {
		first, second := a.stretch(a.tail, dry)
		clear(first)
		clear(second)
		a.tail += dry
	}
}

// put queues the start of x. If that is nothing, it returns how long to sleep.
func (a *air) put(x []complex64) (int, time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	n := int64(len(x))
	switch {
	case a.clock != nil:
		room := a.clock.now() + a.queue - a.tail
		if worthwhile := min(n, a.queue/8); room < worthwhile {
			return 0, a.clock.span(worthwhile - room)
		}
		n = min(n, room)
	case !a.unheard:
		if n = min(n, a.head+a.buffer-a.tail); n == 0 {
			return 0, untilWoken
		}
	}
	first, second := a.stretch(a.tail, n)
	copy(second, x[copy(first, x):])
	a.tail += n
	a.reader.wake()
	return int(n), 0
}

// set changes one of the flags and lets both sides see it.
func (a *air) set(flag *bool, value bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	*flag = value
	a.reader.wake()
	a.writer.wake()
}

// A take is the result of listening: some samples, or how long to sleep.
type take struct {
	start   int64
	samples int
	sleep   time.Duration
}

// get copies out what has been sent by now, and skips what is too old.
func (a *air) get(dst []complex64) (take, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	sent := a.tail
	if a.clock != nil {
		now := a.clock.now()
		if early := a.head + min(a.tick, int64(len(dst))) - now; early > 0 {
			return take{sleep: a.clock.span(early)}, nil
		}
		if !a.writing || now < sent { // otherwise the writer is late: wait for it
			sent = now
		}
		if sent-a.head > a.buffer {
			a.head = sent - a.buffer/2 // leaves room to recover in
		}
	} else if a.ended && a.head == sent {
		return take{}, io.EOF
	}
	n := min(sent-a.head, int64(len(dst)))
	if n == 0 {
		return take{sleep: untilWoken}, nil
	}
	first, second := a.stretch(a.head, min(max(a.tail-a.head, 0), n))
	written := copy(dst, first)
	written += copy(dst[written:], second)
	clear(dst[written:n])
	a.head += n
	if a.clock == nil {
		a.writer.wake()
	}
	return take{start: a.head - n, samples: int(n)}, nil
}
