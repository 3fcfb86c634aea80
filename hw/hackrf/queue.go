package hackrf

import (
	"sync"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	// queueBytes fill the library's four transfers and keep as much in reserve.
	queueBytes = 8 * transferBytes
	// fillerBytes of zeros keep the stream alive when the queue runs dry.
	fillerBytes = 64 * usbBlockBytes
)

// queue is a ring of converted samples between Write and the USB thread.
type queue struct {
	counters *stream.Counters
	moved    chan struct{}
	ring     []byte

	turn                 sync.Mutex
	added, taken         int64 // bytes in this burst
	ending, dry, flushed bool
}

func (q *queue) reset() {
	q.turn.Lock()
	defer q.turn.Unlock()
	q.added, q.taken, q.ending, q.dry, q.flushed = 0, 0, false, false, false
}

// add converts as many samples as fit before the ring is full or wraps. They are within full scale.
func (q *queue) add(x []complex64) int {
	q.turn.Lock()
	at := q.added % queueBytes
	room := min(queueBytes-(q.added-q.taken), queueBytes-at)
	q.turn.Unlock()
	x = x[:min(len(x), int(room/2))]
	dst := q.ring[at:][:2*len(x)]
	for i, v := range x {
		dst[2*i], dst[2*i+1] = quantise(real(v)), quantise(imag(v))
	}
	q.turn.Lock()
	defer q.turn.Unlock()
	q.added += int64(len(dst))
	return len(x)
}

// quantise rounds to the nearest step: the offset makes the conversion round down for either sign.
func quantise(v float32) byte { return byte(int32(v*fullScale + 256.5)) }

// take fills a transfer and returns its length, which is 0 once the burst is over.
func (q *queue) take(dst []byte) int {
	q.turn.Lock()
	defer q.turn.Unlock()
	n := min(len(dst), int(q.added-q.taken))
	if !q.ending {
		n -= n % usbBlockBytes // padding would shift all that follows
		if n == 0 {
			return q.fill(dst)
		}
	}
	head := copy(dst[:n], q.ring[q.taken%queueBytes:])
	copy(dst[head:n], q.ring)
	q.taken, q.dry = q.taken+int64(n), false
	stream.Signal(q.moved)
	return n
}

func (q *queue) fill(dst []byte) int {
	if !q.dry {
		q.counters.Underflows.Add(1)
	}
	q.dry = true
	dst = dst[:min(len(dst), fillerBytes)]
	clear(dst)
	return len(dst)
}

func (q *queue) end() {
	q.turn.Lock()
	defer q.turn.Unlock()
	q.ending = true
}

func (q *queue) markFlushed() {
	q.turn.Lock()
	defer q.turn.Unlock()
	q.flushed = true
	stream.Signal(q.moved)
}

func (q *queue) progress() (taken int64, flushed bool) {
	q.turn.Lock()
	defer q.turn.Unlock()
	return q.taken, q.flushed
}
