package radio

import (
	"context"
	"io"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/hw"
)

// tape is a device in memory: it records what is written and plays it back.
type tape struct {
	info    hw.Info
	samples []complex64
	next    int
	chunk   int // the most that a Read returns

	loseFrom, loseTo int                             // samples that the device skips
	beforeRead       func(position int)              // may block
	atEnd            func(ctx context.Context) error // in place of io.EOF
	onWrite          func(ctx context.Context) error // in place of recording
	closes           atomic.Int32
}

func newRecorder(rateHz float64) *tape {
	return &tape{info: hw.Info{SampleRateHz: rateHz, TxChannels: 1}}
}

func newPlayer(rateHz float64, samples []complex64) *tape {
	return &tape{info: hw.Info{SampleRateHz: rateHz, RxChannels: 1}, samples: samples, chunk: 1777}
}

func (d *tape) Info() hw.Info { return d.info }

func (d *tape) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if d.beforeRead != nil {
		d.beforeRead(d.next)
	}
	if d.next == d.loseFrom {
		d.next = d.loseTo
	}
	end := min(d.next+d.chunk, len(d.samples))
	if d.next < d.loseFrom {
		end = min(end, d.loseFrom)
	}
	span := hw.Span{Start: int64(d.next), Samples: copy(channels[len(channels)-1], d.samples[d.next:end])}
	d.next += span.Samples
	switch {
	case span.Samples > 0:
		return span, nil
	case d.atEnd != nil:
		return span, d.atEnd(ctx)
	}
	return span, io.EOF
}

func (d *tape) Write(ctx context.Context, channels [][]complex64) error {
	if d.onWrite != nil {
		return d.onWrite(ctx)
	}
	d.samples = append(d.samples, channels[0]...)
	return nil
}

func (d *tape) Close() error {
	d.closes.Add(1)
	return nil
}
