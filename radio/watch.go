package radio

import (
	"context"
	"sync"
)

// watch tells the transmitter how far the received stream has come, and whether
// the channel is busy. It sees samples as they are read, ahead of any queue.
type watch struct {
	sensor         *sensor // nil unless the node takes turns
	channel        int
	sender, filler chan struct{} // signalled when the state changes

	mu    sync.Mutex
	state hearing
}

type hearing struct {
	started        bool
	first, end     int64 // of the samples read
	idleSince, now int64 // the channel has been idle between these
}

func newWatch(channel int) *watch {
	return &watch{channel: channel, sender: make(chan struct{}, 1), filler: make(chan struct{}, 1)}
}

// hear takes the first n samples of the channels. A nil watch ignores them.
func (w *watch) hear(start int64, channels [][]complex64, n int) {
	if w == nil {
		return
	}
	h := w.latest()
	if !h.started {
		h.first = start
	}
	if !h.started || start != h.end { // nothing is known of a gap
		h.started, h.idleSince, h.now = true, start, start
	}
	h.end = start + int64(n)
	if w.sensor != nil {
		w.sensor.sense(&h, start, channels[w.channel][:n])
	}
	w.mu.Lock()
	w.state = h
	w.mu.Unlock()
	signal(w.sender)
	signal(w.filler)
}

func (w *watch) latest() hearing {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.state
}

func signal(changed chan struct{}) {
	select {
	case changed <- struct{}{}:
	default:
	}
}

func await(ctx context.Context, changed chan struct{}) error {
	select {
	case <-changed:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
