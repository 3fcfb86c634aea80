package radio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/rx"
)

// receiver takes a device's samples through the front end to the decoder.
type receiver struct {
	device   hw.Device
	handlers Handlers
	stop     func()
	centring centring
	front    *downsampler
	decoder  *rx.Receiver

	started bool
	next    int64 // the index that continues the stream

	received, dropped atomic.Int64
	stoppedAt         atomic.Int64 // where a stop cut the stream, in modem samples
	cutFrames         atomic.Int64

	frame      rx.Frame // these two belong to the delivering goroutine
	handlerErr error
}

func newReceiver(config *Config, device hw.Device, handlers Handlers, stop func()) (*receiver, error) {
	info := device.Info()
	if info.SampleRateHz == 0 {
		return nil, fmt.Errorf("%s: %w", info.Name, errNoRate)
	}
	if config.Channel >= info.RxChannels {
		return nil, fmt.Errorf("channel is %d, but %s has %d: count from 0", config.Channel, info.Name, info.RxChannels)
	}
	modemRateHz, err := config.modemRateHz(info.SampleRateHz)
	if err != nil {
		return nil, err
	}
	r := &receiver{device: device, handlers: handlers, stop: stop}
	r.stoppedAt.Store(math.MaxInt64)
	if r.centring, err = config.newCentring(device); err != nil {
		return nil, err
	}
	if r.front, err = newDownsampler(info.SampleRateHz, modemRateHz, info.RxChannels); err != nil {
		return nil, err
	}
	decoding := config.rxConfig(modemRateHz)
	decoding.Live = info.Live
	if r.decoder, err = rx.New(decoding, r.deliver); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *receiver) run(ctx context.Context) error {
	read := r.readWaiting
	if r.device.Info().Live {
		read = r.readLive
	}
	err := read(ctx)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		r.stoppedAt.Store(r.front.toModem(r.next))
		err = nil
	} else if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, r.front.flush(r.decoder))
}

// readWaiting serves a device that waits for its reader.
func (r *receiver) readWaiting(ctx context.Context) error {
	channels := r.device.Info().RxChannels
	b := newBlock(channels, max(fileBlockSamples/channels, minLiveBlockSamples))
	for ctx.Err() == nil {
		span, err := r.device.Read(ctx, b.storage)
		if err != nil {
			return err
		}
		b.start, b.samples = span.Start, span.Samples
		r.dropped.Add(r.lostBefore(b.start))
		if err := r.process(b); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (r *receiver) readLive(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer cancel()
	c, readErr := newCapture(r.device, &r.dropped), make(chan error, 1)
	reading.Go(func() { readErr <- c.run(ctx) })
	for b := range c.full {
		if err := r.process(b); err != nil {
			return err
		}
		c.free <- b
	}
	r.reportGap(c.end)
	return <-readErr
}

func (r *receiver) process(b *block) error {
	if !r.started || b.start != r.next {
		r.reportGap(b.start)
		if err := r.front.flush(r.decoder); err != nil {
			return err
		}
		r.front.restart(b.start)
	}
	r.started, r.next = true, b.end()
	r.received.Add(int64(b.samples))
	r.centring.apply(b.slice(0, b.samples), b.start)
	return r.front.process(r.decoder, b.slice(0, b.samples))
}

func (r *receiver) lostBefore(start int64) int64 {
	if !r.started {
		return 0
	}
	return max(0, start-r.next)
}

func (r *receiver) reportGap(resume int64) {
	if lost := r.lostBefore(resume); lost > 0 && r.handlers.Gap != nil {
		r.handlers.Gap(r.next, lost)
	}
}

func (r *receiver) deliver(f *rx.Frame) {
	if !f.CRCOK && f.Start+int64(f.Samples) > r.stoppedAt.Load() {
		r.cutFrames.Add(1) // the link is not to blame for our stopping
		return
	}
	if r.handlers.Frame == nil || r.handlerErr != nil {
		return
	}
	r.frame = *f
	r.frame.Start, r.frame.Samples = r.front.toStream(f.Start), int(r.front.toStream(int64(f.Samples)))
	if r.handlerErr = r.handlers.Frame(&r.frame); r.handlerErr != nil {
		r.stop()
	}
}

func (r *receiver) fillStats(stats *Stats) {
	cut := r.cutFrames.Load()
	stats.Receiver = r.decoder.Stats()
	stats.Receiver.FramesBad = max(0, stats.Receiver.FramesBad-cut)
	stats.SamplesReceived, stats.SamplesDropped = r.received.Load(), r.dropped.Load()
}

func (r *receiver) close() error {
	r.decoder.Close()
	return r.handlerErr
}
