package soapy

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const defaultLeadIn = 200 * time.Microsecond

type device struct {
	lib         *library
	radio       uintptr
	config      Config
	info        hw.Info
	driver      string
	hasClock    bool
	counters    stream.Counters
	ports       []*port // transmit first, so that the receiver has the last word on the frequency
	receiver    *receiver
	sender      *sender
	transmitter *stream.Transmitter
	closed      chan struct{}
	close       func() error

	control  sync.Mutex // guards the rest, and calls that are not on a stream
	tuning   hw.Tuning
	released bool
}

// Open returns a device that is also a hw.Tuner, a hw.Burster and a hw.Monitor.
// It starts to receive at the first Read.
func Open(config Config) (hw.Device, error) {
	if err := stream.Complete(&config.Settings, defaultLeadIn); err != nil {
		return nil, named(err)
	}
	lib, err := load()
	if err != nil {
		return nil, named(err)
	}
	d := &device{lib: lib, config: config, closed: make(chan struct{})}
	if err := lib.try(func() int32 { d.radio = lib.makeDevice(config.Args); return 0 }); err != nil {
		return nil, named(fmt.Errorf("%w: opening %q: %w; check that its SoapySDR module is installed and that sdrd devices lists it", hw.ErrLost, config.Args, err))
	}
	if err := d.setUp(); err != nil {
		_ = d.release() // the first error says more
		return nil, named(err)
	}
	d.close = sync.OnceValue(d.shutDown)
	return d, nil
}

func (d *device) setUp() error {
	d.driver, d.hasClock = d.lib.takeString(d.lib.driverKey(d.radio)), d.lib.hasTime(d.radio, "")
	d.info = hw.Info{Name: "soapy:" + d.config.Args, Live: true, Samples: -1}
	if err := d.openPorts(); err != nil {
		return err
	}
	var err error
	if d.info.SampleRateHz, err = setRate(d.ports, d.config.SampleRateHz); err != nil {
		return err
	}
	if err := d.tune(d.config.Tuning); err != nil {
		return err
	}
	d.info.FrequencyHz = d.tuning.FrequencyHz
	return d.openStreams()
}

// openPorts leaves the transmitter untouched unless it was given a gain.
func (d *device) openPorts() error {
	if d.config.TxGainDB != nil {
		p, err := newPort(d.lib, d.radio, directionTx, d.config.TxChannels)
		if err != nil {
			return err
		}
		d.ports, d.info.TxChannels, d.info.HalfDuplex = append(d.ports, p), len(p.channels), !get(p, d.lib.fullDuplex)
	}
	if !d.config.NoReceive {
		p, err := newPort(d.lib, d.radio, directionRx, d.config.RxChannels)
		if err != nil {
			return err
		}
		d.ports, d.info.RxChannels = append(d.ports, p), len(p.channels)
	}
	return nil
}

func (d *device) openStreams() error {
	var limit float32
	for _, p := range d.ports {
		if err := p.setBandwidth(d.config.BandwidthHz); err != nil {
			return err
		}
		pipe, err := openPipe(p)
		if err != nil {
			return err
		}
		if p.direction == directionRx {
			d.receiver = newReceiver(d, pipe)
		} else {
			d.sender, limit = newSender(d, pipe), p.limit()
		}
	}
	d.transmitter = stream.NewTransmitter(stream.TransmitterConfig{
		Name: "soapy", Sender: d.sender, Channels: d.info.TxChannels, LeadInSamples: d.leadInSamples(),
		Limit: limit, Idle: d.config.Timeout, Counters: &d.counters, Closed: d.closed,
	})
	return nil
}

func (d *device) leadInSamples() int64 { return stream.Samples(*d.config.LeadIn, d.info.SampleRateHz) }

func (d *device) Info() hw.Info         { return d.info }
func (d *device) Counters() hw.Counters { return d.counters.Counters() }
func (d *device) Close() error          { return d.close() }

func (d *device) Tuning() hw.Tuning {
	d.control.Lock()
	defer d.control.Unlock()
	return stream.CloneTuning(d.tuning)
}

func (d *device) Tune(change hw.Tuning) error {
	if d.sender == nil && (change.TxGainDB != nil || change.TxAntenna != "") {
		return named(stream.ErrNoTransmitter)
	}
	return named(d.tune(change))
}

func (d *device) tune(change hw.Tuning) (err error) {
	d.control.Lock()
	defer d.control.Unlock()
	if d.released {
		return stream.ErrClosed
	}
	for _, p := range d.ports {
		if err := p.check(change); err != nil {
			return err
		}
	}
	for _, p := range d.ports {
		if err == nil {
			err = p.tune(change)
		}
	}
	for _, p := range d.ports {
		if err != nil { // so that the directions do not part; what fails again shows in the report
			_ = p.tune(d.tuning)
		}
	}
	for _, p := range d.ports {
		err = cmp.Or(err, p.tuneApart(d.config.Apart))
		p.report(&d.tuning)
	}
	return err
}

// clock reads the radio's time.
func (d *device) clock() time.Duration {
	d.control.Lock()
	defer d.control.Unlock()
	return time.Duration(d.lib.time(d.radio, ""))
}

func (d *device) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if err := stream.CheckChannels(channels, d.info.RxChannels); err != nil {
		return hw.Span{}, named(err)
	}
	span, err := d.receiver.read(ctx, channels)
	if err != nil && ctx.Err() != nil {
		return span, ctx.Err()
	}
	return span, named(err)
}

func (d *device) Write(ctx context.Context, channels [][]complex64) error {
	return d.transmitter.Write(ctx, channels)
}

func (d *device) EndBurst(ctx context.Context) error { return d.transmitter.EndBurst(ctx) }

func (d *device) ScheduleBurst(start int64) error {
	return d.transmitter.BetweenBursts(func() error {
		if d.sender == nil || d.receiver == nil || !d.hasClock {
			return fmt.Errorf("%w: timing a burst takes a transmitter, a receiver and a clock", hw.ErrUnsupported)
		}
		return d.sender.schedule(start - d.leadInSamples())
	})
}

func (d *device) shutDown() error {
	close(d.closed)
	return cmp.Or(d.transmitter.Finish(d.config.Timeout), named(d.release()))
}

func (d *device) release() (err error) {
	if d.sender != nil {
		err = d.sender.pipe.close()
	}
	if d.receiver != nil {
		err = cmp.Or(err, d.receiver.close())
	}
	d.control.Lock()
	defer d.control.Unlock()
	d.released = true
	return cmp.Or(err, d.lib.try(func() int32 { return d.lib.unmake(d.radio) }))
}
