package rx_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

// array is frames from one or two antennas, as some others hear them.
type array struct {
	config   rx.Config
	payloads [][]byte
	channels [][]complex64
}

// newArray passes each pair of antennas through its own draw of path, and each
// receiver through its own entry of receivers.
func newArray(t *testing.T, mode string, txAntennas, frames int, path impair.Config, receivers ...impair.Config) *array {
	t.Helper()
	s := newTraffic(mode)
	a := &array{config: s.config()}
	a.config.Antennas = len(receivers)
	transmitter, err := tx.New(tx.Config{Air: s.air, Antennas: txAntennas})
	if err != nil {
		t.Fatal(err)
	}
	sent, random := make([][]complex64, txAntennas), rand.NewChaCha8([32]byte{})
	for range frames {
		payload := make([]byte, 200)
		_, _ = random.Read(payload)
		a.payloads = append(a.payloads, payload)
		if err := transmitter.AppendChannels(sent, s.mode, payload); err != nil {
			t.Fatal(err)
		}
		for i := range sent {
			sent[i] = append(sent[i], make([]complex64, 100)...)
		}
	}
	power, seed := float64(txAntennas)*(&traffic{samples: sent[0]}).power(), uint64(0)
	through := func(config impair.Config, samples []complex64) []complex64 {
		seed++
		chain, err := impair.New(config, impair.Stream{SampleRateHz: rateHz, RefPower: power, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		return chain.Flush(chain.Process(nil, samples))
	}
	for _, receiver := range receivers {
		sum := make([]complex64, len(sent[0]))
		for _, samples := range sent {
			dsp.Add(sum, sum, through(path, samples))
		}
		a.channels = append(a.channels, through(receiver, sum))
	}
	return a
}

// receive returns the good frames.
func (a *array) receive(t *testing.T) ([]rx.Frame, rx.Stats) {
	t.Helper()
	var frames []rx.Frame
	receiver := collect(t, a.config, &frames)
	if err := receiver.Push(0, a.channels); err != nil {
		t.Fatal(err)
	}
	receiver.Close()
	frames = slices.DeleteFunc(frames, func(f rx.Frame) bool { return !f.CRCOK })
	for _, f := range frames {
		if !slices.ContainsFunc(a.payloads, func(p []byte) bool { return bytes.Equal(p, f.Payload) }) {
			t.Fatalf("the good frame at %d was not sent", f.Start)
		}
	}
	return frames, receiver.Stats()
}

func TestCombiningAddsTheSignalToNoiseRatios(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		receivers := slices.Repeat([]impair.Config{{SNRDB: new(10.0), CFOHz: 30e3}}, 4)
		frames, _ := newArray(t, mode, 1, 11, impair.Config{}, receivers...).receive(t)
		within(t, "SNR", median(frames, func(f rx.Frame) float64 { return f.SNRDB }), 16, 0.5)
		// The signal fills 52 of 64 subcarriers.
		within(t, "EVM", median(frames, func(f rx.Frame) float64 { return f.EVMDB }), -16.9, 0.6)
	})
}

func TestEachReceiverHasItsOwnFaults(t *testing.T) {
	first := impair.Config{SNRDB: new(30.0), CFOHz: 100e3, SCOPPM: 30, LinewidthHz: 4e3, RxIQDB: 2, RxIQDeg: 10, DCDB: new(-5.0)}
	second := impair.Config{SNRDB: new(30.0), CFOHz: 90e3, SCOPPM: 30, LinewidthHz: 1e3, RxIQDB: -1, RxIQDeg: -4}
	each(t, nativeProfiles, func(t *testing.T, profile string) {
		frames, stats := newArray(t, profile+" qam64 conv-3/4", 2, 21, impair.Config{Rayleigh: 4}, first, second).receive(t)
		if len(frames) < 21 || stats.FramesSlipped > 0 || frames[0].TxAntennas != 2 {
			t.Fatalf("%+v", stats)
		}
		for i, want := range []impair.Config{first, second} {
			within(t, "IQ gain", frames[20].Antennas[i].IQGainDB, want.RxIQDB, 0.1)
			within(t, "CFO", median(frames, func(f rx.Frame) float64 { return f.Antennas[i].CFOHz }), want.CFOHz, 2e3)
			within(t, "linewidth", median(frames, func(f rx.Frame) float64 { return f.Antennas[i].LinewidthHz }), want.LinewidthHz, want.LinewidthHz/2)
		}
	})
}

func TestTwoByTwoGainsOverSixDecibelsInFading(t *testing.T) {
	frames := 300
	if testing.Short() {
		frames = 100
	}
	each(t, nativeProfiles, func(t *testing.T, profile string) {
		mode, fading := profile+" qam16 conv-1/2", impair.Config{Rayleigh: 4}
		at := func(snrDB float64, iqDB float64) impair.Config {
			return impair.Config{SNRDB: &snrDB, CFOHz: 20e3, LinewidthHz: 200, RxIQDB: iqDB}
		}
		two, _ := newArray(t, mode, 2, frames, fading, at(9, 1), at(9, -1)).receive(t)
		one, _ := newArray(t, mode, 1, frames, fading, at(15, 1)).receive(t)
		if 100*len(two) < 99*frames || 100*len(one) >= 99*frames {
			t.Errorf("of %d frames, 2x2 gets %d at 9 dB and one antenna %d at 15 dB", frames, len(two), len(one))
		}
	})
}

func TestOneReceiverHearsTwoAntennas(t *testing.T) {
	each(t, nativeProfiles, func(t *testing.T, profile string) {
		a := newArray(t, profile+" qam256 conv-3/4", 2, 5, impair.Config{Rayleigh: 6}, impair.Config{SNRDB: new(45.0), CFOHz: 5e3})
		a.config.Rebuild = true
		frames, _ := a.receive(t)
		if len(frames) != 5 {
			t.Fatalf("%d of 5 frames", len(frames))
		}
		f := frames[2]
		heard := a.channels[0][f.SignalStart:][:len(f.Signal)]
		dsp.Sub(heard, heard, f.Signal)
		if left := 10 * math.Log10(float64(dsp.Energy(heard)/dsp.Energy(f.Signal))); left > -22 || f.EVMDB > -35 {
			t.Errorf("EVM %.1f dB; the rebuilt frame leaves %.1f dB", f.EVMDB, left)
		}
	})
}

func TestADeadAntennaIsLeftOut(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		a := newArray(t, mode, 1, 5, impair.Config{}, mild, mild, mild)
		clear(a.channels[0])
		a.channels[2] = noise(len(a.channels[2]), 1e-3)
		frames, _ := a.receive(t)
		if len(frames) != 5 || len(frames[4].Antennas) != 1 || frames[4].Antennas[0].Channel != 1 {
			t.Errorf("%d frames: %+v", len(frames), frames)
		}
	})
}

func TestChannelsOutOfStepAreNamed(t *testing.T) {
	for _, slip := range []int{25, 64, 150, 300, 400, 1000, 7000} {
		a := newArray(t, "ofdm qpsk conv-1/2", 1, 10, impair.Config{}, mild, mild)
		a.channels[0] = append(a.channels[0], make([]complex64, slip)...)
		a.channels[1] = append(make([]complex64, slip), a.channels[1]...)
		frames, stats := a.receive(t)
		if len(frames) != 10 || stats.FramesSlipped < 5 || math.Abs(float64(stats.SlipSamples)-float64(slip)) > 1 {
			t.Errorf("a slip of %d: %+v", slip, stats)
		}
	}
}

func TestTooFewChannelsAreNamed(t *testing.T) {
	receiver := collect(t, rx.Config{SampleRateHz: rateHz, Antennas: 2}, nil)
	defer receiver.Close()
	for want, channels := range map[string][][]complex64{"the stream has 1": {nil}, "out of step": {nil, {1}}} {
		if err := receiver.Push(0, channels); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
