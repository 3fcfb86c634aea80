package sim

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

// testRateHz makes the queue 400 samples and the buffer 50000.
const testRateHz = 1e5

func open(t testing.TB, cfg Config) (a, b hw.Device) {
	t.Helper()
	if cfg.SampleRateHz == 0 {
		cfg.SampleRateHz = testRateHz
	}
	medium, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	a, b = medium.Device(0), medium.Device(1)
	t.Cleanup(func() { a.Close(); b.Close() })
	return a, b
}

// counting returns 1, 2, 3...
func counting(n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(i+1), 0)
	}
	return x
}

func send(t *testing.T, d hw.Device, x []complex64) {
	t.Helper()
	if err := d.Write(t.Context(), [][]complex64{x}); err != nil {
		t.Error(err)
	}
}

// receive reads n samples, or up to the end, from the start and with no loss.
func receive(t *testing.T, d hw.Device, n, chunk int) []complex64 {
	t.Helper()
	var y []complex64
	buffer := make([]complex64, chunk)
	for len(y) < n {
		span, err := d.Read(t.Context(), [][]complex64{buffer[:min(chunk, n-len(y))]})
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil || span.Start != int64(len(y)) || span.Samples == 0 {
			t.Fatalf("read %+v, %v after %d samples", span, err, len(y))
		}
		y = append(y, buffer[:span.Samples]...)
	}
	return y
}

func TestNoiseArrivesByTheClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := open(t, Config{Channel: Channel{SNRDB: new(20.0)}})
		time.Sleep(time.Hour) // the clock has not started
		start := time.Now()
		y := receive(t, b, 100_000, 1000)
		if took := time.Since(start); took < time.Second || took > 1005*time.Millisecond {
			t.Errorf("a second of samples took %v", took)
		}
		energy := 0.0
		for _, v := range y {
			energy += math.Pow(cmplx.Abs(complex128(v)), 2)
		}
		if got := energy / 1e5 * 16 * 100; math.Abs(got-1) > 0.02 {
			t.Errorf("the noise is %.3f times 20 dB under 1/16", got)
		}
		if info := a.Info(); !info.Live || info.SampleRateHz != testRateHz || info.Samples != -1 {
			t.Errorf("info %+v", info)
		}
	})
}

func TestSilenceOnlyWhereTheQueueRanDry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := open(t, Config{})
		x := counting(80_000)
		go func() {
			start := time.Now()
			send(t, a, x[:70_000]) // longer than the queue and the buffer together
			if took := time.Since(start); took < 696*time.Millisecond || took > 697*time.Millisecond {
				t.Errorf("writing 700 ms into a queue of 4 took %v", took)
			}
			time.Sleep(3 * time.Millisecond)
			send(t, a, x[70_000:75_000])
			time.Sleep(time.Until(start.Add(time.Second)))
			send(t, a, x[75_000:])
		}()
		want := slices.Concat(x[:75_000], make([]complex64, 25_000), x[75_000:], make([]complex64, 70_000))
		if !slices.Equal(receive(t, b, len(want), 777), want) {
			t.Error("the samples are not where the clock puts them")
		}
	})
}

// stallingContext holds up its user once, in the middle of a call.
type stallingContext struct {
	context.Context
	calls int
}

func (c *stallingContext) Err() error {
	if c.calls++; c.calls == 5 {
		time.Sleep(200 * time.Millisecond)
	}
	return c.Context.Err()
}

func TestAStallLeavesNoHoleInAWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := open(t, Config{})
		x, ctx := counting(40_000), &stallingContext{Context: t.Context()}
		written := make(chan error)
		go func() { written <- a.Write(ctx, [][]complex64{x}) }()
		if !slices.Equal(receive(t, b, len(x), 1000), x) {
			t.Error("the write arrived in pieces")
		}
		if err := <-written; err != nil || ctx.calls < 5 {
			t.Errorf("write: %v, with %d chances to stall", err, ctx.calls)
		}
	})
}

func TestLossIsExactlyAJumpInStart(t *testing.T) {
	for _, ppm := range []float64{0, 1000} {
		synctest.Test(t, func(t *testing.T) {
			a, b := open(t, Config{Channel: Channel{SCOPPM: ppm}})
			var sending sync.WaitGroup
			defer sending.Wait()
			sending.Go(func() { send(t, a, counting(252_000)) })
			buffer := make([]complex64, 1000)
			naps := map[int]time.Duration{5: 450 * time.Millisecond, 150: 900 * time.Millisecond}
			var next int64
			var jumps []int64
			for i := 0; next < 249_000; i++ {
				time.Sleep(naps[i])
				span, err := b.Read(t.Context(), [][]complex64{buffer})
				if err != nil {
					t.Fatal(err)
				}
				from := 0
				if span.Start != next {
					jumps = append(jumps, span.Start-next)
					if ppm != 0 {
						from = 16 // the resampler rings at the cut
					}
				}
				for k := from; k < span.Samples; k++ {
					want := float64(span.Start+int64(k))/(1+ppm/1e6) + 1
					if math.Abs(float64(real(buffer[k]))-want) > 0.5+want*ppm/2e6 {
						t.Fatalf("%g ppm: sample %d is %v, want %g", ppm, span.Start+int64(k), buffer[k], want)
					}
				}
				next = span.Start + int64(span.Samples)
			}
			if len(jumps) != 1 || jumps[0] < 40_000 || jumps[0] > 90_000 {
				t.Errorf("%g ppm: jumps %v, want one, from the long nap", ppm, jumps)
			}
		})
	}
}

func TestTheWayBackHasOppositeOffsets(t *testing.T) {
	for _, sign := range []int{1, -1} {
		from, to := open(t, Config{Unpaced: true, Channel: Channel{CFOHz: 1000, SCOPPM: 1000}})
		if sign < 0 {
			from, to = to, from
		}
		send(t, from, slices.Repeat([]complex64{1}, 20_000))
		from.Close()
		y := receive(t, to, math.MaxInt, 4096)
		hz := cmplx.Phase(complex128(y[501]/y[500])) / (2 * math.Pi) * testRateHz
		if extra := len(y) - 20_000; math.Abs(float64(extra-20*sign)) > 1 || math.Abs(hz-1000*float64(sign)) > 1 {
			t.Errorf("direction %d: %d extra samples, %g Hz", sign, extra, hz)
		}
	}
}

func TestUnpacedIsRepeatable(t *testing.T) {
	run := func(seed uint64, back bool, writeChunk, readChunk int) []complex64 {
		channel := DefaultChannel()
		channel.CFOHz, channel.SCOPPM = 0, 0 // or the directions would differ anyway
		channel.LeakDB = nil
		from, to := open(t, Config{Unpaced: true, Seed: seed, Channel: channel})
		if back {
			from, to = to, from
		}
		go func() {
			for piece := range slices.Chunk(slices.Repeat([]complex64{0.25, 0.25i, -0.25}, 40_000), writeChunk) {
				send(t, from, piece)
			}
			from.Close()
		}()
		return receive(t, to, math.MaxInt, readChunk)
	}
	y := run(1, false, 120_000, 4096)
	if len(y) != 120_000 || !slices.Equal(y, run(1, false, 997, 101)) {
		t.Errorf("%d samples, which should be 120000 and not depend on the chunks", len(y))
	}
	if slices.Equal(y, run(2, false, 997, 101)) || slices.Equal(y, run(1, true, 997, 101)) {
		t.Error("another seed or direction has the same noise")
	}
}

func TestBlockedCallsCanBeEnded(t *testing.T) {
	for _, unpaced := range []bool{false, true} {
		for _, want := range []error{context.Canceled, fs.ErrClosed} {
			synctest.Test(t, func(t *testing.T) {
				a, _ := open(t, Config{Unpaced: unpaced})
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				results := make(chan error, 2)
				go func() { results <- a.Write(ctx, [][]complex64{counting(100_000)}) }()
				go func() { _, err := a.Read(ctx, [][]complex64{counting(10)}); results <- err }()
				synctest.Wait()
				start := time.Now()
				if errors.Is(want, fs.ErrClosed) {
					a.Close()
				} else {
					cancel()
				}
				for range 2 {
					if err := <-results; !errors.Is(err, want) || time.Since(start) != 0 {
						t.Errorf("unpaced %v: %v after %v, want %v at once", unpaced, err, time.Since(start), want)
					}
				}
			})
		}
	}
}

func TestADeviceOutlivesItsPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := open(t, Config{Unpaced: true})
		time.AfterFunc(time.Second, func() { b.Close() })
		send(t, a, counting(200_000))

		a, b = open(t, Config{})
		send(t, a, counting(1000))
		a.Close()
		if want := append(counting(1000), make([]complex64, 5000)...); !slices.Equal(receive(t, b, 6000, 512), want) {
			t.Error("the queued samples and then silence did not arrive")
		}
	})
}

func TestBadInputIsNamed(t *testing.T) {
	a, _ := open(t, Config{})
	pair := func(cfg Config) error { _, err := New(cfg); return err }
	for want, err := range map[string]error{
		"rate is -1":      pair(Config{SampleRateHz: -1}),
		"rate is NaN":     pair(Config{SampleRateHz: math.NaN()}),
		"ref-power is -1": pair(Config{RefPower: -1}),
		"cfo-hz is 3e+06": pair(Config{Channel: Channel{CFOHz: 3e6}}),
		"channels, not 2": a.Write(t.Context(), make([][]complex64, 2)),
		"NaN or Inf":      a.Write(t.Context(), [][]complex64{{complex64(cmplx.NaN())}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// relay returns a function that sends one block each way through the default channel.
func relay(t testing.TB, samples int) func() {
	a, b := open(t, Config{SampleRateHz: 2e6, Unpaced: true, Channel: DefaultChannel()})
	out, in := [][]complex64{slices.Repeat([]complex64{0.25}, samples)}, [][]complex64{make([]complex64, 2*samples)}
	ctx := t.Context()
	return func() {
		if err := errors.Join(a.Write(ctx, out), b.Write(ctx, out)); err != nil {
			t.Fatal(err)
		}
		_, errA := a.Read(ctx, in)
		if _, errB := b.Read(ctx, in); errA != nil || errB != nil {
			t.Fatal(errA, errB)
		}
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(50, relay(t, 4096)); n != 0 {
		t.Errorf("%g allocations a block", n)
	}
}

func BenchmarkDefaultChannel(b *testing.B) {
	step := relay(b, 4096)
	for b.Loop() {
		step()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/(2*4096), "ns/sample")
}
