package hackrf

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/dynlib"
	"github.com/sdrd-radio/sdrd/hw/internal/hwtest"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/testenv"
	"github.com/sdrd-radio/sdrd/internal/testenv/standin"
)

const (
	listening = ",rate=8M,freq=915M"
	talking   = listening + ",tx-gain=10"
	rateHz    = 8e6
)

func open(t *testing.T, radio *standin.Radio, options string) hw.Device {
	t.Helper()
	return hwtest.Open(t, ParseConfig, Open, radio.Device+options)
}

func TestMissingLibraryNamesThePackage(t *testing.T) {
	defer func(was *library) { loaded = was }(loaded)
	loaded = nil
	t.Setenv(spec.Variable, filepath.Join(t.TempDir(), "absent"))
	_, err := List()
	if missing, ok := errors.AsType[*hw.LibraryError](err); !ok || missing.Library != "libhackrf" {
		t.Fatalf("got %v", err)
	}
	hwtest.WantError(t, err, spec.Variable)
}

// The real library is only loaded, so it never looks at the USB.
func TestRealLibraryHasEveryFunction(t *testing.T) {
	t.Setenv(spec.Variable, "")
	file, err := dynlib.Load(spec)
	if err != nil {
		testenv.Missing(t, "libhackrf")
	}
	l := bind(file)
	hwtest.Must(t, file.Err())
	if name := l.errorName(codeNotFound); name != "HackRF not found" {
		t.Errorf("the code for no radio means %q", name)
	}
}

func TestListAndOpen(t *testing.T) {
	bench := standin.HackRF(t)
	_, err := hwtest.TryOpen(ParseConfig, Open, "hackrf:"+listening)
	hwtest.WantLost(t, err)
	bench.Plug("00aa")
	second := bench.Plug("00bb")
	found, err := List()
	if want := []hw.Listing{{Device: "hackrf:serial=00aa", Label: "HackRF One"}, {Device: second.Device, Label: "HackRF One"}}; err != nil || !slices.Equal(found, want) {
		t.Fatalf("listed %v, %v", found, err)
	}
	d := hwtest.Open(t, ParseConfig, Open, "hackrf:serial=bb,rate=3M,freq=2.4G,bandwidth=5M")
	if want := (hw.Info{Name: "hackrf", SampleRateHz: 9e6, FrequencyHz: 2.4e9, RxChannels: 1, Live: true, HalfDuplex: true, Samples: -1}); d.Info() != want {
		t.Errorf("got %+v", d.Info())
	}
	if second.Get(standin.RateHz) != 9e6 || second.Get(standin.BandwidthHz) != 5e6 {
		t.Error("the rate or the filter did not reach the radio")
	}
	_, err = hwtest.TryOpen(ParseConfig, Open, second.Device+listening)
	hwtest.WantError(t, err, "close other programs")
}

func TestBadSettingsAreRefused(t *testing.T) {
	for options, want := range map[string]string{
		"rate=8M": "no frequency", "freq=1G": "no sample rate", "rate=21M,freq=1G": "8 MS/s to 20 MS/s",
		"rate=8M,freq=7G": "1 MHz to 6 GHz", talking + ",rx-gain=103": "receive gain", listening + ",tx-gain=48": "transmit gain",
		talking + ",rx-antenna=RX2": "has TX/RX", "gain=3": "unknown option", "serial=a,serial=b": "twice", "serial": "needs a value",
		"lead-in=5": "not a time", "tx-amp=loud": "true or false", "rate=-1": "above zero", talking + ",lead-in=1h": "lead-in",
	} {
		_, err := hwtest.TryOpen(ParseConfig, Open, "hackrf:"+options)
		hwtest.WantError(t, err, want)
	}
}

func TestTuning(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	tuner := open(t, radio, talking).(hw.Tuner)
	for gainDB := range 103 {
		hwtest.Must(t, tuner.Tune(hw.Tuning{RxGainDB: new(float64(gainDB))}))
		if got := radio.Get(standin.RxGainDB); got != int64(gainDB&^1) || float64(got) != *tuner.Tuning().RxGainDB {
			t.Fatalf("%d dB gave %d dB, reported as %v", gainDB, got, *tuner.Tuning().RxGainDB)
		}
	}
	hwtest.Must(t, tuner.Tune(hw.Tuning{FrequencyHz: 5.8e9, TxGainDB: new(20.5)}))
	hwtest.WantError(t, tuner.Tune(hw.Tuning{FrequencyHz: 433e6, TxGainDB: new(math.NaN())}), "out of range")
	if radio.Get(standin.FrequencyHz) != 5.8e9 || radio.Get(standin.TxGainDB) != 20 {
		t.Error("a change was lost, or a refused one applied")
	}
}

func TestNothingRadiatesWithoutAGain(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	d := open(t, radio, listening)
	hwtest.NewReader(t, d).Next()
	if !errors.Is(d.Write(t.Context(), [][]complex64{{1}}), hw.ErrUnsupported) || !errors.Is(d.(hw.Tuner).Tune(hw.Tuning{TxGainDB: new(1.0)}), hw.ErrUnsupported) {
		t.Error("transmitting was not refused")
	}
	hwtest.Must(t, d.Close())
	hwtest.Must(t, open(t, radio, talking).Close())
	if radio.Get(standin.Keyings)+radio.Get(standin.Opened) != 0 {
		t.Error("the radio transmitted, or is still open")
	}
}

func TestFramesCrossBothWays(t *testing.T) {
	bench := standin.HackRF(t)
	a, b := open(t, bench.Plug("a"), talking), open(t, bench.Plug("b"), talking)
	hwtest.Cross(t, a, hwtest.NewReader(t, b))
	hwtest.Cross(t, b, hwtest.NewReader(t, a))
}

func TestBurstIsSentWholeAndOnceByClose(t *testing.T) {
	const leadIn = 2000
	for _, samples := range []int{1, 1001, transferBytes/2 - leadIn, transferBytes/2 + 77, queueBytes/2 + 300_001} {
		radio := standin.HackRF(t).Plug("a")
		radio.Set(standin.Recording, 1)
		d, want := open(t, radio, talking+",lead-in=250us,timeout=20s"), hwtest.Pattern(samples)
		for piece := range slices.Chunk(want, 7919) {
			hwtest.Must(t, d.Write(hwtest.Context(t), [][]complex64{piece}))
		}
		hwtest.Must(t, d.Close())
		lead, sent := hwtest.Trim(radio.Sent())
		if hwtest.Counters(d).Underflows > 0 { // a busy machine
			sent = slices.DeleteFunc(sent, func(v complex64) bool { return v == 0 })
		}
		if lead != leadIn || !slices.Equal(sent, want) || radio.Get(standin.Transmitting) != 0 {
			t.Errorf("of %d samples, %d were sent after %d zeros", samples, len(sent), lead)
		}
	}
}

func TestPeaksSaturate(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	radio.Set(standin.Recording, 1)
	d := open(t, radio, talking)
	x := []complex64{1 - 3i, complex(float32(math.NaN()), 0.5), complex(0.6/128, -0.6/128)}
	hwtest.Must(t, hwtest.Send(hwtest.Context(t), d, x))
	_, sent := hwtest.Trim(radio.Sent())
	if !slices.Equal(sent, []complex64{(127 - 127i) / 128, 0.5i, (1 - 1i) / 128}) || hwtest.Counters(d).ClippedValues != 3 || x[0] != 1-3i {
		t.Errorf("sent %v of %v, %+v", sent, x, hwtest.Counters(d))
	}
}

func TestTurningRoundIsNoLoss(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	d := open(t, radio, talking+",rx-amp,bias-tee")
	reader := hwtest.NewReader(t, d).Next()
	const samples = 400_000
	hwtest.Must(t, hwtest.Send(hwtest.Context(t), d, hwtest.Pattern(samples)))
	if radio.Get(standin.Receiving)+radio.Get(standin.Amplifier)+radio.Get(standin.BiasTee) != 3 || radio.Get(standin.Transmitting) != 0 {
		t.Error("the radio did not go back to receiving as it was")
	}
	var lost int64
	reader.Until(func() bool { lost += reader.Gap - reader.Span.DeafSamples; return reader.Span.DeafSamples > 0 })
	if reader.Span.DeafSamples < samples/2 || lost < 0 || lost > hwtest.Counters(d).LostSamples || hwtest.Counters(d).LostSamples%(transferBytes/2) != 0 {
		t.Errorf("deaf for %d samples, lost %d, %+v", reader.Span.DeafSamples, lost, hwtest.Counters(d))
	}
}

func TestEveryWayOutStopsTheTransmitter(t *testing.T) {
	for name, leave := range map[string]func(hw.Device, context.CancelFunc){
		"cancel": func(_ hw.Device, cancel context.CancelFunc) { cancel() },
		"close":  func(d hw.Device, _ context.CancelFunc) { d.Close() },
	} {
		for _, samples := range []int{1000, queueBytes} { // draining, and writing
			radio := standin.HackRF(t).Plug("a")
			radio.Set(standin.Stalled, 1)
			d := open(t, radio, talking+",timeout=1h")
			ctx, cancel := context.WithCancel(hwtest.Context(t))
			done := make(chan error)
			go func() { done <- hwtest.Send(ctx, d, hwtest.Pattern(samples)) }()
			hwtest.Until(t, "the transmitter", func() bool { return radio.Get(standin.Transmitting) == 1 })
			leave(d, cancel)
			if err := <-done; !errors.Is(err, context.Canceled) && !errors.Is(err, fs.ErrClosed) || radio.Get(standin.Transmitting) != 0 {
				t.Errorf("%s gave %v, or left the transmitter on", name, err)
			}
			cancel()
		}
	}
}

func TestAbandonedBurstUnderflowsAndEnds(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	d := open(t, radio, talking+",timeout=400ms")
	hwtest.Must(t, d.Write(hwtest.Context(t), [][]complex64{hwtest.Pattern(queueBytes/2 + 1)}))
	hwtest.Until(t, "the transmitter to stop", func() bool { return radio.Get(standin.Transmitting) == 0 })
	if radio.Get(standin.Keyings) != 1 || hwtest.Counters(d).Underflows == 0 {
		t.Errorf("keyed %d times, %+v", radio.Get(standin.Keyings), hwtest.Counters(d))
	}
}

func TestRadioUnderflowIsCounted(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	radio.Set(standin.Underflow, 1)
	d, ctx, x := open(t, radio, talking), hwtest.Context(t), hwtest.Pattern(50_000)
	for hwtest.Counters(d).Underflows == 0 {
		hwtest.Must(t, d.Write(ctx, [][]complex64{x}))
	}
}

// countedStep is the resolution of the index that a Counting radio puts in its samples.
const countedStep = 1 << 13

func indexError(r *hwtest.Reader) int64 {
	v := r.Channels[0][0] * fullScale
	return r.Span.Start - int64(real(v)+128*imag(v))*countedStep
}

func TestStalledReaderLosesToTheSample(t *testing.T) {
	bench := standin.HackRF(t)
	radio := bench.Plug("a")
	radio.Set(standin.Counting, 1)
	d := open(t, radio, listening)
	reader := hwtest.NewReader(t, d).Next()
	hwtest.Until(t, "an overflow", func() bool { return hwtest.Counters(d).Overflows > 0 })
	reader.Until(func() bool { return reader.Gap > 0 })
	if lost := hwtest.Counters(d).LostSamples; indexError(reader) != 0 || lost < reader.Gap {
		t.Errorf("a gap of %d, %d counted, and the index is %d off", reader.Gap, lost, indexError(reader))
	}
	radio.Set(standin.Counting, 0)
	reader.Until(func() bool {
		return slices.ContainsFunc(reader.Channels[0], func(v complex64) bool { return real(v) < 0 })
	})
	hwtest.Cross(t, open(t, bench.Plug("b"), talking), reader)
}

func TestLossInTheRadioIsMeasuredByTheClock(t *testing.T) {
	const settled, lost = 0.5 * rateHz, 0.2 * rateHz
	bench := standin.HackRF(t)
	for _, fault := range []standin.Field{standin.Overflow, standin.SilentLoss} {
		t.Run(string(fault), func(t *testing.T) {
			t.Parallel()
			radio := bench.Plug(string(fault))
			radio.Set(standin.Counting, 1)
			d := open(t, radio, listening)
			reader := hwtest.NewReader(t, d)
			reader.Until(func() bool { return reader.End() > settled })
			radio.Set(fault, lost)
			reader.Until(func() bool {
				return radio.Get(fault) == 0 && hwtest.Counters(d).LostSamples > lost/2 && reader.Gap > 0 && indexError(reader) > -lost/2
			})
			t.Logf("the index is %v off", stream.Duration(indexError(reader), rateHz))
		})
	}
}

func TestLostRadio(t *testing.T) {
	for _, fault := range []standin.Field{standin.Unplugged, standin.Stalled} {
		bench := standin.HackRF(t)
		a, b := bench.Plug("a"), bench.Plug("b")
		receiver, sender := open(t, a, listening+",timeout=300ms"), open(t, b, talking+",timeout=50ms")
		reader := hwtest.NewReader(t, receiver).Next()
		a.Set(fault, 1)
		b.Set(fault, 1)
		hwtest.WantLost(t, hwtest.Send(hwtest.Context(t), sender, hwtest.Pattern(100)))
		hwtest.WantLost(t, reader.Failure())
		if b.Get(standin.Transmitting) != 0 {
			t.Error("the transmitter is on")
		}
		receiver.Close()
		a.Set(fault, 0)
		hwtest.NewReader(t, open(t, a, listening)).Next()
	}
}

func TestSlowStartIsTolerated(t *testing.T) {
	radio := standin.HackRF(t).Plug("a")
	radio.Set(standin.StartMicros, (500 * time.Millisecond).Microseconds())
	hwtest.NewReader(t, open(t, radio, listening+",timeout=400ms")).Next()
}

func FuzzParseConfig(f *testing.F) {
	f.Add("serial=ab,rate=8M,freq=915e6,rx-gain=3dB,tx-amp,lead-in=1ms")
	f.Fuzz(func(t *testing.T, text string) {
		config, err := ParseConfig(text)
		if err != nil {
			return
		}
		if hz, err := config.complete(); err == nil && (hz < 8e6*(1-1e-6) || hz > 20e6*(1+1e-6)) {
			t.Errorf("%q runs at %v S/s", text, hz)
		}
	})
}

// BenchmarkTransfer takes one transfer through the conversions of both directions.
func BenchmarkTransfer(b *testing.B) {
	d := &device{info: hw.Info{SampleRateHz: rateHz}, control: &control{}}
	r, q := newReceiver(d), newSender(d).queue
	r.started = true
	x, raw := hwtest.Pattern(transferBytes/2), make([]byte, transferBytes)
	b.ReportAllocs()
	for b.Loop() {
		q.add(x)
		r.accept(raw[:q.take(raw)])
		if _, err := r.read(b.Context(), x); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "MS/s")
}
