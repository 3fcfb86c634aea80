package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// device is one node's radio.
type device struct {
	medium   *Medium
	info     hw.Info
	sent     *air
	receiver *receiver
	closed   chan struct{}
	closing  sync.Once
}

func (d *device) Info() hw.Info { return d.info }

func (d *device) SetChannel(channel Channel) error { return d.medium.setChannel(channel) }

func (d *device) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if err := admit(ctx, d.closed, channels, d.info.RxChannels); err != nil || len(channels[0]) == 0 {
		return hw.Span{Start: d.receiver.position()}, err
	}
	return d.receiver.read(ctx, channels, d.closed)
}

func (d *device) Write(ctx context.Context, channels [][]complex64) error {
	if err := admit(ctx, d.closed, channels, d.info.TxChannels); err != nil || len(channels[0]) == 0 {
		return err
	}
	for _, x := range channels {
		if dsp.PeakRail(x) > math.MaxFloat32 {
			return errors.New("simulated radio: the samples to send hold NaN or Inf, so none was sent: send finite values")
		}
	}
	d.BeginFrame()
	defer d.EndFrame()
	for done := 0; done < len(channels[0]); {
		d.medium.mu.Lock()
		n, wait := d.sent.put(channels, done)
		if n > 0 {
			d.medium.wakeReaders()
		}
		d.medium.mu.Unlock()
		if done += n; n > 0 {
			continue
		}
		if err := d.sent.writer.sleep(ctx, wait, d.closed); err != nil {
			return err
		}
	}
	return nil
}

// BeginFrame returns the index at which the next sample written will leave. No
// silence comes between Writes until EndFrame: the listeners wait instead.
func (d *device) BeginFrame() int64 {
	d.medium.mu.Lock()
	defer d.medium.mu.Unlock()
	d.sent.hold()
	return d.sent.tail
}

// EndFrame lets silence follow what was written.
func (d *device) EndFrame() {
	d.medium.mu.Lock()
	defer d.medium.mu.Unlock()
	d.sent.holders--
	d.medium.wakeReaders()
}

// Close lets what is already queued go out.
func (d *device) Close() error {
	d.closing.Do(func() {
		close(d.closed)
		d.medium.mu.Lock()
		defer d.medium.mu.Unlock()
		d.sent.ended = true
		for _, other := range d.medium.devices {
			d.receiver.need(other.sent, deaf)
		}
		d.medium.wakeReaders()
	})
	return nil
}

// admit checks a Read or Write on a device whose direction has want channels.
func admit(ctx context.Context, closed <-chan struct{}, channels [][]complex64, want int) error {
	if err := stream.CheckChannels(channels, want); err != nil {
		return fmt.Errorf("simulated radio: %w", err)
	}
	return stream.Call{Context: ctx, Closed: closed}.Err()
}
