package hackrf

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// queuedTransfers ride out a stall of 260 ms at 8 MS/s.
const queuedTransfers = 16

var errStopped = fmt.Errorf("%w: its stream stopped; check its cable and power", hw.ErrLost)

// block is one received transfer.
type block struct {
	storage []byte
	unread  []byte
	span    hw.Span // of unread
}

// receiver hands transfers from the USB thread to Read.
type receiver struct {
	device     *device
	full, free chan *block
	arrived    chan struct{}

	placing  sync.Mutex // guards the next three
	timeline *stream.Timeline
	dropping bool
	deaf     int64 // before blocks that were dropped

	// The rest belongs to Read.
	started  bool
	current  *block
	watchdog stream.Watchdog
	timer    *time.Timer
}

func newReceiver(d *device) *receiver {
	r := &receiver{
		device: d, full: make(chan *block, queuedTransfers), free: make(chan *block, queuedTransfers), arrived: make(chan struct{}, 1),
		timeline: stream.NewTimeline(d.info.SampleRateHz, &d.counters), watchdog: stream.Watchdog{Timeout: d.config.Timeout}, timer: time.NewTimer(0),
	}
	for range queuedTransfers {
		r.free <- &block{storage: make([]byte, transferBytes)}
	}
	return r
}

// accept copies a transfer, or drops it if the reader is too far behind.
func (r *receiver) accept(raw []byte) {
	raw = raw[:min(len(raw), transferBytes)&^1]
	if len(raw) == 0 {
		return
	}
	r.placing.Lock()
	defer r.placing.Unlock()
	span := r.timeline.Place(time.Now(), len(raw)/2)
	r.deaf += span.DeafSamples
	select {
	case b := <-r.free:
		span.DeafSamples, r.deaf, r.dropping = r.deaf, 0, false
		b.unread, b.span = b.storage[:copy(b.storage, raw)], span
		r.full <- b
		stream.Signal(r.arrived)
	default:
		if !r.dropping {
			r.device.counters.Overflows.Add(1)
		}
		r.dropping = true
		r.device.counters.LostSamples.Add(int64(span.Samples))
	}
}

func (r *receiver) note(event func(*stream.Timeline)) {
	r.placing.Lock()
	defer r.placing.Unlock()
	event(r.timeline)
}

func (r *receiver) read(ctx context.Context, dst []complex64) (hw.Span, error) {
	call := stream.Call{Context: ctx, Closed: r.device.closed, Timer: r.timer}
	if err := call.Err(); err != nil {
		return hw.Span{}, err
	}
	if !r.started {
		r.started = true
		if err := r.device.control.listen(); err != nil {
			return hw.Span{}, err
		}
	}
	if r.current == nil {
		if err := r.await(call); err != nil {
			return hw.Span{}, err
		}
	}
	b := r.current
	span := b.span
	span.Samples = min(len(dst), span.Samples)
	dsp.FromInt8(dst[:span.Samples], b.unread, 1.0/fullScale)
	b.unread = b.unread[2*span.Samples:]
	b.span = hw.Span{Start: span.Start + int64(span.Samples), Samples: len(b.unread) / 2}
	if len(b.unread) == 0 {
		r.current = nil
		r.free <- b
	}
	return span, nil
}

func (r *receiver) await(call stream.Call) error {
	for waited := time.Duration(0); ; {
		health := r.device.control.poll(modeReceive)
		if health.shortfalls > 0 {
			r.note((*stream.Timeline).Overflow)
		}
		select {
		case r.current = <-r.full:
			r.watchdog.Feed()
			return nil
		default:
		}
		if health.stopped {
			return errStopped
		}
		if health.elsewhere {
			r.watchdog.Feed()
		} else if err := r.watchdog.Starve(waited); err != nil {
			return err
		}
		began := time.Now()
		if err := call.Wait(r.arrived, pollInterval); err != nil {
			r.watchdog.Starve(time.Since(began)) //nolint:errcheck // the next call reports it
			return err
		}
		waited = time.Since(began)
	}
}
