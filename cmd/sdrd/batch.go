package main

import (
	"cmp"
	"context"

	"github.com/sdrd-radio/sdrd/hw"
)

// batchSamples fill whole pages in every format. A file system takes those in
// little more than half the time of frames that end anywhere.
const batchSamples = 32 << 10

// batchedFile holds samples back until it has a batch, or is closed.
type batchedFile struct {
	hw.Device
	held [][]complex64
}

func newBatchedFile(device hw.Device) *batchedFile {
	b := &batchedFile{Device: device}
	for range device.Info().TxChannels {
		b.held = append(b.held, make([]complex64, 0, batchSamples))
	}
	return b
}

// Write ignores the context, so that a stop cuts no frame short.
func (b *batchedFile) Write(_ context.Context, channels [][]complex64) error {
	for at := 0; at < len(channels[0]); {
		n := min(len(channels[0])-at, batchSamples-len(b.held[0]))
		for c, x := range channels {
			b.held[c] = append(b.held[c], x[at:][:n]...)
		}
		if at += n; len(b.held[0]) == batchSamples {
			if err := b.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *batchedFile) flush() error {
	if len(b.held[0]) == 0 {
		return nil
	}
	err := b.Device.Write(context.Background(), b.held)
	for c := range b.held {
		b.held[c] = b.held[c][:0]
	}
	return err
}

func (b *batchedFile) Close() error { return cmp.Or(b.flush(), b.Device.Close()) }
