package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/setup"
)

const monoBlockSamples = 16 << 10

// monoInput is a recording of one channel.
type monoInput struct {
	hw.Device
	block [][]complex64
	next  int64
	ended bool
}

func openMonoInput(path string, config *setup.Config) (*monoInput, error) {
	device, err := openRecording(path, config)
	if err != nil {
		return nil, err
	}
	if channels := device.Info().RxChannels; channels != 1 {
		device.Close()
		return nil, fmt.Errorf("%s has %d channels, and this command takes one: split it first", path, channels)
	}
	return &monoInput{Device: device, block: [][]complex64{make([]complex64, monoBlockSamples)}}, nil
}

// read hands use the next block, unless the recording or ctx has ended.
func (in *monoInput) read(ctx context.Context, use func(start int64, x []complex64) error) error {
	span, err := in.Read(ctx, in.block)
	if in.ended = errors.Is(err, io.EOF) || errors.Is(err, context.Canceled); in.ended {
		return nil
	} else if err != nil {
		return err
	}
	in.next = span.Start + int64(span.Samples)
	return use(span.Start, in.block[0][:span.Samples])
}

// head keeps the start of a stream, up to a limit or the first gap.
type head struct {
	limit   int
	start   int64
	samples []complex64
	full    bool
}

func (h *head) add(start int64, x []complex64) {
	if len(h.samples) == 0 {
		h.start = start
	}
	if h.full = h.full || start != h.start+int64(len(h.samples)) || len(h.samples) >= h.limit; !h.full {
		h.samples = append(h.samples, x...)
	}
}
