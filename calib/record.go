package calib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
)

const blockSamples = 4096

// Record sends a probe on a device's first channel, and returns it with what the
// first channel heard meanwhile and for a driver's latency of up to 100 ms after.
func Record(ctx context.Context, device hw.Device, probe []complex64) (Loop, error) {
	info := device.Info()
	switch {
	case info.TxChannels == 0:
		return Loop{}, fmt.Errorf("%s is not open for transmitting: a radio needs a frequency and a transmit gain, and a file device tx=PATH", info.Name)
	case info.RxChannels == 0 || info.HalfDuplex:
		return Loop{}, fmt.Errorf("%s cannot receive while it transmits: record it with another radio, and calibrate from the two recordings", info.Name)
	}
	r := recorder{device: device, block: silence(info.RxChannels)}
	latency := int(info.SampleRateHz / 10)
	if info.Live {
		if err := r.synchronise(ctx, latency); err != nil {
			return Loop{}, err
		}
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var sending sync.WaitGroup
	sending.Go(func() {
		if err := send(ctx, device, probe, latency+2*blockSamples); err != nil {
			stop(err)
		}
	})
	if err := r.listen(ctx, len(probe)+latency); err != nil {
		stop(err)
	}
	failure := context.Cause(ctx)
	stop(nil) // only silence is left to send
	sending.Wait()
	return Loop{Sent: probe, Heard: r.heard}, failure
}

func silence(channels int) [][]complex64 {
	block := make([][]complex64, channels)
	for c := range block {
		block[c] = make([]complex64, blockSamples)
	}
	return block
}

// send follows the probe with silence, which pushes it through a loop that waits
// for its writer.
func send(ctx context.Context, device hw.Device, probe []complex64, tailSamples int) error {
	block := silence(device.Info().TxChannels)
	for at := 0; at < len(probe)+tailSamples; at += blockSamples {
		clear(block[0])
		copy(block[0], probe[min(at, len(probe)):])
		if err := device.Write(ctx, block); err != nil {
			return err
		}
	}
	if burster, ok := device.(hw.Burster); ok {
		return burster.EndBurst(ctx)
	}
	return nil
}

type recorder struct {
	device  hw.Device
	block   [][]complex64
	started bool
	start   int64 // the index of heard[0]
	heard   []complex64
}

// synchronise starts the receiver and, where the radio can, has the probe leave
// at a known index, so that the delay is the loop's alone.
func (r *recorder) synchronise(ctx context.Context, leadSamples int) error {
	span, err := r.device.Read(ctx, r.block)
	if err != nil {
		return err
	}
	r.start, r.started = span.Start+int64(span.Samples), true
	if burster, ok := r.device.(hw.Burster); ok {
		if err := burster.ScheduleBurst(r.start + int64(leadSamples)); err == nil {
			r.start += int64(leadSamples)
		} else if !errors.Is(err, hw.ErrUnsupported) {
			return err
		}
	}
	return nil
}

func (r *recorder) listen(ctx context.Context, samples int) error {
	for len(r.heard) < samples {
		span, err := r.device.Read(ctx, r.block)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		if !r.started {
			r.start, r.started = span.Start, true
		}
		early := r.start + int64(len(r.heard)) - span.Start
		if early < 0 {
			return fmt.Errorf("%d samples were lost during the probe: try again, or lower the rate", -early)
		}
		r.heard = append(r.heard, r.block[0][min(early, int64(span.Samples)):span.Samples]...)
	}
	return nil
}
