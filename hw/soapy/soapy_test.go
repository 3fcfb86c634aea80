package soapy

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/hwtest"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/testenv/standin"
)

const (
	listening = ",rate=1M,freq=915M"
	talking   = listening + ",tx-gain=10"
)

var transmittingModels = []string{"", ",model=pluto", ",model=hackrf"}

func open(t testing.TB, radio *standin.Radio, options string) hw.Device {
	t.Helper()
	return hwtest.Open(t, ParseConfig, Open, radio.Device+options)
}

func plug(t *testing.T, set ...standin.Field) *standin.Radio {
	t.Helper()
	radio := standin.Soapy(t).Plug("a")
	for _, field := range set {
		radio.Set(field, 1)
	}
	return radio
}

func TestMissingLibraryNamesThePackage(t *testing.T) {
	defer func(was *library) { loaded = was }(loaded)
	loaded = nil
	t.Setenv(spec.Variable, filepath.Join(t.TempDir(), "absent"))
	_, err := List("driver=standin")
	if _, ok := errors.AsType[*hw.LibraryError](err); !ok {
		t.Fatalf("got %v", err)
	}
	hwtest.WantError(t, err, "of your radio")
}

func TestListLoadsOnlyOurModule(t *testing.T) {
	bench := standin.Soapy(t)
	a, b := bench.Plug("a"), bench.Plug("b")
	found, err := List("driver=standin")
	if want := []hw.Listing{{Device: a.Device, Label: "Stand-in a"}, {Device: b.Device, Label: "Stand-in b"}}; err != nil || !slices.Equal(found, want) {
		t.Fatalf("listed %v, %v", found, err)
	}
	maps, err := os.ReadFile("/proc/self/maps")
	hwtest.Must(t, err)
	if !strings.Contains(string(maps), "libSoapySDR.so.0.8") || strings.Contains(string(maps), "SoapySDR/modules") {
		t.Errorf("the real library is not loaded, or an installed module is:\n%s", maps)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	radio := plug(t)
	for options, want := range map[string]string{
		",rate=1M": "no frequency", ",rate=20M,freq=1G": "62.5 kS/s to 16 MS/s", ",rate=1M,freq=1M": "70 MHz to 6 GHz",
		listening + ",tx-gain=90": "0 dB to 89 dB", listening + ",rx-antenna=LNAW": "has TX/RX, RX2", listening + ",bandwidth=1k": "bandwidth",
		listening + ",rx-channels=0+2": "no receive channel 2", talking + ",model=rtl": "cannot transmit",
		",rx-channels=1+1": "different channels", ",uhd": "not KEY=VALUE", "bsent" + listening: "no such radio",
	} {
		_, err := hwtest.TryOpen(ParseConfig, Open, radio.Device+options)
		hwtest.WantError(t, err, want)
	}
	if radio.Get(standin.Opened)+radio.Get(standin.Keyings) != 0 {
		t.Error("a refusal left the radio open, or keyed it")
	}
}

func TestRateIsOneThatTheRadioHas(t *testing.T) {
	radio := plug(t)
	for options, wantHz := range map[string]float64{
		",rate=2M": 2e6, ",rate=3M": 3.2e6, ",rate=20k": 80e3, ",rate=0.5M,model=rtl": 1e6, ",rate=3M,model=hackrf,tx-gain=0": 8e6,
	} {
		d := open(t, radio, options+",freq=1G")
		if d.Info().SampleRateHz != wantHz || radio.Get(standin.RateHz) != int64(wantHz) {
			t.Errorf("%s: reported %v and set %d, want %v", options, d.Info().SampleRateHz, radio.Get(standin.RateHz), wantHz)
		}
		hwtest.Must(t, d.Close())
	}
}

func TestTuning(t *testing.T) {
	radio := plug(t)
	tuner := open(t, radio, talking+",rx-gain=5,bandwidth=2M").(hw.Tuner)
	hwtest.Must(t, tuner.Tune(hw.Tuning{FrequencyHz: 2.4e9, RxGainDB: new(30.7), RxAntenna: "RX2"}))
	hwtest.WantError(t, tuner.Tune(hw.Tuning{FrequencyHz: 1e9, RxGainDB: new(77.0)}), "out of range")
	radio.Set(standin.RefuseGain, 1)
	hwtest.WantError(t, tuner.Tune(hw.Tuning{FrequencyHz: 1e9, RxGainDB: new(1.0)}), "the gain table is busy")
	got := tuner.Tuning()
	if got.FrequencyHz != 2.4e9 || *got.RxGainDB != 30 || *got.TxGainDB != 10 || got.RxAntenna != "RX2" || got.TxAntenna != "TX/RX" ||
		radio.Get(standin.FrequencyHz) != 2.4e9 || radio.Get(standin.BandwidthHz) != 2e6 {
		t.Errorf("got %+v", got)
	}
}

func TestNothingRadiatesWithoutAGain(t *testing.T) {
	radio := plug(t)
	d := open(t, radio, listening)
	hwtest.NewReader(t, d).Next()
	for _, err := range []error{d.Write(t.Context(), [][]complex64{{1}}), d.(hw.Tuner).Tune(hw.Tuning{TxGainDB: new(1.0)}), d.(hw.Burster).ScheduleBurst(1)} {
		if !errors.Is(err, hw.ErrUnsupported) || d.Info().TxChannels != 0 {
			t.Errorf("got %v", err)
		}
	}
	hwtest.Must(t, d.Close())
	hwtest.Must(t, open(t, radio, talking).Close())
	if radio.Get(standin.Keyings) != 0 {
		t.Error("the radio transmitted")
	}
}

func TestFramesCrossAfterAnOverflow(t *testing.T) {
	for _, model := range transmittingModels {
		bench := standin.Soapy(t)
		far := bench.Plug("b")
		// The lead-in outlasts a busy machine's delays.
		from, to := open(t, bench.Plug("a"), talking+model+",lead-in=40ms"), open(t, far, listening+model)
		reader := hwtest.NewReader(t, to).Next()
		far.Set(standin.Overflow, 20_000)
		reader.Until(func() bool { return reader.Gap > 0 })
		hwtest.Cross(t, from, reader)
		hwtest.Must(t, errors.Join(from.Close(), to.Close()))
	}
}

func TestBurstIsSentWholeAndSaturatedByClose(t *testing.T) {
	for _, model := range transmittingModels {
		radio := plug(t, standin.Recording)
		d, x := open(t, radio, talking+model+",lead-in=1ms"), hwtest.Pattern(20_011)
		x[5] = 1 - 2i
		hwtest.Must(t, d.Write(hwtest.Context(t), [][]complex64{x}))
		hwtest.Must(t, d.Close())
		lead, sent := hwtest.Trim(radio.Sent())
		if lead != 1000 || len(sent) != len(x) || !slices.Equal(sent[6:], x[6:]) || radio.Get(standin.Transmitting) != 0 {
			t.Fatalf("%s: of %d samples, %d were sent after %d zeros", model, len(x), len(sent), lead)
		}
		if real(sent[5]) < 0.99 || imag(sent[5]) > -0.99 || hwtest.Counters(d).ClippedValues != 2 {
			t.Errorf("%s: the peak became %v, %+v", model, sent[5], hwtest.Counters(d))
		}
	}
}

// sendTimed checks that a burst is heard at its index, giving more notice if it is late.
func sendTimed(t *testing.T, d hw.Device, reader *hwtest.Reader) {
	t.Helper()
	for notice := int64(50_000); ; notice *= 2 {
		start, late := reader.End()+notice, hwtest.Counters(d).LateBursts
		hwtest.Must(t, d.(hw.Burster).ScheduleBurst(start))
		hwtest.Must(t, hwtest.Send(hwtest.Context(t), d, hwtest.Pattern(3000)))
		if hwtest.Counters(d).LateBursts == late {
			from, heard := reader.Capture(3000)
			if got := from + int64(slices.IndexFunc(heard, func(v complex64) bool { return real(v) > 0.1 })); got != start {
				t.Errorf("a burst for %d was heard at %d", start, got)
			}
			return
		}
	}
}

func TestTimedBurstsSurviveAClockReset(t *testing.T) {
	radio := plug(t)
	d := open(t, radio, talking)
	reader := hwtest.NewReader(t, d).Next()
	sendTimed(t, d, reader)
	radio.Set(standin.ResetClock, 1)
	reader.Until(func() bool { return reader.Gap > 0 })
	if got := hwtest.Counters(d); got.Discontinuities != 1 || got.Overflows != 0 {
		t.Errorf("got %+v", got)
	}
	sendTimed(t, d, reader)
}

func TestLateBurstsAreDroppedAndCountedOnce(t *testing.T) {
	radio := plug(t, standin.Recording)
	d := open(t, radio, talking)
	reader := hwtest.NewReader(t, d).Next()
	radio.Set(standin.LatencyMicros, time.Hour.Microseconds())
	for _, start := range []int64{0, reader.End() + 60e6} { // late by the clock, and by the driver's word
		hwtest.Must(t, d.(hw.Burster).ScheduleBurst(start))
		hwtest.Must(t, hwtest.Send(hwtest.Context(t), d, hwtest.Pattern(20_000)))
	}
	if hwtest.Counters(d).LateBursts != 2 || len(radio.Sent()) != 0 || radio.Get(standin.Transmitting) != 0 {
		t.Errorf("sent %d samples, %+v", len(radio.Sent()), hwtest.Counters(d))
	}
	hwtest.Cross(t, d, reader)
}

func TestUnderflowsAreCounted(t *testing.T) {
	for _, model := range []string{"", ",model=pluto"} { // by the driver's word, and by the clock
		d, x := open(t, plug(t), talking+model), [][]complex64{hwtest.Pattern(5000)}
		hwtest.Must(t, d.Write(t.Context(), x))
		time.Sleep(30 * time.Millisecond) // the fault itself
		hwtest.Must(t, hwtest.Send(hwtest.Context(t), d, x[0]))
		if hwtest.Counters(d).Underflows == 0 {
			t.Errorf("%s: none was counted", model)
		}
		hwtest.Must(t, d.Close())
	}
}

func TestQueueIsBoundedInTimeAndCancelStopsIt(t *testing.T) {
	const rateHz = 100e3
	radio := plug(t, standin.Recording)
	d := open(t, radio, ",rate=100k,freq=1G,tx-gain=0")
	ctx, cancel := context.WithCancel(hwtest.Context(t))
	began := time.Now()
	hwtest.Must(t, d.Write(ctx, [][]complex64{hwtest.Pattern(rateHz * 0.3)}))
	if ahead := stream.Duration(int64(len(radio.Sent())), rateHz) - time.Since(began); ahead > maxQueue*3/2 {
		t.Errorf("the driver holds %v", ahead)
	}
	cancel()
	if err := d.(hw.Burster).EndBurst(ctx); !errors.Is(err, context.Canceled) || radio.Get(standin.Transmitting) != 0 {
		t.Errorf("got %v, or the transmitter is on", err)
	}
}

func TestHalfDuplexTurnsRound(t *testing.T) {
	d := open(t, plug(t), talking+",model=hackrf")
	reader, sent := hwtest.NewReader(t, d).Next(), make(chan error, 1)
	go func() { sent <- hwtest.Send(t.Context(), d, hwtest.Pattern(50_000)) }()
	reader.Until(func() bool { return reader.Gap > 0 })
	hwtest.Must(t, <-sent)
	if !d.Info().HalfDuplex || reader.Span.DeafSamples != reader.Gap || reader.Gap < 25_000 || hwtest.Counters(d).LostSamples != 0 {
		t.Errorf("got %+v after a gap of %d, %+v", reader.Span, reader.Gap, hwtest.Counters(d))
	}
}

// indexError compares a span with the index that a Counting radio puts in its samples.
func indexError(r *hwtest.Reader) int64 { return r.Span.Start - int64(real(r.Channels[0][0])) }

func TestTimestampsPlaceTwoChannelsToTheSample(t *testing.T) {
	radio := plug(t, standin.Counting)
	d := open(t, radio, listening+",rx-channels=1+0")
	reader := hwtest.NewReader(t, d).Next()
	for _, fault := range []standin.Field{standin.Overflow, standin.SilentLoss} {
		radio.Set(fault, 12_345)
		if reader.Next(); reader.Gap != 12_345 || indexError(reader) != 0 || reader.Channels[0][7] != reader.Channels[1][7]+1i {
			t.Errorf("%s: a gap of %d, and the index is %d off", fault, reader.Gap, indexError(reader))
		}
	}
	radio.Set(standin.SlipChannels, 1)
	if reader.Next(); reader.Gap == 0 || hwtest.Counters(d) != (hw.Counters{Overflows: 2, LostSamples: 24_690, Discontinuities: 1}) {
		t.Errorf("got %+v", hwtest.Counters(d))
	}
}

func TestTwoChannelsTransmit(t *testing.T) {
	d := open(t, plug(t), talking+",tx-channels=0+1,rx-channels=1")
	reader := hwtest.NewReader(t, d).Next()
	hwtest.WantError(t, d.Write(t.Context(), [][]complex64{{1}}), "2 channels")
	hwtest.Must(t, d.Write(t.Context(), [][]complex64{slices.Repeat([]complex64{-0.5}, 100), hwtest.Pattern(100)}))
	if _, heard := reader.Capture(100); slices.ContainsFunc(heard, func(v complex64) bool { return real(v) < -0.1 }) {
		t.Error("channel 1 carried the samples of channel 0")
	}
}

func TestWatchingTheClock(t *testing.T) {
	bench := standin.Soapy(t)
	t.Run("silent loss", func(t *testing.T) {
		t.Parallel()
		const lost = 500_000
		radio := bench.Plug("rtl")
		radio.Set(standin.Counting, 1)
		d := open(t, radio, listening+",model=rtl")
		reader := hwtest.NewReader(t, d)
		reader.Until(func() bool { return reader.End() > lost })
		radio.Set(standin.SilentLoss, lost)
		reader.Until(func() bool { return hwtest.Counters(d).LostSamples > lost/2 })
		if off := indexError(reader); max(off, -off) > lost/2 {
			t.Errorf("the index is %d off", off)
		}
	})
	t.Run("false rate", func(t *testing.T) {
		t.Parallel()
		radio := bench.Plug("liar")
		radio.Set(standin.RateDivider, 2)
		err := hwtest.NewReader(t, open(t, radio, listening+",model=pluto")).Failure()
		hwtest.WantError(t, err, "claims 1 MS/s but delivers about")
	})
	t.Run("slow start", func(t *testing.T) {
		t.Parallel()
		radio := bench.Plug("slow")
		radio.Set(standin.StartMicros, 300_000)
		hwtest.NewReader(t, open(t, radio, listening+",timeout=200ms")).Next()
	})
}

func TestLostRadio(t *testing.T) {
	for fault, says := range map[standin.Field]string{standin.Unplugged: "no such device", standin.Stalled: "TIMEOUT"} {
		radio := plug(t)
		d := open(t, radio, talking+",timeout=100ms")
		reader := hwtest.NewReader(t, d).Next()
		hwtest.Must(t, d.Write(t.Context(), [][]complex64{{0.5}}))
		radio.Set(standin.Overflow, 100)
		radio.Set(fault, 1)
		for _, err := range []error{hwtest.Send(hwtest.Context(t), d, hwtest.Pattern(100)), reader.Failure()} {
			hwtest.WantLost(t, err)
			hwtest.WantError(t, err, says)
		}
		d.Close()
		radio.Set(fault, 0)
		again := open(t, radio, listening)
		hwtest.NewReader(t, again).Next()
		hwtest.Must(t, again.Close())
	}
}

func TestCloseEndsARead(t *testing.T) {
	radio := plug(t, standin.Stalled)
	d, failed := open(t, radio, listening+",timeout=1h"), make(chan error)
	reader := hwtest.NewReader(t, d)
	go func() { failed <- reader.Failure() }()
	hwtest.Until(t, "the receiver", func() bool { return radio.Get(standin.Receiving) == 1 })
	hwtest.Must(t, d.Close())
	for _, err := range []error{<-failed, d.(hw.Tuner).Tune(hw.Tuning{FrequencyHz: 1e9})} {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzParseConfig(f *testing.F) {
	f.Add("driver=uhd,serial=X,rx-channels=0+1,rate=2M")
	f.Fuzz(func(t *testing.T, text string) {
		if config, err := ParseConfig(text); err == nil {
			if again, err := ParseConfig(config.Args); err != nil || again.Args != config.Args {
				t.Errorf("the driver's keys %q became %q, %v", config.Args, again.Args, err)
			}
		}
	})
}

// BenchmarkRead is the cost of one call through the library: the samples are waiting.
func BenchmarkRead(b *testing.B) {
	d, x := open(b, standin.Soapy(b).Plug("a"), ",rate=2M,freq=1G,model=pluto"), [][]complex64{{0}}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := d.Read(b.Context(), x); err != nil {
			b.Fatal(err)
		}
	}
}
