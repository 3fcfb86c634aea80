package radio

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// RecordLoopback opens the device, sends a probe with the level and in the band
// of the frames that c makes, and returns what calib.Measure needs.
func (c *Config) RecordLoopback(ctx context.Context) (in calib.Input, err error) {
	first := *c // a calibration is that of the first antennas
	first.TxAntennas, first.RxAntennas, c = 0, 0, &first
	power, err := c.framePower()
	if err != nil {
		return in, configError{err}
	}
	device, err := c.openLoopback()
	if err != nil {
		return in, err
	}
	defer func() { err = errors.Join(err, device.Close()) }()
	in.Conditions = c.conditions(device)
	modemRateHz, err := c.modemRateHz(in.SampleRateHz)
	if in.SampleRateHz == 0 {
		err = errNoRate
	} else if err == nil {
		_, err = c.newTxShifter(in.SampleRateHz)
	}
	if err != nil {
		return in, configError{err}
	}
	probe := calib.Probe(power, modemRateHz/in.SampleRateHz)
	dsp.Rotate(probe, probe, 0, 2*math.Pi*c.OffsetHz/in.SampleRateHz)
	in.Loop, err = calib.Record(ctx, device, probe)
	return in, err
}

func (c *Config) openLoopback() (hw.Device, error) {
	if !strings.EqualFold(c.Device, "sim") {
		return c.OpenDevice(ForMeasure)
	}
	if c.SimChannel().LeakDB == nil {
		return nil, configError{errors.New("the simulated radio does not hear itself, so there is nothing to measure: give --leak-db")}
	}
	medium, err := c.openMedium(true)
	if err != nil {
		return nil, err
	}
	return withSilentPeer(medium.Device(0), medium.Device(1)), nil
}

// accompanied is a simulated device whose peer, which an unpaced medium waits
// for, sends silence and listens until Close.
type accompanied struct {
	hw.Device
	peer hw.Device
	busy sync.WaitGroup
}

func withSilentPeer(device, peer hw.Device) *accompanied {
	a := &accompanied{Device: device, peer: peer}
	silence, heard := newBlock(1, resampleSamples).storage, newBlock(1, resampleSamples).storage
	a.busy.Go(func() {
		for err := error(nil); err == nil; {
			err = peer.Write(context.Background(), silence)
		}
	})
	a.busy.Go(func() {
		for err := error(nil); err == nil; {
			_, err = peer.Read(context.Background(), heard)
		}
	})
	return a
}

func (a *accompanied) Close() error {
	defer a.busy.Wait()
	return errors.Join(a.Device.Close(), a.peer.Close())
}
