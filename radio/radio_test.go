package radio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/rx"
)

// The tests that run in a synctest bubble fail if they leave a goroutine behind.

const (
	testRateHz = 1e6
	testBytes  = 100
)

func testPayload(i int) []byte { return bytes.Repeat([]byte{byte(i), 0x5a}, testBytes/2) }

func mustNew(t testing.TB, config Config, device hw.Device, handlers Handlers) *Radio {
	t.Helper()
	r, err := New(config, device, handlers)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func record(t testing.TB, config Config, rateHz float64, frames int) []complex64 {
	t.Helper()
	device := newRecorder(rateHz)
	r := mustNew(t, config, device, Handlers{})
	for i := range frames {
		if err := r.Send(t.Context(), testPayload(i)); err != nil {
			t.Fatal(err)
		}
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	if stats := r.Stats(); stats.FramesSent != int64(frames) || stats.SamplesSent != int64(len(device.samples)) {
		t.Fatalf("%+v after %d frames in %d samples", stats, frames, len(device.samples))
	}
	return device.samples
}

// periodSamples is the length of a test frame and its gap, at the modem's rate.
func periodSamples(t testing.TB, config Config) int {
	t.Helper()
	config.BandwidthHz = 0
	return len(record(t, config, testRateHz, 1)) - config.GapSamples
}

type heard struct {
	starts map[int]int64 // of the good frames, by their number
	gaps   [][2]int64
}

func (h *heard) handlers(t *testing.T) Handlers {
	h.starts = map[int]int64{}
	return Handlers{
		Gap: func(start, samples int64) { h.gaps = append(h.gaps, [2]int64{start, samples}) },
		Frame: func(f *rx.Frame) error {
			if f.CRCOK {
				h.starts[int(f.Seq)] = f.Start
				if !bytes.Equal(f.Payload, testPayload(int(f.Seq))) {
					t.Errorf("frame %d has the wrong payload", f.Seq)
				}
			}
			return nil
		},
	}
}

func (h *heard) expectStarts(t *testing.T, config Config, ratio float64, frames ...int) {
	t.Helper()
	period := periodSamples(t, config)
	for _, i := range frames {
		want := ratio * float64(config.GapSamples+i*period)
		if got, ok := h.starts[i]; !ok || math.Abs(float64(got)-want) > 2*ratio {
			t.Errorf("frame %d: heard %v, at %d; want it at %.0f", i, ok, got, want)
		}
	}
}

func TestFramesKeepTheirPlaceInTheStream(t *testing.T) {
	for _, ratio := range []float64{1, 1.25, 4} {
		for _, gap := range []int{0, 40000} {
			t.Run(fmt.Sprint(ratio, "/", gap), func(t *testing.T) {
				config := Config{BandwidthHz: testRateHz, GapSamples: gap}
				samples := record(t, config, ratio*testRateHz, 3)
				if want := math.Ceil(ratio * float64(gap+3*periodSamples(t, config))); len(samples) != int(want) {
					t.Errorf("%d samples were sent, want %v", len(samples), want)
				}
				var h heard
				if err := mustNew(t, config, newPlayer(ratio*testRateHz, samples), h.handlers(t)).Run(t.Context()); err != nil {
					t.Fatal(err)
				}
				h.expectStarts(t, config, ratio, 0, 1, 2)
			})
		}
	}
}

func TestSecondChannel(t *testing.T) {
	config := Config{Channel: 1}
	device := newPlayer(testRateHz, record(t, config, testRateHz, 1))
	device.info.RxChannels = 2
	var h heard
	if err := mustNew(t, config, device, h.handlers(t)).Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	h.expectStarts(t, config, 1, 0)
}

func TestSamplesLostByTheDevice(t *testing.T) {
	for _, live := range []bool{false, true} {
		config := Config{BandwidthHz: testRateHz, GapSamples: 100}
		device := newPlayer(2*testRateHz, record(t, config, 2*testRateHz, 5))
		period := 2 * periodSamples(t, config)
		device.info.Live, device.loseFrom, device.loseTo = live, period+period/2, 2*period+period/2+1
		var h heard
		r := mustNew(t, config, device, h.handlers(t))
		if err := r.Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		h.expectStarts(t, config, 2, 0, 3, 4)
		if want := [][2]int64{{int64(device.loseFrom), int64(period + 1)}}; !slices.Equal(h.gaps, want) || r.Stats().SamplesDropped != want[0][1] {
			t.Errorf("live %v: gaps %v and %+v, want %v", live, h.gaps, r.Stats(), want)
		}
	}
}

func TestStalledConsumer(t *testing.T) {
	const frames, rateHz = 150, 20e3
	for _, live := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			config := Config{GapSamples: 100, Workers: 1}
			device := newPlayer(rateHz, record(t, config, rateHz, frames))
			device.info.Live = live
			var h heard
			handlers, stall := h.handlers(t), make(chan struct{})
			collect := handlers.Frame
			handlers.Frame = func(f *rx.Frame) error {
				<-stall
				return collect(f)
			}
			if live {
				resumeAt := len(device.samples) / 2
				device.beforeRead = func(position int) {
					if position >= resumeAt {
						resumeAt = math.MaxInt
						close(stall)
					}
					synctest.Wait() // the consumer keeps up whenever it is let
				}
			} else {
				go func() {
					synctest.Wait()
					close(stall)
				}()
			}
			r := mustNew(t, config, device, handlers)
			if err := r.Run(t.Context()); err != nil {
				t.Fatal(err)
			}
			stats, reported := r.Stats(), int64(0)
			for _, gap := range h.gaps {
				reported += gap[1]
			}
			if (stats.SamplesDropped > 0) != live || (len(h.starts) < frames) != live || reported != stats.SamplesDropped ||
				stats.SamplesReceived+stats.SamplesDropped != int64(len(device.samples)) {
				t.Errorf("live %v: %+v, %d frames and gaps %v from %d samples", live, stats, len(h.starts), h.gaps, len(device.samples))
			}
			h.expectStarts(t, config, 1, 0, frames/2+2, frames-1)
		})
	}
}

func TestStopDecodesWhatWasInFlight(t *testing.T) {
	for _, live := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			config := Config{GapSamples: 100}
			samples := record(t, config, testRateHz, 4)
			device := newPlayer(testRateHz, samples[:len(samples)-1300])
			ctx, cancel := context.WithCancel(t.Context())
			device.info.Live, device.atEnd = live, func(ctx context.Context) error {
				cancel()
				<-ctx.Done()
				return ctx.Err()
			}
			var h heard
			r := mustNew(t, config, device, h.handlers(t))
			err := r.Run(ctx)
			if s := r.Stats().Receiver; err != nil || s.Headers != 4 || s.FramesOK != 3 || s.FramesBad != 0 || len(h.starts) != 3 {
				t.Errorf("live %v: %v, %+v", live, err, s)
			}
		})
	}
}

func TestEveryWayOutClosesTheDevice(t *testing.T) {
	broken := errors.New("broken")
	wait := func(ctx context.Context) error {
		<-ctx.Done()
		return ctx.Err()
	}
	for name, c := range map[string]struct {
		config     Config
		atEnd      func(context.Context) error
		handlerErr error
		closed     bool
		want       error
	}{
		"end of samples": {},
		"bad config":     {config: Config{Demodulator: "mf"}, want: ErrConfig},
		"device fails":   {atEnd: func(context.Context) error { return broken }, want: broken},
		"handler fails":  {atEnd: wait, handlerErr: broken, want: broken},
		"Close":          {atEnd: wait, closed: true},
	} {
		for _, live := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				device := newPlayer(testRateHz, record(t, Config{}, testRateHz, 10))
				device.info.TxChannels, device.info.Live, device.atEnd, device.onWrite = 1, live, c.atEnd, wait
				r, err := New(c.config, device, Handlers{Frame: func(*rx.Frame) error { return c.handlerErr }})
				if err == nil {
					sent := make(chan error)
					go func() { sent <- r.Send(t.Context(), testPayload(0)) }()
					if c.closed {
						go func() {
							synctest.Wait()
							r.Close()
						}()
					}
					err = r.Run(t.Context())
					if sendErr := <-sent; !errors.Is(sendErr, ErrClosed) {
						t.Errorf("%s: the waiting Send gave %v", name, sendErr)
					}
				}
				if !errors.Is(err, c.want) || device.closes.Load() != 1 {
					t.Errorf("%s, live %v: %v, and the device was closed %d times", name, live, err, device.closes.Load())
				}
			})
		}
	}
}

func TestSendRefusals(t *testing.T) {
	device := newRecorder(testRateHz)
	r := mustNew(t, DefaultConfig(), device, Handlers{})
	defer r.Close()
	for _, length := range []int{0, 1 << 20} {
		if err := r.Send(t.Context(), make([]byte, length)); err == nil || len(device.samples) > 0 {
			t.Errorf("%d bytes: %v, with %d samples sent", length, err, len(device.samples))
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	device.onWrite = func(ctx context.Context) error {
		cancel()
		<-ctx.Done()
		return ctx.Err()
	}
	if err := r.Send(ctx, testPayload(0)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	listener := mustNew(t, Config{}, newPlayer(testRateHz, nil), Handlers{})
	defer listener.Close()
	if err := listener.Send(t.Context(), testPayload(0)); !errors.Is(err, hw.ErrUnsupported) {
		t.Errorf("without a transmitter: %v", err)
	}
}

func TestASendThatWaitsBehindAnotherEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		device := newRecorder(testRateHz)
		device.onWrite = func(ctx context.Context) error {
			<-ctx.Done()
			return ctx.Err()
		}
		r, stuck := mustNew(t, DefaultConfig(), device, Handlers{}), make(chan error)
		go func() { stuck <- r.Send(t.Context(), testPayload(0)) }()
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := r.Send(ctx, testPayload(1)); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the second: %v", err)
		}
		if r.Close(); !errors.Is(<-stuck, ErrClosed) {
			t.Error("the first was not ended by Close")
		}
	})
}

func TestARecordedSessionIsNotLive(t *testing.T) {
	heard, sent := newPlayer(testRateHz, nil), newPlayer(testRateHz, nil)
	heard.info.Live = true
	if _, err := NewRecorded(DefaultConfig(), heard, sent, Handlers{}); !errors.Is(err, ErrConfig) || heard.closes.Load()+sent.closes.Load() != 2 {
		t.Errorf("%v, after %d and %d closes", err, heard.closes.Load(), sent.closes.Load())
	}
}

func TestSendDoesNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the short tests run under the race detector, which allocates")
	}
	device, payload := newRecorder(2*testRateHz), testPayload(0)
	device.onWrite = func(context.Context) error { return nil }
	r := mustNew(t, Config{BandwidthHz: testRateHz, GapSamples: 50}, device, Handlers{})
	defer r.Close()
	if n := testing.AllocsPerRun(20, func() {
		if err := r.Send(t.Context(), payload); err != nil {
			t.Fatal(err)
		}
	}); n > 0 {
		t.Errorf("%v allocations a frame", n)
	}
}

func BenchmarkReceive(b *testing.B) {
	samples := record(b, DefaultConfig(), testRateHz, 2000)
	b.ReportAllocs()
	for b.Loop() {
		device := newPlayer(testRateHz, samples)
		device.chunk = len(samples)
		if err := mustNew(b, Config{}, device, Handlers{}).Run(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*len(samples))/b.Elapsed().Seconds()/1e6, "MS/s")
}
