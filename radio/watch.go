package radio

import (
	"context"
	"math"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	senseSamples = 128
	// busyOverFloor is 3 dB over the noise, whose quietest window is 0.7 of its mean.
	busyOverFloor = 3
	// The floor is the quietest window of two epochs, which outlast any frame.
	minEpochSamples = 1 << 19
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

// sensor detects energy over the noise floor. DC does not count, so neither
// does an idle transmitter's carrier.
type sensor struct {
	window            []complex64
	epochSamples, age int
	floor, lastFloor  float32
}

func newSensor(rateHz float64) *sensor {
	return &sensor{
		window: make([]complex64, 0, senseSamples), epochSamples: max(int(rateHz), minEpochSamples),
		floor: math.MaxFloat32, lastFloor: math.MaxFloat32,
	}
}

func (s *sensor) sense(h *hearing, start int64, x []complex64) {
	for len(x) > 0 {
		n := min(len(x), senseSamples-len(s.window))
		s.window, x, start = append(s.window, x[:n]...), x[n:], start+int64(n)
		if len(s.window) < senseSamples {
			return
		}
		if h.now = start; s.busy() {
			h.idleSince = start
		}
		s.window = s.window[:0]
	}
}

func (s *sensor) busy() bool {
	dsp.WidelyLinear(s.window, s.window, 1, 0, -dsp.Sum(s.window)/senseSamples)
	energy := dsp.Energy(s.window)
	if s.age += senseSamples; s.age > s.epochSamples {
		s.age, s.floor, s.lastFloor = 0, math.MaxFloat32, s.floor
	}
	if energy > 0 && energy < s.floor { // a driver's zeros say nothing of the noise
		s.floor = energy
	}
	return energy/busyOverFloor > min(s.floor, s.lastFloor)
}
