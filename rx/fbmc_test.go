package rx_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

var fbmcDemodulators = []string{"spreading", "polyphase"}

func TestFBMCBackToBack(t *testing.T) {
	for _, air := range []rx.Air{{}, {Subcarriers: 16}, {Subcarriers: 100, Subsymbols: 6}, {Subcarriers: 256, Subsymbols: 8, Pilots: []int{-90, 3, 77}}} {
		for _, demodulator := range fbmcDemodulators {
			s := newTraffic("fbmc qam256 none")
			s.air, s.air.Profile = air, "fbmc"
			config := s.send(t, 2, 700, 0).send(t, 1, 1, 0).config()
			config.Demodulator = demodulator
			if frames := s.receiveWith(t, config); len(frames) != 3 || !(frames[1].EVMDB < -60) || frames[1].Start != int64(frames[0].Samples) {
				t.Errorf("%+v, %s: %d of 3 frames, EVM %.1f dB", air, demodulator, len(frames), median(frames, evmOf))
			}
		}
	}
}

func TestFBMCThroughEveryFault(t *testing.T) {
	each(t, fbmcDemodulators, func(t *testing.T, demodulator string) {
		s := newTraffic("fbmc qam16 conv-1/2").send(t, 11, 1500, 100).through(t, harsh)
		config := s.config()
		config.Demodulator, config.Detail = demodulator, true
		frames := s.receiveWith(t, config)
		if len(frames) != 11 {
			t.Fatalf("%d of 11 frames", len(frames))
		}
		within(t, "CFO", median(frames, func(f rx.Frame) float64 { return f.CFOHz }), harsh.CFOHz, 1e3)
		within(t, "clock", median(frames, func(f rx.Frame) float64 { return f.SCOPPM }), harsh.SCOPPM, 2)
		within(t, "linewidth", median(frames, func(f rx.Frame) float64 { return f.LinewidthHz }), harsh.LinewidthHz, 300)
		within(t, "IQ gain", frames[10].IQGainDB, harsh.RxIQDB, 0.1)
		if f := frames[0]; len(f.Channel) != 52 || len(f.Symbols) != 48*len(f.PhaseRad) || len(f.PhaseRad) != 126 {
			t.Errorf("the detail has %d subcarriers, %d symbols and %d phases", len(f.Channel), len(f.Symbols), len(f.PhaseRad))
		}
	})
}

func TestFBMCAtItsLimits(t *testing.T) {
	for mode, channel := range map[string]impair.Config{
		"bpsk conv-1/3":   {SNRDB: new(-1.0), CFOHz: 30e3},
		"qpsk ldpc-1/2":   {SNRDB: new(1.5), CFOHz: 30e3, LinewidthHz: 200},
		"qpsk conv-1/2":   {SNRDB: new(20.0), SCOPPM: -900},
		"qam16 conv-1/2":  {SNRDB: new(25.0), LinewidthHz: 5e3},
		"qam256 conv-3/4": {SNRDB: new(45.0), CFOHz: 300e3, SCOPPM: 100, Rayleigh: 3, TxIQDB: 1, TxIQDeg: 4},
	} {
		t.Run(mode, func(t *testing.T) { newTraffic("fbmc "+mode).send(t, 10, 500, 100).through(t, channel).expect(t, 1) })
	}
}

func TestFBMCIsRebuilt(t *testing.T) {
	channel := impair.Config{SNRDB: new(35.0), CFOHz: 40e3, SCOPPM: 40, LinewidthHz: 20, Rayleigh: 4, Static: true}
	s := newTraffic("fbmc qam16 conv-1/2").send(t, 3, 500, 300).through(t, channel)
	config := s.config()
	config.Rebuild = true
	f := s.receiveWith(t, config)[1]
	heard := s.samples[f.SignalStart:][:len(f.Signal)]
	dsp.Sub(heard, heard, f.Signal)
	if left := 10 * math.Log10(float64(dsp.Energy(heard)/dsp.Energy(f.Signal))); !(left < -27) {
		t.Errorf("the rebuilt frame leaves %.1f dB", left)
	}
}

func TestFBMCUsersShareTheSubcarriers(t *testing.T) {
	s := newSite("qam16 conv-1/2", 4, 32, 2).addUsers(t, 0).through(t, impair.Config{SNRDB: new(10.0), RxIQDB: 0.5, RxIQDeg: 3})
	each(t, fbmcDemodulators, func(t *testing.T, demodulator string) {
		s.config.Demodulator, s.config.Combiner = demodulator, "mmse"
		frames := s.expectAll(t)
		// 10 dB, 29 antennas beyond the other users, and 52 of 64 subcarriers make 25.5 dB.
		within(t, "MMSE's EVM", median(frames, evmOf), -24.5, 1.5)
		for _, f := range frames {
			within(t, "CFO", f.CFOHz, 60e3*(float64(f.Source)-1.5), 200)
		}
		// Its 32 antennas against 3 users leave 10 dB, which reads higher after slicing.
		s.config.Combiner = "mf"
		within(t, "MF's EVM", median(s.receive(t), evmOf), -12, 2)
	})
}

func TestFBMCWith128Antennas(t *testing.T) {
	s := newSite("qam16 conv-1/2", 6, 128, 1).addUsers(t, 0).through(t, impair.Config{SNRDB: new(-1.0)})
	frames := s.expectAll(t)
	if within(t, "EVM", median(frames, evmOf), -20, 1.5); len(frames[5].Antennas) < 120 {
		t.Errorf("%d antennas heard the frame", len(frames[5].Antennas))
	}
}

func TestFBMCAntennasWithTheirOwnOscillators(t *testing.T) {
	s := newSite("qam64 conv-1/2", 0, 8, 3)
	s.length = 3000
	s.addUsers(t, 200).through(t, impair.Config{SNRDB: new(20.0), LinewidthHz: 200}).expectAll(t)
}

func TestBlindDecontamination(t *testing.T) {
	const stranger = 8 // has the slot and the training of node 0
	for mode, levelDB := range map[string]float64{"qpsk none": -2, "qam16 conv-3/4": -3} {
		s := newSite(mode, 0, 32, 2)
		s.length = 1500
		s.add(t, s.transmit(t, 0, impair.Config{}), 0)
		s.add(t, s.transmit(t, stranger, impair.Config{CFOHz: 3e3}), levelDB)
		frames := s.through(t, impair.Config{SNRDB: new(15.0)}).expectAll(t)
		if evm := median(frames, evmOf); frames[0].Source != 0 || frames[1].Source != 0 || !(evm < -20) {
			t.Errorf("%s: EVM %.1f dB, from node %d", mode, evm, frames[0].Source)
		}
		if s.config.Without.Retries = true; len(s.receive(t)) > 0 {
			t.Errorf("%s: frames arrive without decontamination", mode)
		}
	}
}

func TestBlindDecontaminationAmongOtherUsers(t *testing.T) {
	s := newSite("qam64 conv-3/4", 2, 32, 1)
	s.length = 4000
	s.addUsers(t, 0).add(t, s.transmit(t, 8, impair.Config{CFOHz: -88e3}), -6)
	frames := s.through(t, impair.Config{SNRDB: new(20.0)}).expectAll(t)
	// The contaminated weights let too much of the stranger through for this mode.
	if !(frames[0].EVMDB < -22) {
		t.Errorf("EVM %.1f dB", frames[0].EVMDB)
	}
}

// A stranger who is weak in the head and strong in the payload draws the weights.
func TestAStrangerIsNotDeliveredAsTheUser(t *testing.T) {
	const headEnd = 300 + 944
	s := newSite("qpsk conv-1/2", 0, 16, 1)
	s.add(t, s.transmit(t, 0, impair.Config{}), 0)
	stranger := s.transmit(t, 8, impair.Config{})
	dsp.Scale(stranger[headEnd:], stranger[headEnd:], 10)
	s.add(t, stranger, -4)
	s.through(t, impair.Config{SNRDB: new(20.0)})
	var frames []rx.Frame
	receiver := collect(t, s.config, &frames)
	if err := receiver.Push(0, s.channels); err != nil {
		t.Fatal(err)
	}
	if receiver.Close(); len(frames) != 1 || frames[0].Source != 0 || frames[0].CRCOK {
		t.Errorf("%+v", receiver.Stats())
	}
}

func TestFBMCRefusals(t *testing.T) {
	fbmc := rx.Air{Profile: "fbmc"}
	for want, config := range map[string]rx.Config{
		"too few antennas":  {Air: rx.Air{Profile: "fbmc", Users: 4}, Antennas: 3},
		"multiple of 4":     {Air: rx.Air{Profile: "fbmc", Subcarriers: 66}},
		"use 4, 6 or 8":     {Air: rx.Air{Profile: "fbmc", Subsymbols: 5}},
		"only the martin":   {Air: rx.Air{Profile: "fbmc", Pulse: "rrc"}},
		"all subcarriers":   {Air: rx.Air{Profile: "fbmc", Users: 2, Allocation: "block"}},
		"or polyphase":      {Air: fbmc, Demodulator: "zf"},
		"unknown combiner":  {Air: fbmc, Combiner: "zf"},
		"only one combiner": {Combiner: "mf"},
		"carrier and clock": {Air: fbmc, Without: rx.Without{Clock: true}},
	} {
		config.SampleRateHz = rateHz
		if _, err := rx.New(config, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	transmitter, err := tx.New(tx.Config{Air: fbmc, Antennas: 2})
	if err == nil {
		_, err = transmitter.FrameSamples(tx.Mode{}, 100)
	}
	if err == nil || !strings.Contains(err.Error(), "one antenna") {
		t.Errorf("two antennas: error %v", err)
	}
	s := newTraffic("fbmc qpsk conv-1/2").send(t, 1, 100, 0)
	if _, stats := receiveAll(t, rx.Config{SampleRateHz: rateHz}, s.samples, 1<<15); !strings.Contains(stats.Unsupported, "use the fbmc profile") {
		t.Errorf("%+v", stats)
	}
}

func TestFBMCSurvivesAFrameCutShortOrSwamped(t *testing.T) {
	s := newTraffic("fbmc qam16 conv-1/2").send(t, 1, 3000, 0)
	for _, tail := range [][]complex64{nil, noise(3000, 1e30), slices.Repeat([]complex64{3e38}, 3000)} {
		samples := slices.Concat(s.samples[:9000], tail)
		config := s.config()
		config.Antennas, config.Detail, config.Rebuild = 2, true, true
		site := site{config: config, channels: [][]complex64{samples, samples}}
		if len(site.receive(t)) > 0 {
			t.Error("a frame arrived")
		}
	}
}

func BenchmarkFBMC(b *testing.B) {
	s := newTraffic("fbmc qam16 conv-1/2").send(b, 50, 1500, 100).through(b, mild)
	for _, demodulator := range fbmcDemodulators {
		b.Run(demodulator, func(b *testing.B) {
			config := s.config()
			config.Demodulator = demodulator
			for b.Loop() {
				receiveAll(b, config, s.samples, 1<<15)
			}
			b.ReportMetric(float64(b.N*len(s.samples))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
