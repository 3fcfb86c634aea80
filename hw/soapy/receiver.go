package soapy

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

// alignedStart is how far ahead several channels are started, so that they begin on one sample.
const alignedStart = 100 * time.Millisecond

type receiver struct {
	device      *device
	trustStamps bool
	resumed     chan struct{}
	timer       *time.Timer

	turn     sync.Mutex // guards the next four; held during a call to the driver
	pipe     *pipe
	deaf     bool
	watchdog stream.Watchdog
	meter    stream.RateMeter

	placing  sync.Mutex
	timeline *stream.Timeline
}

func newReceiver(d *device, pipe *pipe) *receiver {
	return &receiver{
		device: d, pipe: pipe, resumed: make(chan struct{}, 1), timer: time.NewTimer(0),
		trustStamps: !strings.EqualFold(d.driver, "rtlsdr"), // which only counts the samples that reach the host
		watchdog:    stream.Watchdog{Timeout: d.config.Timeout}, meter: stream.RateMeter{ClaimedHz: d.info.SampleRateHz},
		timeline: stream.NewTimeline(d.info.SampleRateHz, &d.counters),
	}
}

func (r *receiver) read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	call := stream.Call{Context: ctx, Closed: r.device.closed, Timer: r.timer}
	if len(channels[0]) == 0 {
		return hw.Span{}, call.Err()
	}
	for {
		span, pause, err := r.attempt(call, channels)
		if err != nil || span.Samples > 0 {
			return span, err
		}
		if pause > 0 {
			if err := call.Wait(r.resumed, pause); err != nil {
				return hw.Span{}, err
			}
		}
	}
}

// attempt calls the driver once. Without samples, it says how long to pause.
func (r *receiver) attempt(call stream.Call, channels [][]complex64) (_ hw.Span, pause time.Duration, _ error) {
	r.turn.Lock()
	defer r.turn.Unlock()
	if err := call.Err(); err != nil || r.deaf {
		return hw.Span{}, callTimeout, err
	}
	if !r.pipe.active {
		if err := r.start(); err != nil {
			return hw.Span{}, 0, err
		}
	}
	began := time.Now()
	result := r.pipe.read(channels)
	now := time.Now()
	if result > 0 {
		r.watchdog.Feed()
		if deliveredHz := r.meter.Add(now, result); deliveredHz > 0 {
			return hw.Span{}, 0, wrongRate(r.pipe.port, "claims %s but delivers about %s", r.meter.ClaimedHz, deliveredHz)
		}
		return r.place(now, result), 0, nil
	}
	switch result {
	case codeOverflow:
		r.interrupt((*stream.Timeline).Overflow)
	case codeCorruption: // a bad packet, or channels out of step
		r.interrupt((*stream.Timeline).Break)
	}
	pause = max(0, retryPause-now.Sub(began))
	if err := r.watchdog.Starve(now.Sub(began) + pause); err != nil {
		return hw.Span{}, 0, r.pipe.explain(err, result)
	}
	return hw.Span{}, pause, nil
}

func (r *receiver) start() error {
	if len(r.pipe.channels) > 1 && r.device.hasClock && r.pipe.activate(flagHasTime, int64(r.device.clock()+alignedStart)) == nil {
		return nil
	}
	return r.pipe.activate(0, 0)
}

func (r *receiver) place(now time.Time, samples int) hw.Span {
	r.placing.Lock()
	defer r.placing.Unlock()
	if r.trustStamps && r.pipe.flags&flagHasTime != 0 {
		return r.timeline.PlaceStamped(now, samples, time.Duration(r.pipe.timeNs))
	}
	return r.timeline.Place(now, samples)
}

func (r *receiver) interrupt(event func(*stream.Timeline)) {
	r.meter.Restart()
	r.placing.Lock()
	defer r.placing.Unlock()
	event(r.timeline)
}

func (r *receiver) stamps(index int64) (at, latest time.Duration, ok bool) {
	r.placing.Lock()
	defer r.placing.Unlock()
	return r.timeline.Stamps(index)
}

// deafen stops the receiver of a half-duplex radio until resume.
func (r *receiver) deafen() error {
	r.turn.Lock()
	defer r.turn.Unlock()
	r.deaf = true
	r.interrupt((*stream.Timeline).Deafen)
	return r.pipe.deactivate()
}

// resume lets the reader start the stream again.
func (r *receiver) resume() {
	r.turn.Lock()
	defer r.turn.Unlock()
	r.deaf = false
	stream.Signal(r.resumed)
}

func (r *receiver) close() error {
	r.turn.Lock()
	defer r.turn.Unlock()
	return r.pipe.close()
}
