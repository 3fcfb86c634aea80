// Package file is a device that plays a recording as its receiver and records
// what it transmits. Through FIFOs, or files that are still being written, it
// links two processes.
package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

type device struct {
	info     hw.Info
	player   *player   // nil if it cannot receive
	recorder *recorder // nil if it cannot transmit

	closed    chan struct{}
	closeOnce sync.Once
}

// Open opens a file device. It never waits for another process: Read and Write
// do, until their context ends or the device is closed. The device also has the
// methods
//
//	Warnings() []string // what is odd about the recordings so far
//	Clipped() int64     // transmitted samples that the format could not hold
func Open(config Config) (hw.Device, error) {
	if config.RxPath == "" && config.Path != config.TxPath {
		config.RxPath = config.Path
	}
	if config.RxPath == "" && config.TxPath == "" {
		return nil, errNoPath
	}
	d := &device{closed: make(chan struct{})}
	if err := d.open(config); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *device) open(config Config) (err error) {
	if err := config.check(); err != nil {
		return err
	}
	d.info = hw.Info{Name: config.name(), SampleRateHz: config.SampleRateHz, FrequencyHz: config.FrequencyHz, Samples: -1}
	var inputs []string
	if config.RxPath != "" {
		if d.player, err = newPlayer(config, d.closed); err != nil {
			return err
		}
		played := d.player.info
		inputs = played.Paths
		d.info.SampleRateHz = played.SampleRateHz
		d.info.FrequencyHz = cmp.Or(config.FrequencyHz, played.FrequencyHz)
		d.info.RxChannels = played.Channels
		if !config.Loop {
			d.info.Samples = played.Samples
		}
	}
	if config.Paced && d.info.SampleRateHz == 0 {
		return fmt.Errorf("%s: pacing needs the sample rate; add rate=HZ", d.info.Name)
	}
	if config.TxPath != "" {
		d.info.TxChannels = max(config.TxChannels, 1)
		d.recorder, err = newRecorder(config, d.info, inputs, d.closed)
	}
	return err
}

func (c Config) name() string {
	var paths []string
	if c.RxPath != "" {
		paths = append(paths, "rx="+c.RxPath)
	}
	if c.TxPath != "" {
		paths = append(paths, "tx="+c.TxPath)
	}
	return "file:" + strings.Join(paths, ",")
}

// check finds at once the mistakes that a late open would find only later.
func (c Config) check() error {
	if c.Format != "" {
		if _, err := iqfile.ParseFormat(c.Format); err != nil {
			return fmt.Errorf("%s: %w", c.name(), err)
		}
	}
	if err := cmp.Or(iqfile.CheckRate(c.SampleRateHz), iqfile.CheckFrequency(c.FrequencyHz)); err != nil {
		return fmt.Errorf("%s: %w", c.name(), err)
	}
	if c.Loop && c.Follow {
		return fmt.Errorf("%s: a followed file has no end to loop at; drop loop or follow", c.name())
	}
	return nil
}

func (d *device) Info() hw.Info { return d.info }

func (d *device) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if err := d.admit(ctx, channels, d.info.RxChannels); err != nil {
		return hw.Span{}, err
	}
	return d.player.read(ctx, channels)
}

func (d *device) Write(ctx context.Context, channels [][]complex64) error {
	if err := d.admit(ctx, channels, d.info.TxChannels); err != nil {
		return err
	}
	return d.recorder.write(ctx, channels)
}

// admit checks a call to a direction that has want channels.
func (d *device) admit(ctx context.Context, channels [][]complex64, want int) error {
	if err := stream.CheckChannels(channels, want); err != nil {
		return fmt.Errorf("%s: %w", d.info.Name, err)
	}
	return stream.Call{Context: ctx, Closed: d.closed}.Err()
}

func (d *device) Warnings() (warnings []string) {
	if reader := d.Recording(); reader != nil {
		warnings = reader.Warnings()
	}
	if d.recorder != nil {
		if writer, ok := d.recorder.writer.get(); ok {
			warnings = append(warnings, writer.Warnings()...)
		}
	}
	return warnings
}

// Recording gives this module's commands the reader of the played recording,
// for its Info and HeadAs. It is nil until the recording is open.
func (d *device) Recording() *iqfile.Reader {
	if d.player == nil {
		return nil
	}
	reader, _ := d.player.reader.get()
	return reader
}

func (d *device) Clipped() int64 {
	if d.recorder == nil {
		return 0
	}
	if writer, ok := d.recorder.writer.get(); ok {
		return writer.Clipped()
	}
	return 0
}

func (d *device) Close() (err error) {
	d.closeOnce.Do(func() {
		close(d.closed)
		if d.recorder != nil {
			err = d.recorder.writer.close()
		}
		if d.player != nil {
			err = errors.Join(err, d.player.reader.close())
		}
	})
	return err
}
