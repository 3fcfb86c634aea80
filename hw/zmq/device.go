package zmq

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

// burstIdle is the pause in writing after which a paced device goes back to sending zeros.
const burstIdle = 250 * time.Millisecond

type device struct {
	info        hw.Info
	counters    stream.Counters
	receiver    *receiver
	transmitter *stream.Transmitter
	end         context.CancelFunc
	workers     sync.WaitGroup
}

// Open returns a device that is also a hw.Burster and a hw.Monitor. It does not
// wait for its peers, which may come and go.
func Open(config Config) (hw.Device, error) {
	rxAddress, txAddress, err := config.addresses()
	if err != nil {
		return nil, named(err)
	}
	if !(config.SampleRateHz > 0) || math.IsInf(config.SampleRateHz, 0) {
		return nil, named(errors.New("no sample rate, and the stream does not carry one: give it, such as rate=2M"))
	}
	life, end := context.WithCancel(context.Background())
	d := &device{end: end, info: hw.Info{Name: "zmq", SampleRateHz: config.SampleRateHz, FrequencyHz: config.FrequencyHz, Live: config.Paced, Samples: -1}}
	if err = d.startSender(life, config, txAddress); err == nil && rxAddress != "" {
		err = d.startReceiver(life, rxAddress, config.RxBind)
	}
	if err != nil {
		end()
		d.workers.Wait()
		return nil, named(err)
	}
	return d, nil
}

func (d *device) startReceiver(life context.Context, address string, bind bool) error {
	link, err := newLink(address, bind)
	if err != nil {
		return err
	}
	d.info.RxChannels, d.receiver = 1, newReceiver(link, &d.counters, life.Done())
	d.workers.Go(func() { link.run(life, d.receiver.serve) })
	return nil
}

func (d *device) startSender(life context.Context, config Config, address string) (err error) {
	s := &sender{config: config, joined: make(chan struct{}, 1), origin: time.Now()}
	if address != "" {
		if s.link, err = newLink(address, !config.TxConnect); err != nil {
			return err
		}
		d.info.TxChannels = 1
		d.workers.Go(func() { s.link.run(life, s.serve) })
		if config.Paced {
			d.workers.Go(func() { s.fill(life) })
		}
	}
	d.transmitter = stream.NewTransmitter(stream.TransmitterConfig{
		Name: "zmq", Sender: s, Channels: d.info.TxChannels, Limit: math.MaxFloat32, Idle: burstIdle, Counters: &d.counters, Closed: life.Done(),
	})
	return nil
}

func (d *device) Info() hw.Info         { return d.info }
func (d *device) Counters() hw.Counters { return d.counters.Counters() }

func (d *device) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if err := stream.CheckChannels(channels, d.info.RxChannels); err != nil {
		return hw.Span{}, named(err)
	}
	return d.receiver.read(ctx, channels[0])
}

func (d *device) Write(ctx context.Context, channels [][]complex64) error {
	return d.transmitter.Write(ctx, channels)
}

func (d *device) EndBurst(ctx context.Context) error { return d.transmitter.EndBurst(ctx) }

func (d *device) ScheduleBurst(int64) error {
	return named(fmt.Errorf("%w: the two directions share no clock", hw.ErrUnsupported))
}

func (d *device) Close() error {
	d.end()
	d.workers.Wait()
	return d.transmitter.Finish(stallLimit)
}
