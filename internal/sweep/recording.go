package sweep

import (
	"context"
	"io"

	"github.com/sdrd-radio/sdrd/hw"
)

// recording is a device that plays samples from memory.
type recording struct {
	info     hw.Info
	channels [][]complex64
	next     int
}

func (l *link) replay(channels [][]complex64) *recording {
	info := hw.Info{Name: "the simulated channel", SampleRateHz: l.config.SampleRateHz, RxChannels: len(channels), Samples: int64(len(channels[0]))}
	return &recording{info: info, channels: channels}
}

func (r *recording) Info() hw.Info { return r.info }

func (r *recording) Write(context.Context, [][]complex64) error { return hw.ErrUnsupported }

func (r *recording) Close() error { return nil }

func (r *recording) Read(_ context.Context, channels [][]complex64) (hw.Span, error) {
	span := hw.Span{Start: int64(r.next)}
	for i, x := range r.channels {
		span.Samples = copy(channels[i], x[r.next:])
	}
	if r.next += span.Samples; span.Samples == 0 {
		return span, io.EOF
	}
	return span, nil
}
