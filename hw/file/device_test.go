package file

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openText(text string) (hw.Device, error) {
	config, err := ParseConfig(text)
	if err != nil {
		return nil, err
	}
	return Open(config)
}

func mustOpen(t *testing.T, text string) hw.Device {
	t.Helper()
	d, err := openText(text)
	check(t, err)
	t.Cleanup(func() { d.Close() })
	return d
}

// within bounds a wait, so that a hang fails the test.
func within(t *testing.T, limit time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	t.Cleanup(cancel)
	return ctx
}

const (
	patience = 20 * time.Second
	moment   = 30 * time.Millisecond
)

func counting(samples int) []complex64 {
	x := make([]complex64, samples)
	for i := range x {
		x[i] = complex(float32(i), -float32(i))
	}
	return x
}

func record(t *testing.T, text string, x []complex64) {
	t.Helper()
	d := mustOpen(t, text)
	check(t, d.Write(t.Context(), [][]complex64{x}))
	check(t, d.Close())
}

// receive reads exactly samples, which must follow on from start.
func receive(t *testing.T, d hw.Device, start, samples int) []complex64 {
	t.Helper()
	x, ctx := make([]complex64, samples), within(t, patience)
	for have := 0; have < samples; {
		span, err := d.Read(ctx, [][]complex64{x[have:min(have+787, samples)]})
		check(t, err)
		if span.Start != int64(start+have) || span.Samples == 0 {
			t.Fatalf("%+v after %d samples", span, start+have)
		}
		have += span.Samples
	}
	return x
}

func readOne(ctx context.Context, d hw.Device) error {
	_, err := d.Read(ctx, [][]complex64{{0}})
	return err
}

func wantIs(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func TestRecordThenPlay(t *testing.T) {
	t.Chdir(t.TempDir())
	x := counting(40000)
	record(t, "tx=a.sigmf-meta,rate=2M,freq=915M", x)
	d := mustOpen(t, "a")
	if want := (hw.Info{Name: "file:rx=a", SampleRateHz: 2e6, FrequencyHz: 915e6, RxChannels: 1, Samples: 40000}); d.Info() != want {
		t.Errorf("%+v", d.Info())
	}
	if !slices.Equal(receive(t, d, 0, len(x)), x) {
		t.Error("the samples differ")
	}
	wantIs(t, readOne(t.Context(), d), io.EOF)
	wantIs(t, d.Write(t.Context(), [][]complex64{x}), hw.ErrUnsupported)
	check(t, d.Close())
	wantIs(t, readOne(t.Context(), d), os.ErrClosed)
}

func TestLoopKeepsCounting(t *testing.T) {
	t.Chdir(t.TempDir())
	record(t, "tx=a.cf32", counting(6))
	check(t, os.Truncate("a.cf32", 43))
	d := mustOpen(t, "a.cf32,loop")
	if got := receive(t, d, 0, 20); !slices.Equal(got, slices.Repeat(counting(5), 4)) || d.Info().Samples != -1 {
		t.Errorf("%v, %+v", got, d.Info())
	}
	if warnings := d.(*device).Warnings(); len(warnings) != 1 {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestClippingIsCounted(t *testing.T) {
	t.Chdir(t.TempDir())
	d := mustOpen(t, "tx=a.cs8")
	check(t, d.Write(t.Context(), [][]complex64{counting(4)}))
	if n := d.(*device).Clipped(); n != 3 {
		t.Errorf("%d clipped", n)
	}
}

// The bubble's clock is simulated, so the times are exact.
func TestPacing(t *testing.T) {
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		record(t, "tx=a.sigmf-meta,rate=1000,paced", counting(2000))
		if took := time.Since(start); took.Round(time.Millisecond) != 2*time.Second-paceStep {
			t.Errorf("the last block left after %v", took)
		}
		d := mustOpen(t, "a,paced")
		start = time.Now()
		receive(t, d, 0, 1000)
		wantIs(t, readOne(within(t, time.Millisecond), d), context.DeadlineExceeded)
		receive(t, d, 1000, 1000)
		wantIs(t, readOne(t.Context(), d), io.EOF)
		if took := time.Since(start); took != 2*time.Second {
			t.Errorf("playing took %v", took)
		}
	})
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	record(t, "tx=a.cf32", counting(3))
	record(t, "tx=empty.cf32", nil)
	for text, want := range map[string]string{
		"none.cf32": "no such file", "empty.cf32,loop": "cannot loop", "-,loop": "pipe", "a.cf32,paced": "rate=", "a.cf32,loop,follow": "drop",
		"tx=a.cf32": "overwrite", "rx=a.cf32,tx=./a.cf32,overwrite": "also the input", "-,format=cs12": "cs12", "later.bin,follow": "--format",
	} {
		if _, err := openText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
	if got := receive(t, mustOpen(t, "a.cf32"), 0, 3); !slices.Equal(got, counting(3)) {
		t.Errorf("the recording is now %v", got)
	}
	record(t, "tx=a.cf32,overwrite", counting(1))
	if n := mustOpen(t, "a.cf32").Info().Samples; n != 1 {
		t.Errorf("%d samples after overwriting", n)
	}
}

func TestFollowWaitsForTheFileAndItsGrowth(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.cf32", "a.sigmf-meta"} {
		early := mustOpen(t, name+",follow")
		wantIs(t, readOne(within(t, moment), early), context.DeadlineExceeded)
		writer, x := mustOpen(t, "tx="+name), counting(10)
		late := mustOpen(t, name+",follow")
		for start := 0; start < len(x); start += 5 {
			check(t, writer.Write(t.Context(), [][]complex64{x[start : start+5]}))
			for _, d := range []hw.Device{early, late} {
				if got := receive(t, d, start, 5); !slices.Equal(got, x[start:start+5]) {
					t.Errorf("%s: %v", name, got)
				}
				wantIs(t, readOne(within(t, moment), d), context.DeadlineExceeded)
			}
		}
		record(t, "overwrite,tx="+name, nil)
		if err := readOne(within(t, patience), late); err == nil || !strings.Contains(err.Error(), "shrank") {
			t.Errorf("after truncation: %v", err)
		}
	}
}
