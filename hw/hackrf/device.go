package hackrf

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	defaultLeadIn   = time.Millisecond
	defaultRxGainDB = 32.0
	fullScale       = 128
	// pollInterval spaces the questions to the radio about its health.
	pollInterval = 100 * time.Millisecond
)

// Below 8 MS/s the converters are out of specification and the filter lets aliases in.
var sampleRates = stream.Ranges{{Min: 8e6, Max: 20e6}}

type device struct {
	config      Config
	info        hw.Info
	counters    stream.Counters
	control     *control
	receiver    *receiver
	sender      *sender
	transmitter *stream.Transmitter
	closed      chan struct{}
	close       func() error
}

// Open returns a device that is also a hw.Tuner, a hw.Burster and a hw.Monitor.
// It starts to receive at the first Read.
func Open(config Config) (hw.Device, error) {
	rateHz, err := config.complete()
	if err != nil {
		return nil, named(err)
	}
	control, err := openControl(config, rateHz)
	if err != nil {
		return nil, named(err)
	}
	d := &device{config: config, control: control, closed: make(chan struct{})}
	d.info = hw.Info{Name: "hackrf", SampleRateHz: rateHz, FrequencyHz: control.tuning.FrequencyHz, Live: true, HalfDuplex: true, Samples: -1}
	if !config.NoReceive {
		d.info.RxChannels, d.receiver = 1, newReceiver(d)
	}
	if config.TxGainDB != nil {
		d.info.TxChannels, d.sender = 1, newSender(d)
	}
	d.transmitter = stream.NewTransmitter(stream.TransmitterConfig{
		Name: "hackrf", Sender: d.sender, Channels: d.info.TxChannels, LeadInSamples: stream.Samples(*config.LeadIn, rateHz),
		Limit: (fullScale - 1.0) / fullScale, Idle: config.Timeout, Counters: &d.counters, Closed: d.closed,
	})
	d.close = sync.OnceValue(d.shutDown)
	openDevices.Store(control.radio, d)
	return d, nil
}

// complete checks everything before the radio is touched, and returns the rate to use.
func (c *Config) complete() (rateHz float64, err error) {
	if err := stream.Complete(&c.Settings, defaultLeadIn); err != nil {
		return 0, err
	}
	c.RxGainDB = cmp.Or(c.RxGainDB, new(defaultRxGainDB))
	if c.BandwidthHz != 0 {
		err = bandwidths.Check("bandwidth", c.BandwidthHz, "Hz")
	}
	if err = cmp.Or(err, checkTuning(c.Tuning)); err != nil {
		return 0, err
	}
	return sampleRates.ChooseRate(c.SampleRateHz)
}

func (d *device) Info() hw.Info         { return d.info }
func (d *device) Counters() hw.Counters { return d.counters.Counters() }
func (d *device) Tuning() hw.Tuning     { return d.control.currentTuning() }
func (d *device) Close() error          { return d.close() }

func (d *device) Tune(change hw.Tuning) error {
	if d.sender == nil && change.TxGainDB != nil {
		return named(stream.ErrNoTransmitter)
	}
	if err := checkTuning(change); err != nil {
		return named(err)
	}
	return named(d.control.tune(change))
}

func (d *device) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if err := stream.CheckChannels(channels, d.info.RxChannels); err != nil {
		return hw.Span{}, named(err)
	}
	span, err := d.receiver.read(ctx, channels[0])
	if err != nil && ctx.Err() != nil {
		return span, ctx.Err()
	}
	return span, named(err)
}

func (d *device) Write(ctx context.Context, channels [][]complex64) error {
	return d.transmitter.Write(ctx, channels)
}

func (d *device) EndBurst(ctx context.Context) error { return d.transmitter.EndBurst(ctx) }

func (d *device) ScheduleBurst(int64) error {
	return named(fmt.Errorf("%w: it has no clock to time a burst by", hw.ErrUnsupported))
}

func (d *device) shutDown() error {
	close(d.closed)
	err := d.transmitter.Finish(d.config.Timeout)
	// Once closed, the handle may be given to another radio.
	defer openDevices.CompareAndDelete(d.control.radio, d)
	return cmp.Or(err, named(d.control.close()))
}
