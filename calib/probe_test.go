package calib

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/hw"
)

// wire hears what is written to it, and loses one sample once loseAt have passed.
type wire struct {
	hw.Device
	info         hw.Info
	blocks       chan []complex64
	next, loseAt int64
	broken       error
}

func (w *wire) Info() hw.Info { return w.info }

func (w *wire) Write(ctx context.Context, channels [][]complex64) error {
	if w.broken != nil {
		return w.broken
	}
	select {
	case w.blocks <- slices.Clone(channels[0]):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (w *wire) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	select {
	case block := <-w.blocks:
		if w.next == w.loseAt {
			w.next++
		}
		span := hw.Span{Start: w.next, Samples: copy(channels[0], block)}
		w.next += int64(span.Samples)
		return span, nil
	case <-ctx.Done():
		return hw.Span{}, ctx.Err()
	}
}

func TestRecord(t *testing.T) {
	probe := Probe(testPower, 1)
	for want, change := range map[string]func(*wire){
		"":                  func(*wire) {},
		"transmit gain":     func(w *wire) { w.info.TxChannels = 0 },
		"another radio":     func(w *wire) { w.info.HalfDuplex = true },
		"samples were lost": func(w *wire) { w.loseAt = 2 * blockSamples },
		"closed pipe":       func(w *wire) { w.broken = io.ErrClosedPipe },
	} {
		w := &wire{info: hw.Info{SampleRateHz: 1e5, RxChannels: 1, TxChannels: 1}, blocks: make(chan []complex64), loseAt: -1}
		change(w)
		loop, err := Record(t.Context(), w, probe)
		if want == "" && (err != nil || !slices.Equal(loop.Heard[:len(probe)], probe)) || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: %v", want, err)
		}
	}
}
