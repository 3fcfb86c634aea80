// Package hwtest holds what the tests of the back ends share.
package hwtest

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

const (
	patience     = 30 * time.Second // only a failing test uses it up
	blockSamples = 4096
	// FrameCount is the number of frames in Frames.
	FrameCount = 5
)

// Context ends when a test has waited too long.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError checks for an error of one line that holds text.
func WantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got the error %v, want one line with %q", err, text)
	}
}

// WantLost checks for hw.ErrLost.
func WantLost(t testing.TB, err error) {
	t.Helper()
	if !errors.Is(err, hw.ErrLost) {
		t.Errorf("got the error %v, want a lost radio", err)
	}
}

// Until waits for a condition.
func Until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// Open parses the options of a device string and opens the device until the test ends.
func Open[C any](t testing.TB, parse func(string) (C, error), open func(C) (hw.Device, error), device string) hw.Device {
	t.Helper()
	d, err := TryOpen(parse, open, device)
	Must(t, err)
	t.Cleanup(func() { d.Close() })
	return d
}

// TryOpen is Open for a device that is expected to fail.
func TryOpen[C any](parse func(string) (C, error), open func(C) (hw.Device, error), device string) (hw.Device, error) {
	_, options, _ := strings.Cut(device, ":")
	config, err := parse(options)
	if err != nil {
		return nil, err
	}
	return open(config)
}

// Counters returns those of a device.
func Counters(d hw.Device) hw.Counters { return d.(hw.Monitor).Counters() }

// Send transmits x as one burst on a device of one channel.
func Send(ctx context.Context, d hw.Device, x []complex64) error {
	if err := d.Write(ctx, [][]complex64{x}); err != nil {
		return err
	}
	return d.(hw.Burster).EndBurst(ctx)
}

// Pattern returns n samples that are not zero and that 8 bits hold exactly.
func Pattern(n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(32+i%89)/128, -float32(32+i%83)/128)
	}
	return x
}

// Trim returns x without its leading and trailing zeros, and how many led.
func Trim(x []complex64) (lead int, rest []complex64) {
	for lead < len(x) && x[lead] == 0 {
		lead++
	}
	for rest = x[lead:]; len(rest) > 0 && rest[len(rest)-1] == 0; {
		rest = rest[:len(rest)-1]
	}
	return lead, rest
}

// Reader reads a device block by block and keeps its books.
type Reader struct {
	t        testing.TB
	ctx      context.Context
	device   hw.Device
	storage  [][]complex64
	begun    bool
	Span     hw.Span
	Channels [][]complex64 // the samples of Span
	Gap      int64         // before Span
}

// NewReader returns a Reader that has not read yet.
func NewReader(t testing.TB, device hw.Device) *Reader {
	r := &Reader{t: t, ctx: Context(t), device: device, Channels: make([][]complex64, device.Info().RxChannels)}
	for range r.Channels {
		r.storage = append(r.storage, make([]complex64, blockSamples))
	}
	return r
}

// Try reads one block.
func (r *Reader) Try() error {
	span, err := r.device.Read(r.ctx, r.storage)
	if err != nil {
		return err
	}
	if r.Gap = span.Start - r.End(); r.Gap < 0 || !r.begun && r.Gap != 0 {
		r.t.Errorf("the span %+v follows %+v", span, r.Span)
	}
	r.Span, r.begun = span, true
	for c := range r.Channels {
		r.Channels[c] = r.storage[c][:span.Samples]
	}
	return nil
}

// End is the index after the last sample read.
func (r *Reader) End() int64 { return r.Span.Start + int64(r.Span.Samples) }

// Next reads one block, or ends the test.
func (r *Reader) Next() *Reader {
	r.t.Helper()
	Must(r.t, r.Try())
	return r
}

// Until reads at least one block, and on until a condition holds.
func (r *Reader) Until(holds func() bool) {
	r.t.Helper()
	for r.Next(); !holds(); {
		r.Next()
	}
}

// Failure reads until the device fails.
func (r *Reader) Failure() error {
	for {
		if err := r.Try(); err != nil {
			return err
		}
	}
}

// Capture returns the first channel from the block before the next loud one
// until n samples after it, and the index at which that begins. It returns
// nothing if a gap comes first, which may have taken what was awaited.
func (r *Reader) Capture(n int) (start int64, x []complex64) {
	r.t.Helper()
	const loud = 0.15
	for r.Next(); dsp.PeakRail(r.Channels[0]) < loud; r.Next() {
		if r.Gap > 0 {
			return 0, nil
		}
		x = append(x[:0], r.Channels[0]...)
	}
	start, n = r.Span.Start-int64(len(x)), n+len(x)+r.Span.Samples
	for x = append(x, r.Channels[0]...); len(x) < n; x = append(x, r.Channels[0]...) {
		r.Next()
	}
	return start, x
}

func payload(frame int) []byte { return bytes.Repeat([]byte{byte(frame), 0xa5, 7}, 60) }

// Frames returns frames with gapSamples of zeros after each.
func Frames(t testing.TB, gapSamples int) []complex64 {
	t.Helper()
	modulator, err := tx.New(tx.Config{})
	Must(t, err)
	var x []complex64
	for i := range FrameCount {
		x, err = modulator.Append(x, tx.Mode{Mod: "qam16"}, payload(i))
		Must(t, err)
		x = append(x, make([]complex64, gapSamples)...)
	}
	return x
}

// Decode returns the frames of Frames that x holds intact and in order.
func Decode(t testing.TB, x []complex64, rateHz float64) (frames []rx.Frame) {
	t.Helper()
	receiver, err := rx.New(rx.Config{SampleRateHz: rateHz}, func(f *rx.Frame) {
		if f.CRCOK && bytes.Equal(f.Payload, payload(len(frames))) {
			frames = append(frames, *f)
		}
	})
	Must(t, err)
	Must(t, receiver.Push(0, [][]complex64{slices.Concat(x, make([]complex64, blockSamples))}))
	receiver.Close()
	return frames
}

// Cross checks that a burst of frames 28 µs apart, sent by one device, reaches a
// reader with that spacing. It tries again only if a device owns up to a fault,
// as one does on a busy machine.
func Cross(t testing.TB, from hw.Device, to *Reader) {
	t.Helper()
	rateHz := from.Info().SampleRateHz
	burst := Frames(t, int(28e-6*rateHz))
	faults := func() int64 { return Counters(from).Underflows + Counters(to.device).Overflows }
	to.Next()
	for before, excused := faults(), false; ; {
		sent := make(chan error, 1)
		go func() { sent <- Send(to.ctx, from, burst) }()
		_, heard := to.Capture(len(burst))
		Must(t, <-sent)
		frames := Decode(t, heard, rateHz)
		if len(frames) == FrameCount && frames[FrameCount-1].Start-frames[0].Start == int64(len(burst)/FrameCount*(FrameCount-1)) {
			return
		}
		if excused = excused || heard == nil || faults() > before; !excused {
			t.Fatalf("%s: %d of %d frames crossed, or their spacing changed", from.Info().Name, len(frames), FrameCount)
		}
	}
}
