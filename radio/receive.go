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
	decoding rx.Config
	relay    decoderRelay
	shared   coupling
	cancel   *cancelStage  // nil unless our own signal is cancelled
	blocker  *blockerStage // nil without tuners

	slipTold bool

	started bool
	next    int64   // the index that continues the stream
	origin  instant // where the stream began, or went on after a gap

	received, dropped    atomic.Int64
	stoppedAt            atomic.Int64 // where a stop cut the stream, in modem samples
	cutFrames, ownFrames atomic.Int64

	frame      rx.Frame // these two belong to emit
	handlerErr error
}

// instant is one moment, by the stream's index and the modem's.
type instant struct{ stream, modem int64 }

// newReceiver cancels the signal of sent, unless that is nil.
func newReceiver(config *Config, device hw.Device, handlers Handlers, stop func(), shared coupling, sent reference) (*receiver, error) {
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
	r := &receiver{device: device, handlers: handlers, stop: stop, shared: shared}
	r.stoppedAt.Store(math.MaxInt64)
	if r.centring, err = config.newCentring(device); err != nil {
		return nil, err
	}
	r.centring.mixer = shared.corrections.received
	if r.front, err = newDownsampler(info.SampleRateHz, modemRateHz, info.RxChannels); err != nil {
		return nil, err
	}
	if r.blocker, err = newBlockerStage(config, info.RxChannels, handlers.Warning); err != nil {
		return nil, err
	}
	r.decoding = config.decoding(modemRateHz, info.Live, sent != nil)
	if sent != nil {
		if r.cancel, err = newCancelStage(config, r, sent); err != nil {
			return nil, err
		}
	}
	if r.decoder, err = r.newDecoder(r.decoding); err != nil {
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
	return errors.Join(err, r.flush(ctx))
}

func (r *receiver) flush(ctx context.Context) error {
	if r.blocker != nil {
		if err := r.decode(ctx, r.blocker.flush()); err != nil && !errors.Is(err, ctx.Err()) {
			return err
		}
	}
	if r.cancel != nil {
		if err := r.cancel.flush(); err != nil {
			return err
		}
	}
	return r.front.flush(r.decoder)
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
		b.start, b.samples, b.deaf = span.Start, span.Samples, span.DeafSamples
		r.shared.watch.hear(b.start, b.storage, b.samples)
		r.dropped.Add(r.lostBefore(b.start - b.deaf))
		if err := r.process(ctx, b); err != nil {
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
	c, readErr := newCapture(r.device, &r.dropped, r.shared.watch), make(chan error, 1)
	reading.Go(func() { readErr <- c.run(ctx) })
	for b := range c.full {
		if r.cancel != nil {
			r.cancel.feeder.shed = c.nearlyFull()
		} else {
			r.decoder.Shed(c.nearlyFull())
		}
		if err := r.process(ctx, b); err != nil {
			return err
		}
		c.free <- b
	}
	r.reportGap(c.end)
	return <-readErr
}

func (r *receiver) process(ctx context.Context, b *block) error {
	r.takeNextDecoder()
	r.warnOfSlip()
	if !r.started || b.start != r.next {
		r.reportGap(b.start - b.deaf)
		if err := r.flush(ctx); err != nil {
			return err
		}
		r.front.restart(b.start)
		r.blocker.restart(b.start)
		r.origin = instant{b.start, r.front.next}
	}
	r.started, r.next = true, b.end()
	r.received.Add(int64(b.samples))
	if r.handlers.Raw != nil {
		r.handlers.Raw(b.start, b.slice(0, b.samples))
	}
	if r.blocker != nil {
		b = r.blocker.process(b)
	}
	return r.decode(ctx, b)
}

// decode takes a block from the canceller on.
func (r *receiver) decode(ctx context.Context, b *block) error {
	if b.samples == 0 && r.blocker != nil {
		return nil
	}
	if r.cancel != nil {
		return r.cancel.process(ctx, b)
	}
	if r.handlers.Samples != nil {
		r.handlers.Samples(b.start, b.slice(0, b.samples))
	}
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

// emit hands on a frame. One call ends before the next begins.
func (r *receiver) emit(f *rx.Frame) {
	if !f.CRCOK && !f.Own && f.Start+int64(f.Samples) > r.stoppedAt.Load() {
		r.cutFrames.Add(1) // the link is not to blame for our stopping
		return
	}
	own := r.shared.own != nil && f.Mbps != 0 && f.CRCOK && r.shared.own.has(f.Payload)
	if own {
		r.ownFrames.Add(1)
	}
	if r.handlers.Frame == nil || r.handlerErr != nil {
		return
	}
	r.frame = *f
	r.frame.Own = f.Own || own
	r.frame.Start, r.frame.Samples = r.front.toStream(f.Start), int(r.front.toStream(int64(f.Samples)))
	if r.handlerErr = r.handlers.Frame(&r.frame); r.handlerErr != nil {
		r.stop()
	}
}

func (r *receiver) fillStats(stats *Stats) {
	cut, own := r.cutFrames.Load(), r.ownFrames.Load()
	if r.cancel != nil {
		stats.Canceller, stats.FramesRecovered = r.cancel.report(), r.cancel.iterator.recovered.Load()
	}
	stats.Blockers = r.blocker.report()
	stats.Receiver = r.decoderStats()
	stats.Receiver.FramesBad = max(0, stats.Receiver.FramesBad-cut-stats.FramesRecovered)
	stats.Receiver.FramesOK += stats.FramesRecovered - own
	stats.Receiver.FramesOwn += own
	stats.SamplesReceived, stats.SamplesDropped = r.received.Load(), r.dropped.Load()
}

func (r *receiver) close() error {
	r.relay.offer(nil, rx.Config{})
	r.closeDecoder()
	r.blocker.conclude()
	r.warnOfSlip()
	return r.handlerErr
}

func (r *receiver) newDecoder(config rx.Config) (*rx.Receiver, error) {
	if r.cancel != nil {
		return rx.New(config, r.cancel.iterator.offer)
	}
	return rx.New(config, r.emit)
}
