package rx_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// shift turns each sample by a phase.
func (s *traffic) shift(phaseRad func(n float64) float64) *traffic {
	for n := range s.samples {
		s.samples[n] *= complex64(cmplx.Rect(1, phaseRad(float64(n))))
	}
	return s
}

func addTone(samples []complex64, power, hz float64) {
	for n := range samples {
		samples[n] += complex64(cmplx.Rect(math.Sqrt(power), 2*math.Pi*hz*float64(n)/rateHz))
	}
}

func TestSensitivityIsNearTheIdealReceivers(t *testing.T) {
	// An ideal receiver gets 90 % at 2.9, 8.8 and 17.5 dB.
	for mode, snr := range map[string]float64{
		"ofdm qpsk conv-1/2": 3.5, "gfdm qam16 conv-1/2": 9.4, "cfbmc qam64 conv-3/4": 18.2, "wifi 24": 9.5,
		"ofdm qam16 ldpc-1/2": 7.5, "gfdm qam64 ldpc-3/4": 16.7,
	} {
		t.Run(mode, func(t *testing.T) {
			newTraffic(mode).send(t, 30, 1500, 100).through(t, impair.Config{SNRDB: &snr}).expect(t, 0.85)
		})
	}
}

func TestHeaderIsSturdierThanAnyPayload(t *testing.T) {
	s := newTraffic("ofdm bpsk conv-1/3").send(t, 100, 200, 100).through(t, impair.Config{SNRDB: new(-3.5)})
	if _, stats := receiveAll(t, s.config(), s.samples, 4096); stats.Headers < 90 || stats.FramesBad < 2*(100-stats.Headers) {
		t.Errorf("at -3.5 dB: %+v", stats)
	}
}

func TestHarshChannel(t *testing.T) {
	each(t, []string{"ofdm qam64 conv-3/4", "gfdm qam64 conv-3/4", "cfbmc qam64 conv-3/4", "wifi 54"}, func(t *testing.T, mode string) {
		newTraffic(mode).send(t, 30, 1500, 400).through(t, harsh).expect(t, 0.9)
	})
}

func TestHeavyPhaseNoise(t *testing.T) {
	for mode, hz := range map[string]float64{
		"ofdm qam16 conv-1/2": 50e3, "ofdm qam64 conv-3/4": 12e3, "gfdm qam16 conv-1/2": 30e3, "cfbmc qam64 conv-3/4": 6e3, "wifi 54": 7e3,
		"ofdm qam64 ldpc-3/4": 12e3,
	} {
		t.Run(mode, func(t *testing.T) {
			newTraffic(mode).send(t, 10, 1500, 400).through(t, impair.Config{SNRDB: new(30.0), LinewidthHz: hz}).expect(t, 0.9)
		})
	}
}

func TestMeasurementsAreTheChannels(t *testing.T) {
	channel := impair.Config{SNRDB: new(25.0), CFOHz: -123e3, SCOPPM: 30, LinewidthHz: 1e3, RxIQDB: 1.5, RxIQDeg: -7, TxIQDB: 0.5}
	each(t, robustModes, func(t *testing.T, mode string) {
		frames := newTraffic(mode).send(t, 41, 1500, 100).through(t, channel).expect(t, 1)
		within(t, "SNR", median(frames, func(f rx.Frame) float64 { return f.SNRDB }), 25, 0.7)
		within(t, "CFO", median(frames, func(f rx.Frame) float64 { return f.CFOHz }), channel.CFOHz, 500)
		within(t, "SCO", median(frames, func(f rx.Frame) float64 { return f.SCOPPM }), channel.SCOPPM, 1)
		within(t, "linewidth", median(frames, func(f rx.Frame) float64 { return f.LinewidthHz }), channel.LinewidthHz, 200)
		within(t, "IQ gain", frames[14].IQGainDB, channel.RxIQDB, 0.07)
		within(t, "IQ phase", frames[14].IQPhaseDeg, channel.RxIQDeg, 0.5)
	})
}

func TestWhatCannotBeMeasuredIsNaN(t *testing.T) {
	frames := newTraffic("ofdm qpsk conv-1/2").send(t, 9, 10, 100).through(t, impair.Config{SNRDB: new(8.0)}).expect(t, 1)
	if f := frames[4]; !math.IsNaN(f.SCOPPM) || !math.IsNaN(f.LinewidthHz) {
		t.Errorf("a short noisy frame claims %g ppm and %g Hz", f.SCOPPM, f.LinewidthHz)
	}
}

func TestDistortionIsNotReadAsNoise(t *testing.T) {
	channel := impair.Config{SNRDB: new(40.0), Amp: "rapp", AmpBackoffDB: new(3.0), AmpSmoothness: 10}
	frames := newTraffic("ofdm qpsk conv-1/2").send(t, 9, 300, 100).through(t, channel).expect(t, 1)
	// A limiter 3 dB above the mean takes 0.7 dB off, and distorts at -17.5 dB.
	within(t, "SNR", median(frames, func(f rx.Frame) float64 { return f.SNRDB }), 39.3, 1)
	within(t, "EVM", median(frames, func(f rx.Frame) float64 { return f.EVMDB }), -18.5, 1.5)
}

func TestIQImbalanceFromOneFrame(t *testing.T) {
	for _, cfoHz := range []float64{0, 5e3, 700e3} {
		channel := impair.Config{SNRDB: new(40.0), RxIQDB: -3, RxIQDeg: 15, CFOHz: cfoHz, DCDB: new(0.0)}
		for _, f := range newTraffic("ofdm qam256 conv-3/4").send(t, 1, 30, 0).through(t, channel).expect(t, 1) {
			within(t, "gain", f.IQGainDB, -3, 0.03)
			within(t, "phase", f.IQPhaseDeg, 15, 0.2)
		}
	}
}

func TestTransmitterIQImbalance(t *testing.T) {
	each(t, []string{"ofdm qam256 conv-3/4", "gfdm qam256 conv-3/4", "cfbmc qam256 conv-3/4", "wifi 54"}, func(t *testing.T, mode string) {
		for _, cfoHz := range []float64{0, 100e3} {
			channel := impair.Config{SNRDB: new(40.0), TxIQDB: 1.5, TxIQDeg: 8, RxIQDB: -1, CFOHz: cfoHz, Taps: impair.Taps{1, 0.3i, 0.2}}
			frames := newTraffic(mode).send(t, 5, 300, 50).through(t, channel).expect(t, 1)
			if evm := median(frames, func(f rx.Frame) float64 { return f.EVMDB }); evm > -33 {
				t.Errorf("at %g Hz the EVM is %.1f dB, with an image at -19 dB", cfoHz, evm)
			}
		}
	})
}

func TestSelectiveIQImbalance(t *testing.T) {
	s := newTraffic("ofdm qam16 conv-1/2").send(t, 9, 300, 100).through(t, impair.Config{SNRDB: new(40.0), CFOHz: 70e3})
	// The Q branch has a filter of its own.
	var before float32
	for n, v := range s.samples {
		s.samples[n], before = complex(real(v), 0.9*imag(v)+0.15*before), imag(v)
	}
	config := s.config()
	flat := median(s.receiveWith(t, config), func(f rx.Frame) float64 { return f.EVMDB })
	config.SelectiveIQ = true
	selective := median(s.receiveWith(t, config), func(f rx.Frame) float64 { return f.EVMDB })
	if !(flat > -25 && selective < -37) {
		t.Errorf("EVM %.1f dB with one tap, %.1f dB with several", flat, selective)
	}
}

func TestCarrierOffsetRange(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		for _, subcarriers := range []float64{-5.5, -3, -2, 0.5, 2, 4, 5.5} {
			hz := subcarriers * rateHz / 64
			channel := impair.Config{SNRDB: new(12.0), CFOHz: hz, DCDB: new(10.0), RxIQDB: 1}
			frames := newTraffic(mode).send(t, 3, 100, 30).through(t, channel).expect(t, 1)
			within(t, "CFO", median(frames, func(f rx.Frame) float64 { return f.CFOHz }), hz, 1000)
		}
	})
}

func TestLongestFrameWithAClockOffset(t *testing.T) {
	for mode, ppm := range map[string]float64{"ofdm bpsk conv-1/3": 40, "gfdm qam16 conv-1/2": -200, "cfbmc qam64 conv-3/4": 100} {
		for _, f := range newTraffic(mode).send(t, 1, 16383, 0).through(t, impair.Config{SNRDB: new(24.0), SCOPPM: ppm, CFOHz: 9e3}).expect(t, 1) {
			within(t, mode, f.SCOPPM, ppm, 0.5)
		}
	}
}

func TestCarrierDriftsAndSteps(t *testing.T) {
	const radiansPerHz = 2 * math.Pi / rateHz
	each(t, robustModes, func(t *testing.T, mode string) {
		for name, phase := range map[string]func(n float64) float64{
			"drift":          func(n float64) float64 { return radiansPerHz * n * n / 2 }, // 1 Hz a sample
			"frequency step": func(n float64) float64 { return radiansPerHz * 15e3 * max(0, n-9000) },
			"phase step":     func(n float64) float64 { return min(1, max(0, n-9000)) },
		} {
			s := newTraffic(mode).send(t, 1, 1500, 0).shift(phase)
			if len(s.through(t, impair.Config{SNRDB: new(15.0)}).receive(t)) != 1 {
				t.Errorf("a %s lost the frame", name)
			}
		}
	})
}

func TestTimingFollowsTheEarlierPath(t *testing.T) {
	each(t, []string{"ofdm qam64 conv-3/4", "gfdm qam64 conv-3/4", "wifi 54"}, func(t *testing.T, mode string) {
		taps := make(impair.Taps, 15)
		taps[0], taps[14] = 0.5, 1i
		s := newTraffic(mode).send(t, 4, 300, 50).through(t, impair.Config{SNRDB: new(35.0), Taps: taps, CFOHz: 20e3})
		for i, f := range s.expect(t, 1) {
			if f.Start != s.starts[i] || f.EVMDB > -30 {
				t.Errorf("start %d for %d, EVM %.1f dB", f.Start, s.starts[i], f.EVMDB)
			}
		}
	})
}

func TestNotchOverPilots(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		// Zeros on subcarriers -7 and 7.
		taps := impair.Taps{1, complex(-2*math.Cos(2*math.Pi*7/64), 0), 1}
		channel := impair.Config{SNRDB: new(25.0), Taps: taps, CFOHz: 50e3, SCOPPM: 40, LinewidthHz: 500}
		newTraffic(mode).send(t, 5, 1000, 50).through(t, channel).expect(t, 1)
	})
}

func TestToneOrDCAloneIsNoFrame(t *testing.T) {
	each(t, []string{"ofdm", "wifi"}, func(t *testing.T, profile string) {
		for _, hz := range []float64{0, 30e3, 1.25e6, -3.3e6} {
			samples := noise(200000, 1)
			addTone(samples, 100, hz)
			if _, stats := receiveAll(t, newTraffic(profile+" 6 x").config(), samples, 4096); stats.Preambles > 1 || stats.Headers > 0 {
				t.Errorf("a tone at %g Hz: %+v", hz, stats)
			}
		}
	})
}

func TestFramesOnTopOfATone(t *testing.T) {
	each(t, []string{"ofdm qam16 conv-1/2", "gfdm qam16 conv-1/2", "cfbmc qam16 conv-1/2", "wifi 24"}, func(t *testing.T, mode string) {
		for _, toneDB := range []float64{-10, 0, 10} {
			for _, hz := range []float64{1.25e6, 2.19e6, -3.3e6} {
				s := newTraffic(mode).send(t, 10, 500, 300)
				power := s.power()
				s.through(t, impair.Config{SNRDB: new(20.0), CFOHz: 20e3})
				addTone(s.samples, power*math.Pow(10, toneDB/10), hz)
				if got := len(s.receive(t)); got < 10 {
					t.Errorf("under a tone of %g dB at %g Hz, %d of 10 frames arrived", toneDB, hz, got)
				}
			}
		}
	})
}

func TestDetail(t *testing.T) {
	each(t, robustModes, func(t *testing.T, mode string) {
		wobble := func(n float64) float64 { return 0.5 * math.Cos(n/700) }
		s := newTraffic(mode).send(t, 1, 1000, 20).through(t, impair.Config{SNRDB: new(35.0), Taps: impair.Taps{0.8, 0, 0, 0.6i}})
		config := s.shift(wobble).config()
		config.Detail = true
		f := s.receiveWith(t, config)[0]
		for i, got := range f.Channel {
			k := float64(i - 26 + i/26)
			want := 0.8 + 0.6i*cmplx.Rect(1, -2*math.Pi*3*k/64)
			want *= cmplx.Rect(1, cmplx.Phase(complex128(f.Channel[26])/(0.8+0.6i*cmplx.Rect(1, -2*math.Pi*3/64))))
			within(t, "channel error", cmplx.Abs(complex128(got)-want), 0, 0.04)
		}
		if len(f.Channel) != 52 || len(f.Symbols) != 48*len(f.PhaseRad) {
			t.Fatalf("%d gains, %d symbols, %d phases", len(f.Channel), len(f.Symbols), len(f.PhaseRad))
		}
		var index, phases []float64
		for i, phase := range f.PhaseRad {
			index, phases = append(index, float64(i)), append(phases, float64(phase))
		}
		_, tilt := stat.LinearRegression(index, phases, nil, false)
		floats.AddScaled(phases, -tilt, index)
		within(t, "deviation of the phase", stat.StdDev(phases, nil), 0.5/math.Sqrt2, 0.03)
		var errorPower float64
		for _, z := range f.Symbols {
			errorPower += math.Pow(cmplx.Abs(complex(math.Abs(float64(real(z))), math.Abs(float64(imag(z))))-(1+1i)/math.Sqrt2), 2)
		}
		within(t, "EVM of the symbols", 10*math.Log10(errorPower/float64(len(f.Symbols))), f.EVMDB, 1)
	})
}

func TestRebuiltFrameCancelsTheRealOne(t *testing.T) {
	each(t, []string{"ofdm qam64 conv-3/4", "gfdm qam16 conv-1/2", "cfbmc qpsk conv-1/2", "wifi 24"}, func(t *testing.T, mode string) {
		channel := mild
		channel.SNRDB, channel.TxIQDB, channel.Taps = new(40.0), 1, impair.Taps{0.02, 0.01i, 0, 0.005}
		s := newTraffic(mode).send(t, 4, 1500, 300).through(t, channel)
		config, before := s.config(), dsp.Energy(s.samples)
		config.Rebuild = true
		for _, f := range s.receiveWith(t, config) {
			heard := s.samples[f.SignalStart:]
			heard = heard[:min(len(heard), len(f.Signal))]
			dsp.Sub(heard, heard, f.Signal)
		}
		if left := 10 * math.Log10(float64(dsp.Energy(s.samples)/before)); left > -22 {
			t.Errorf("%.1f dB is left", left)
		}
	})
}

func TestEachCorrectionCanBeTurnedOff(t *testing.T) {
	each(t, []string{"ofdm qpsk conv-1/2", "gfdm qpsk conv-1/2"}, func(t *testing.T, mode string) {
		channel := impair.Config{SNRDB: new(35.0), CFOHz: 30e3, SCOPPM: 20, LinewidthHz: 50, RxIQDB: 1.5, DCDB: new(-8.0)}
		s := newTraffic(mode).send(t, 5, 1000, 100).through(t, channel)
		measure := func(without rx.Without) (evmDB, cfoHz float64) {
			config := s.config()
			config.Without = without
			frames, _ := receiveAll(t, config, s.samples, 4096)
			return median(frames, func(f rx.Frame) float64 { return f.EVMDB }), median(frames, func(f rx.Frame) float64 { return f.CFOHz })
		}
		all, _ := measure(rx.Without{Retries: true})
		for _, without := range []rx.Without{{IQ: true}, {DC: true}, {CFO: true}, {Clock: true}, {PhaseNoise: true}} {
			evm, cfo := measure(without)
			if !(evm > all+4) || math.Abs(cfo-channel.CFOHz) > 200 {
				t.Errorf("%+v: EVM %.1f dB against %.1f dB, CFO %.0f Hz", without, evm, all, cfo)
			}
		}
	})
}

// With no carrier offset and no echoes, the two mixers' images could cancel at any size.
func TestIQImbalanceDoesNotWanderInNoise(t *testing.T) {
	frames := newTraffic("ofdm qpsk conv-1/2").send(t, 1500, 10, 50).through(t, impair.Config{SNRDB: new(5.0)}).expect(t, 0.99)
	for _, f := range frames {
		if math.Abs(f.IQPhaseDeg) > 15 {
			t.Fatalf("the frame at %d claims %.0f°", f.Start, f.IQPhaseDeg)
		}
	}
}

func TestSpacedRebuildsSkipOnlyGoodFrames(t *testing.T) {
	const frames, spoilt = 10, 4
	s := newTraffic("ofdm qam16 conv-1/2").send(t, frames, 300, 100).through(t, mild)
	period := len(s.samples) / frames
	clear(s.samples[spoilt*period+period/2:][:period/3])
	config := s.config()
	config.Rebuild = true
	var got []rx.Frame
	receiver := collect(t, config, &got)
	receiver.SpaceRebuilds(int64(5 * period / 2))
	if err := receiver.Push(0, [][]complex64{s.samples}); err != nil {
		t.Fatal(err)
	}
	receiver.Close()
	var rebuilt []int
	for i, f := range got {
		if len(f.Signal) > 0 {
			rebuilt = append(rebuilt, i)
		}
	}
	if want := []int{2, spoilt, 5, 8}; len(got) != frames || got[spoilt].CRCOK || !slices.Equal(rebuilt, want) {
		t.Errorf("of %d frames, %v were rebuilt, want %v", len(got), rebuilt, want)
	}
}

// The first heads are refined by the search, and most later ones by a worker.
func TestEveryHeadIsRefinedAlike(t *testing.T) {
	each(t, []string{"ofdm qam64 conv-3/4", "wifi 54"}, func(t *testing.T, mode string) {
		channel := impair.Config{SNRDB: new(40.0), CFOHz: 90e3, RxIQDB: 1, TxIQDB: 1, TxIQDeg: 4, Taps: impair.Taps{1, 0.4i, 0, -0.2}}
		frames := newTraffic(mode).send(t, 32, 300, 100).through(t, channel).receive(t)
		if len(frames) != 32 {
			t.Fatalf("%d frames", len(frames))
		}
		// Left alone, the transmitter's image would hold the EVM at -23 dB.
		for i, f := range frames {
			if f.EVMDB > -33 || math.Abs(f.SNRDB-40) > 3 {
				t.Errorf("frame %d has an EVM of %.1f dB and an SNR of %.1f dB", i, f.EVMDB, f.SNRDB)
			}
		}
	})
}
