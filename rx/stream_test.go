package rx_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

func noise(n int, power float64) []complex64 {
	random, deviation := rand.New(rand.NewPCG(7, 7)), math.Sqrt(power/2)
	samples := make([]complex64, n)
	for i := range samples {
		samples[i] = complex64(complex(deviation*random.NormFloat64(), deviation*random.NormFloat64()))
	}
	return samples
}

func TestEveryModeCrossesWithFramesTouching(t *testing.T) {
	modes := []string{"wifi 6", "wifi 9", "wifi 12", "wifi 18", "wifi 24", "wifi 36", "wifi 48", "wifi 54"}
	for _, profile := range nativeProfiles {
		for _, mod := range []string{"bpsk", "qpsk", "qam16", "qam64", "qam256"} {
			for _, code := range []string{"none", "conv-1/3", "conv-1/2", "conv-2/3", "conv-3/4", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6"} {
				modes = append(modes, profile+" "+mod+" "+code)
			}
		}
	}
	each(t, modes, func(t *testing.T, mode string) {
		s := newTraffic(mode).send(t, 1, 1, 0).send(t, 2, 137, 0)
		for i, f := range s.expect(t, 1) {
			if f.Start != s.starts[i] || f.Mbps != s.mode.Mbps || f.Mbps == 0 && (f.Mod != s.mode.Mod || f.FEC != s.mode.FEC) {
				t.Errorf("frame %d: start %d, %s %s %d; sent at %d", i, f.Start, f.Mod, f.FEC, f.Mbps, s.starts[i])
			}
		}
	})
}

func TestResultsDoNotDependOnChunksOrWorkers(t *testing.T) {
	each(t, []string{"gfdm qam64 conv-3/4", "wifi 54"}, func(t *testing.T, mode string) {
		channel := harsh
		channel.SNRDB = new(22.0)
		s := newTraffic(mode).send(t, 25, 300, 40).through(t, channel)
		var want string
		for i, chunk := range []int{65536, 787, 1} {
			config := s.config()
			config.Workers = i + 1
			frames, stats := receiveAll(t, config, s.samples, chunk)
			if stats.FramesOK == 0 || stats.FramesBad == 0 {
				t.Fatalf("the channel should pass some frames and spoil others: %+v", stats)
			}
			if got := fmt.Sprint(frames, stats); i == 0 {
				want = got
			} else if got != want {
				t.Errorf("chunks of %d on %d workers give another result", chunk, config.Workers)
			}
		}
	})
}

func TestTenThousandFramesBackToBack(t *testing.T) {
	frames := 10000
	if testing.Short() {
		frames = 500
	}
	s := newTraffic("ofdm qam16 conv-1/2").send(t, frames, 8, 0)
	for i, f := range s.expect(t, 1) {
		if int(f.Seq) != i {
			t.Fatalf("frame %d has sequence number %d", i, f.Seq)
		}
	}
}

func TestAnyScale(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		for _, scale := range []complex64{1e-30, 1e-12, 1e-6, 3e4, 1e15, 1e30} {
			s := newTraffic(mode).send(t, 3, 100, 50).through(t, mild)
			for i := range s.samples {
				s.samples[i] *= scale
			}
			if got := len(s.receive(t)); got != 3 {
				t.Errorf("at scale %g, %d of 3 frames arrived", real(scale), got)
			}
		}
	})
}

func TestWeakFrameStraightAfterAStrongOne(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		s := newTraffic(mode).send(t, 12, 60, 0)
		for i, start := range s.starts[:11] {
			for n := start; i%2 == 1 && n < s.starts[i+1]; n++ {
				s.samples[n] *= 0.03
			}
		}
		s.through(t, impair.Config{SNRDB: new(55.0), CFOHz: 30e3}).expect(t, 1)
	})
}

func TestNoiseGivesNoGoodFrame(t *testing.T) {
	block := noise(1<<20, 1e-4)
	each(t, []string{"ofdm", "wifi"}, func(t *testing.T, profile string) {
		// Ten seconds at 1 MS/s, shuffled from one block to save the generator's time.
		var frames []rx.Frame
		receiver := collect(t, rx.Config{Air: rx.Air{Profile: profile}, SampleRateHz: 1e6}, &frames)
		random := rand.New(rand.NewPCG(1, 2))
		for i := range 10 {
			random.Shuffle(len(block), func(a, b int) { block[a], block[b] = block[b], block[a] })
			if err := receiver.Push(int64(i*len(block)), [][]complex64{block}); err != nil {
				t.Fatal(err)
			}
		}
		receiver.Close()
		if stats := receiver.Stats(); len(frames) > 0 || stats.Preambles > 5 {
			t.Errorf("noise gave %+v", stats)
		}
	})
}

func TestFalseHeaderHidesNothing(t *testing.T) {
	for mode, longest := range map[string]int{"ofdm bpsk conv-1/3": 16383, "wifi 6": 4091} {
		for _, following := range []int{1, 8} {
			s := newTraffic(mode).send(t, 1, longest, 0)
			s.samples, s.payloads = s.samples[:1000], nil
			s.send(t, following, 50, 0).through(t, mild)
			frames, stats := receiveAll(t, s.config(), s.samples, 4096)
			if stats.FramesOK != int64(following) || stats.FramesBad != 1 || frames[0].CRCOK {
				t.Errorf("%s, %d frames behind a false header: %+v", mode, following, stats)
			}
		}
	}
}

func TestGapCostsOnlyItsFrame(t *testing.T) {
	s := newTraffic("ofdm qpsk conv-1/2").send(t, 3, 200, 100).through(t, impair.Config{SNRDB: new(20.0)})
	var frames []rx.Frame
	receiver := collect(t, s.config(), &frames)
	const origin = 1 << 40
	lost, resumed := s.starts[1]+1500, s.starts[2]-3
	for _, piece := range [][2]int64{{0, lost}, {resumed, int64(len(s.samples))}} {
		if err := receiver.Push(origin+piece[0], [][]complex64{s.samples[piece[0]:piece[1]]}); err != nil {
			t.Fatal(err)
		}
	}
	receiver.Close()
	if len(frames) != 3 {
		t.Fatalf("%d frames, want 3", len(frames))
	}
	for i, f := range frames {
		if f.CRCOK != (i != 1) || f.Start != origin+s.starts[i] {
			t.Errorf("frame %d: CRC %v at %d, sent at %d", i, f.CRCOK, f.Start-origin, s.starts[i])
		}
	}
}

func TestWildSamplesPoisonNothing(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	each(t, robustModes, func(t *testing.T, mode string) {
		s := newTraffic(mode).send(t, 6, 300, 5000).through(t, mild)
		copy(s.samples, []complex64{complex(nan, 0), complex(inf, -inf)})
		s.samples[s.starts[1]+2000] = complex(0, nan)
		s.samples[s.starts[2]+300] = 3e38
		s.samples[s.starts[3]+350] = 1e12
		s.samples[s.starts[4]+2000] = 1e25
		frames, stats := receiveAll(t, s.config(), s.samples, 1000)
		frames = slices.DeleteFunc(frames, func(f rx.Frame) bool { return !f.CRCOK })
		if stats.SamplesNonFinite != 3 || len(frames) < 3 || !bytes.Equal(frames[1].Payload, s.payloads[1]) {
			t.Fatalf("%+v", stats)
		}
		last := frames[len(frames)-1]
		if !bytes.Equal(last.Payload, s.payloads[5]) {
			t.Error("the clean frame after the wild ones was lost")
		}
		within(t, "IQ gain", last.IQGainDB, mild.RxIQDB, 0.1)
	})
}

func TestOwnFramesAreMarked(t *testing.T) {
	s := newTraffic("ofdm qpsk conv-1/2")
	for _, s.node = range []uint8{0, 1, 2, 3, 4, 5, 6, 7, 200} {
		s.send(t, 1, 20, 10)
	}
	config := s.config()
	config.Node = new(uint8(200))
	frames, stats := receiveAll(t, config, s.samples, 1000)
	if stats.FramesOK != 8 || stats.FramesOwn != 1 || !frames[8].Own || frames[7].Own || frames[7].Source != 7 {
		t.Errorf("%+v", stats)
	}
}

func TestAnotherProfileIsNamed(t *testing.T) {
	s := newTraffic("gfdm qpsk conv-1/2").send(t, 2, 20, 10)
	frames, stats := receiveAll(t, rx.Config{SampleRateHz: rateHz}, s.samples, 1000)
	if len(frames) > 0 || stats.FramesUnsupported != 2 || !strings.Contains(stats.Unsupported, "use the gfdm profile") {
		t.Errorf("%+v", stats)
	}
}

func TestChannelChoice(t *testing.T) {
	s := newTraffic("ofdm qpsk conv-1/2").send(t, 1, 20, 10)
	var frames []rx.Frame
	receiver := collect(t, rx.Config{SampleRateHz: rateHz, Channel: 1}, &frames)
	if err := receiver.Push(0, [][]complex64{s.samples}); err == nil {
		t.Error("a stream without channel 1 was accepted")
	}
	if err := receiver.Push(0, [][]complex64{noise(len(s.samples), 1), s.samples}); err != nil {
		t.Fatal(err)
	}
	receiver.Close()
	if len(frames) != 1 || receiver.Push(0, [][]complex64{nil, nil}) == nil {
		t.Errorf("%d frames, or a closed receiver took samples", len(frames))
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	for want, config := range map[string]rx.Config{
		"rate":            {},
		"unknown profile": {SampleRateHz: 1, Air: rx.Air{Profile: "lte"}},
		"workers":         {SampleRateHz: 1, Workers: -1},
		"channel":         {SampleRateHz: 1, Channel: -1},
		"use gfdm":        {SampleRateHz: 1, Demodulator: "mmse"},
		"best":            {SampleRateHz: 1, Air: rx.Air{Profile: "gfdm"}, Demodulator: "best"},
		"singular":        {SampleRateHz: 1, Air: rx.Air{Profile: "gfdm", Subsymbols: 4, Pulse: "rrc-time"}},
	} {
		if _, err := rx.New(config, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("the short tests run under the race detector, which allocates")
	}
	each(t, []string{"gfdm", "fbmc"}, steadyStateAllocatesNothing)
}

func steadyStateAllocatesNothing(t *testing.T, profile string) {
	s := newTraffic(profile+" qam16 conv-1/2").send(t, 20, 500, 100).through(t, harsh)
	config := s.config()
	config.Workers = 1
	receiver, err := rx.New(config, func(*rx.Frame) {})
	if err != nil {
		t.Fatal(err)
	}
	defer receiver.Close()
	start, channels := int64(0), [][]complex64{s.samples}
	mallocs := func(passes int) uint64 {
		for range passes {
			_ = receiver.Push(start, channels)
			start += int64(len(s.samples))
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		return memory.Mallocs
	}
	warm := mallocs(5)
	if more := mallocs(5) - warm; more > 20 {
		t.Errorf("%d allocations in 100 frames", more)
	}
}

func TestAnyNumerologyCrosses(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := newTraffic(rapid.SampledFrom(nativeProfiles).Draw(r, "profile") + " qam16 conv-2/3")
		s.air.Subcarriers = 2 * rapid.IntRange(4, 80).Draw(r, "half the subcarriers")
		if s.air.Profile != "ofdm" {
			s.air.Subsymbols = rapid.IntRange(2, 8).Draw(r, "subsymbols")
		}
		s.air.Prefix = new(rapid.IntRange(0, s.air.Subcarriers/2).Draw(r, "prefix"))
		s.send(t, 2, rapid.IntRange(1, 300).Draw(r, "length"), rapid.IntRange(0, 50).Draw(r, "gap"))
		if got := len(s.through(t, impair.Config{SNRDB: new(30.0), CFOHz: 20e3}).receive(t)); got != 2 {
			r.Errorf("%d of 2 frames arrived", got)
		}
	})
}

func TestThesesNumerologiesCrossAMildChannel(t *testing.T) {
	var notched []int
	for k := -100; k <= 60; k++ {
		if k < -30 || k > 5 {
			notched = append(notched, k)
		}
	}
	for name, air := range map[string]rx.Air{
		"ofdm 768":     {Subcarriers: 768, Prefix: new(251)},
		"gfdm 256x3":   {Profile: "gfdm", Subcarriers: 256, Subsymbols: 3, Prefix: new(251), RollOff: new(0.1)},
		"cfbmc 128x6":  {Profile: "cfbmc", Subcarriers: 128, Subsymbols: 6, Prefix: new(41)},
		"gfdm 32x5":    {Profile: "gfdm", Subcarriers: 32, Subsymbols: 5, Prefix: new(26), Pulse: "rrc-time", RollOff: new(0.1)},
		"gfdm even":    {Profile: "gfdm", Subsymbols: 6, Pulse: "rrc"},
		"dirichlet":    {Profile: "gfdm", Subsymbols: 7, Pulse: "dirichlet"},
		"odd size":     {Subcarriers: 75},
		"notched":      {Subcarriers: 256, Active: notched},
		"narrow":       {Active: []int{3, 4, 5, 6, 7, 8, 9, 10}},
		"dense pilots": {Pilots: []int{-26, -22, -18, -14, -10, -6, -2, 2, 6, 10, 14, 18, 22, 26}},
		"ofdm 2048":    {Subcarriers: 2048, Prefix: new(144)},
		"gfdm 1024x15": {Profile: "gfdm", Subcarriers: 1024, Subsymbols: 15},
	} {
		t.Run(name, func(t *testing.T) {
			s := newTraffic("ofdm qam16 conv-1/2")
			s.air = air
			channel := mild
			channel.Taps, channel.SCOPPM = impair.Taps{1, 0, 0.4i, 0, -0.2}, 10
			s.send(t, 4, 1000, 100).through(t, channel).expect(t, 1)
		})
	}
}

func TestGFDMDemodulatorsRankAsTheyShould(t *testing.T) {
	s := newTraffic("gfdm qam16 conv-1/2")
	s.air.Pulse = "rrc"
	s.send(t, 4, 500, 100).through(t, impair.Config{SNRDB: new(25.0), CFOHz: 10e3})
	evm := map[string]float64{}
	for _, name := range []string{"zf", "mmse", "mf", "sic"} {
		config := s.config()
		config.Demodulator = name
		evm[name] = median(s.receiveWith(t, config), func(f rx.Frame) float64 { return f.EVMDB })
	}
	// Farhang 2015: the matched filter leaves interference 13 dB down.
	within(t, "matched filter", evm["mf"], -13, 1.2)
	for _, name := range []string{"zf", "mmse", "sic"} {
		within(t, name, evm[name], -25.8, 0.6)
	}
}

func FuzzReceiver(f *testing.F) {
	f.Add(uint8(0), uint16(300), []byte{0xff, 0x7f, 0, 0})
	f.Add(uint8(3), uint16(330), []byte{1, 2, 3, 4, 5, 6, 7, 8, 9})
	f.Add(uint8(13), uint16(300), []byte("0X00"))
	f.Fuzz(func(t *testing.T, mode uint8, at uint16, damage []byte) {
		s := newTraffic(robustModes[int(mode)%len(robustModes)]).send(t, 1, 40, 0)
		for i := 0; i+1 < len(damage); i += 2 {
			// The bytes are the upper half of a float32, so any magnitude can occur.
			value := math.Float32frombits(uint32(damage[i])<<16 | uint32(damage[i+1])<<24)
			s.samples[(int(at)+i/2*(1+int(mode)/4))%len(s.samples)] += complex(value, -value)
		}
		frames := s.send(t, 1, 40, 10000).receive(t)
		if len(frames) == 0 || !bytes.Equal(frames[len(frames)-1].Payload, s.payloads[1]) {
			t.Error("the frame after the damaged one was lost")
		}
	})
}

func Example() {
	transmitter, _ := tx.New(tx.Config{Air: tx.Air{Profile: "gfdm"}})
	samples, _ := transmitter.Append(nil, tx.Mode{Mod: "qam16"}, []byte("hello"))

	receiver, _ := rx.New(rx.Config{Air: rx.Air{Profile: "gfdm"}, SampleRateHz: 1e6}, func(f *rx.Frame) {
		fmt.Printf("%s %s %q\n", f.Mod, f.FEC, f.Payload)
	})
	_ = receiver.Push(0, [][]complex64{samples})
	receiver.Close()
	// Output: qam16 conv-1/2 "hello"
}
