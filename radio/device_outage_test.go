package radio

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/rx"
)

// socket opens radios that hear silence, at testRateHz, while it is not empty.
type socket struct {
	empty    atomic.Bool
	tries    []time.Duration
	settings hw.Settings // of the latest try
	began    time.Time
}

type plugged struct {
	backEnd // what the tests do not call
	socket  *socket
	next    int64
	closed  atomic.Bool
}

func (s *socket) open(settings hw.Settings) (hw.Device, error) {
	if s.tries, s.settings = append(s.tries, time.Since(s.began)), settings; s.empty.Load() {
		return nil, hw.ErrLost
	}
	return &plugged{socket: s}, nil
}

func (*plugged) Info() hw.Info {
	return hw.Info{SampleRateHz: testRateHz / 100, RxChannels: 1, Live: true}
}
func (*plugged) Tune(hw.Tuning) error  { return nil }
func (*plugged) Tuning() hw.Tuning     { return hw.Tuning{} }
func (*plugged) Counters() hw.Counters { return hw.Counters{Underflows: 1} }
func (d *plugged) Close() error        { d.closed.Store(true); return nil }

func (d *plugged) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	if d.socket.empty.Load() || d.closed.Load() {
		return hw.Span{}, hw.ErrLost
	}
	n := len(channels[0])
	time.Sleep(time.Duration(n) * 100 * time.Microsecond)
	d.next += int64(n)
	return hw.Span{Start: d.next - int64(n), Samples: n}, ctx.Err()
}

func TestLostRadioComesBackAsItWasTuned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &socket{began: time.Now()}
		first := &plugged{socket: s}
		device := newPhysical(first, s.open, hw.Settings{Tuning: hw.Tuning{FrequencyHz: 1e9, RxGainDB: new(10.0)}}, ForNode)
		var h heard
		r := mustNew(t, Config{}, device, h.handlers(t))
		done := make(chan error)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go func() { done <- r.Run(ctx) }()
		time.Sleep(time.Second)
		if err := device.Tune(hw.Tuning{FrequencyHz: 2e9}); err != nil {
			t.Fatal(err)
		}
		s.empty.Store(true)
		time.Sleep(time.Minute)
		if !r.Stats().DeviceLost || !first.closed.Load() || !errors.Is(device.Tune(hw.Tuning{FrequencyHz: 3e9}), hw.ErrLost) {
			t.Errorf("during the outage: %+v", r.Stats())
		}
		s.empty.Store(false)
		time.Sleep(9 * time.Second)
		stats := r.Stats()
		stop()
		if err := <-done; err != nil {
			t.Fatal(err)
		}
		if s.settings.FrequencyHz != 2e9 || *s.settings.RxGainDB != 10 || stats.DeviceLost || stats.Reopenings != 1 || stats.Faults.Underflows != 2 {
			t.Errorf("%+v after opening with %+v", stats, s.settings)
		}
		if n := len(s.tries); n > 20 || s.tries[1]-s.tries[0] != outageTick || s.tries[n-1]-s.tries[n-2] != maxBackoff {
			t.Errorf("tried at %v", s.tries)
		}
		if seconds := float64(stats.SamplesReceived+stats.SamplesDropped) / 1e4; len(h.gaps) != 1 || h.gaps[0][1] != stats.SamplesDropped || math.Abs(seconds-70) > 0.02 {
			t.Errorf("gaps %v, and a stream of %v s in 70", h.gaps, seconds)
		}
	})
}

// A consumer that manages half of the frames gets about half, and whole.
func TestOverloadShedsWholeFrames(t *testing.T) {
	const frames, rateHz = 250, 50e3
	synctest.Test(t, func(t *testing.T) {
		config := Config{GapSamples: 100, Workers: 1}
		device := newPlayer(rateHz, record(t, config, rateHz, frames))
		device.info.Live, device.chunk = true, 64
		device.beforeRead = func(int) { time.Sleep(64 * time.Second / rateHz) }
		period := time.Duration(periodSamples(t, config)) * time.Second / rateHz
		r := mustNew(t, config, device, Handlers{Frame: func(*rx.Frame) error {
			time.Sleep(2 * period)
			return nil
		}})
		if err := r.Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		if s := r.Stats(); s.SamplesDropped != 0 || s.Receiver.FramesBad != 0 || s.Receiver.FramesOK < frames/2 ||
			s.Receiver.FramesShed < frames/4 || s.Receiver.FramesOK+s.Receiver.FramesShed != frames {
			t.Errorf("%+v", s)
		}
	})
}

// If even the search is too slow, the gaps are few and long.
func TestOverloadedSearchSkipsLongRuns(t *testing.T) {
	var dropped atomic.Int64
	device := newPlayer(testRateHz, nil)
	c := newCapture(device, &dropped, nil)
	var starts []int64
	for i := range int64(20 * cap(c.full)) {
		b := c.take(i)
		b.samples = 1
		if c.hand(b); i%2 == 1 {
			b = <-c.full
			starts = append(starts, b.start-int64(len(starts)))
			c.free <- b
		}
	}
	if runs := len(slices.Compact(starts)); runs < 2 || runs > 11 {
		t.Errorf("%d runs, with %d blocks dropped", runs, dropped.Load())
	}
}

func TestDeafTimeIsNoLoss(t *testing.T) {
	device := newPlayer(testRateHz, make([]complex64, 9000))
	device.info.Live, device.loseFrom, device.loseTo = true, 2000, 7000
	var h heard
	r := mustNew(t, Config{}, deafTape{device}, h.handlers(t))
	if err := r.Run(t.Context()); err != nil || r.Stats().SamplesDropped != 1000 || !slices.Equal(h.gaps, [][2]int64{{2000, 1000}}) {
		t.Errorf("%v, %+v, gaps %v", err, r.Stats(), h.gaps)
	}
}

type deafTape struct{ *tape }

func (d deafTape) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	span, err := d.tape.Read(ctx, channels)
	if span.Start == int64(d.loseTo) {
		span.DeafSamples = 4000
	}
	return span, err
}
