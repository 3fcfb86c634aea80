package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// device is one end of the link.
type device struct {
	info     hw.Info
	sent     *air
	receiver *receiver
	closed   chan struct{}
	closing  sync.Once
}

func newDevice(info hw.Info, sent *air, rx *receiver) *device {
	return &device{info: info, sent: sent, receiver: rx, closed: make(chan struct{})}
}

func (d *device) Info() hw.Info { return d.info }

func (d *device) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if err := d.check(ctx, channels); err != nil || len(channels[0]) == 0 {
		return hw.Span{Start: d.receiver.next}, err
	}
	return d.receiver.read(ctx, channels[0], d.closed)
}

func (d *device) Write(ctx context.Context, channels [][]complex64) error {
	if err := d.check(ctx, channels); err != nil || len(channels[0]) == 0 {
		return err
	}
	x := channels[0]
	if dsp.PeakRail(x) > math.MaxFloat32 {
		return errors.New("simulated radio: the samples to send hold NaN or Inf, so none was sent: send finite values")
	}
	d.sent.beginWrite()
	defer d.sent.set(&d.sent.writing, false)
	for len(x) > 0 {
		n, wait := d.sent.put(x)
		if x = x[n:]; n > 0 {
			continue
		}
		if err := d.sent.writer.sleep(ctx, wait, d.closed); err != nil {
			return err
		}
	}
	return nil
}

// Close lets what is already queued go out.
func (d *device) Close() error {
	d.closing.Do(func() {
		close(d.closed)
		d.sent.set(&d.sent.ended, true)
		d.receiver.far.set(&d.receiver.far.unheard, true)
	})
	return nil
}

func (d *device) check(ctx context.Context, channels [][]complex64) error {
	if len(channels) != 1 {
		return fmt.Errorf("simulated radio: it has 1 channel, not %d: pass one slice", len(channels))
	}
	return interrupted(ctx, d.closed)
}
