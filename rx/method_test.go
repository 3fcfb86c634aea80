package rx_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// estimatorNames leaves out the one that needs a model.
func estimatorNames() (names []string) {
	for _, e := range rx.Estimators() {
		if e.Name != "learned" {
			names = append(names, e.Name)
		}
	}
	return names
}

// estimatedBy returns every frame, good or not.
func (s *traffic) estimatedBy(t testing.TB, e rx.Estimator) []rx.Frame {
	t.Helper()
	config := s.config()
	config.Estimator, config.Detail, config.Workers = e, true, 1
	frames, _ := receiveAll(t, config, s.samples, 1<<15)
	return frames
}

func medianEVM(frames []rx.Frame) float64 {
	return median(frames, func(f rx.Frame) float64 { return f.EVMDB })
}

// withPilots sends a pilot on every fourth subcarrier, as the theses do.
func (s *traffic) withPilots() *traffic {
	for k := -26; k <= 26; k += 4 {
		s.air.Pilots = append(s.air.Pilots, k)
	}
	return s
}

func TestEveryEstimatorDecodesAMildChannel(t *testing.T) {
	channel := mild
	channel.LinewidthHz, channel.Taps, channel.DCDB = 20, impair.Taps{1, 0, 0.3i}, new(-20.0)
	each(t, robustModes, func(t *testing.T, mode string) {
		const frames = 4
		s := newTraffic(mode)
		s.node = 3
		s.send(t, frames, 200, 400).through(t, channel)
		for _, name := range estimatorNames() {
			if name == "two-stage-iq" && s.air.Profile == "wifi" {
				continue
			}
			config := s.config()
			config.Estimator.Name = name
			// The image that none leaves is 19.6 dB down.
			good, limit := s.receiveWith(t, config), -20.0
			if name == "none" {
				limit = -14
			}
			if evm := medianEVM(good); len(good) != frames || evm > limit {
				t.Errorf("%s: %d of %d frames arrived, at an EVM of %.1f dB", name, len(good), frames, evm)
			}
		}
	})
}

func TestEstimatorsRankUnderPhaseNoise(t *testing.T) {
	// Worse first. The theses' claims, then the gains of their improved forms.
	pairs := [][2]string{
		{"none", "common-phase"}, {"common-phase", "basis-dft"}, {"common-phase", "two-stage"},
		{"common-phase", "knots"}, {"common-phase", "iterative"}, {"common-phase", "closed-form"},
		{"basis-dft", "basis-eigen"}, {"basis-dft", "basis"}, {"knots", "knots-sliced"},
		{"closed-form", "closed-form-regularised"},
	}
	each(t, nativeProfiles, func(t *testing.T, profile string) {
		channel := impair.Config{SNRDB: new(35.0), LinewidthHz: 2e3, Taps: impair.Taps{1, 0.5i, -0.3}}
		if profile == "ofdm" {
			channel.LinewidthHz = 5e3 // its blocks are shorter
		}
		s := newTraffic(profile+" qpsk conv-1/2").withPilots().send(t, 12, 200, 400).through(t, channel)
		evm := map[string]float64{}
		for _, name := range estimatorNames() {
			evm[name] = medianEVM(s.estimatedBy(t, rx.Estimator{Name: name}))
		}
		t.Log(evm)
		for _, pair := range pairs {
			if worse, better := pair[0], pair[1]; !(evm[better] < evm[worse]) {
				t.Errorf("%s has an EVM of %.1f dB, no better than %s at %.1f dB", better, evm[better], worse, evm[worse])
			}
		}
	})
}

func TestEstimatorsReportTheirOwnIQ(t *testing.T) {
	channel := impair.Config{SNRDB: new(35.0), CFOHz: -430e3, RxIQDB: 2, RxIQDeg: -10, DCDB: new(-10.0), Rayleigh: 3}
	s := newTraffic("ofdm qam16 conv-1/2").send(t, 12, 1000, 400).through(t, channel)
	byDefault := s.estimatedBy(t, rx.Estimator{})
	each(t, []string{"two-stage-iq", "two-stage-moments", "knots-iq"}, func(t *testing.T, name string) {
		frames := s.estimatedBy(t, rx.Estimator{Name: name})
		within(t, "gain", median(frames, func(f rx.Frame) float64 { return f.IQGainDB }), 2, 0.15)
		within(t, "phase", median(frames, func(f rx.Frame) float64 { return f.IQPhaseDeg }), -10, 1)
		if frames[0].IQGainDB == byDefault[0].IQGainDB {
			t.Error("the gain is the default receiver's")
		}
	})
	if f := s.estimatedBy(t, rx.Estimator{Name: "none"})[0]; !math.IsNaN(f.IQGainDB) || f.EVMDB < -18 {
		t.Errorf("none reports %.2f dB of imbalance and an EVM of %.1f dB, as if it corrected the image", f.IQGainDB, f.EVMDB)
	}
}

func TestEstimatorsKeepTheTransmitterImageCorrection(t *testing.T) {
	// This image is 19.6 dB down.
	channel := impair.Config{SNRDB: new(40.0), CFOHz: 150e3, TxIQDB: 1, TxIQDeg: 10}
	s := newTraffic("ofdm qam16 conv-1/2").withPilots().send(t, 4, 300, 400).through(t, channel)
	for _, name := range []string{"common-phase", "basis", "knots-sliced"} {
		if evm := medianEVM(s.estimatedBy(t, rx.Estimator{Name: name})); !(evm < -30) {
			t.Errorf("%s has an EVM of %.1f dB", name, evm)
		}
	}
}

func TestEstimatorSettingsTakeEffect(t *testing.T) {
	s := newTraffic("ofdm qpsk conv-1/2").withPilots().send(t, 8, 200, 400).through(t, impair.Config{LinewidthHz: 5e3})
	for _, pair := range [][2]rx.Estimator{
		{{Name: "basis", Terms: 1}, {Name: "BASIS", Terms: 4}},
		{{Name: "knots", Rounds: 1}, {Name: "knots", Rounds: 10}},
	} {
		if less, more := medianEVM(s.estimatedBy(t, pair[0])), medianEVM(s.estimatedBy(t, pair[1])); !(more < less-1) {
			t.Errorf("%v gives an EVM of %.1f dB and %v %.1f dB", pair[0], less, pair[1], more)
		}
	}
}

func TestEstimatorsFitAnyNumerology(t *testing.T) {
	for _, air := range []rx.Air{
		{Subcarriers: 8}, {Prefix: new(0)}, {Profile: "gfdm", Subcarriers: 32, Subsymbols: 3, Prefix: new(26)},
		{Profile: "cfbmc", Subcarriers: 128, Subsymbols: 6},
	} {
		s := &traffic{air: air}
		s.send(t, 2, 100, 1000)
		for _, name := range []string{"none", "basis", "knots-iq", "iterative", "closed-form-regularised"} {
			config := s.config()
			config.Estimator.Name = name
			if good := s.receiveWith(t, config); len(good) != 2 {
				t.Errorf("%s decodes %d of 2 clean frames of %+v", name, len(good), air)
			}
		}
	}
}

func TestASingularEstimateCostsOneFrame(t *testing.T) {
	s := newTraffic("ofdm qpsk conv-1/2").send(t, 3, 400, 400)
	clear(s.samples[s.starts[1]+900 : s.starts[2]])
	each(t, estimatorNames()[1:], func(t *testing.T, name string) {
		var good []bool
		for _, f := range s.estimatedBy(t, rx.Estimator{Name: name}) {
			good = append(good, f.CRCOK)
		}
		if !slices.Equal(good, []bool{true, false, true}) {
			t.Errorf("the frames are %v, want the middle one alone lost", good)
		}
	})
}

func TestUnfitEstimatorsAreRefused(t *testing.T) {
	wifi, lopsided := rx.Air{Profile: "wifi"}, rx.Air{}
	for k := -32; k <= 10; k++ {
		lopsided.Active = append(lopsided.Active, k)
	}
	for _, c := range []struct {
		air       rx.Air
		estimator rx.Estimator
		want      string
	}{
		{rx.Air{}, rx.Estimator{Name: "kalman"}, "use one of default, none, common-phase"},
		{rx.Air{}, rx.Estimator{Name: "learned"}, "train one with sdrd study learned-receiver"},
		{rx.Air{}, rx.Estimator{ModelPath: "a.model"}, "set estimator to learned"},
		{rx.Air{}, rx.Estimator{Name: "learned", ModelPath: "testdata"}, "testdata: there is no such file"},
		{rx.Air{}, rx.Estimator{Name: "learned", ModelPath: "method.go"}, "not a model file"},
		{rx.Air{}, rx.Estimator{Terms: 4}, "remove estimator-terms"},
		{rx.Air{}, rx.Estimator{Name: "basis", Rounds: 4}, "remove estimator-rounds"},
		{rx.Air{}, rx.Estimator{Name: "knots", Terms: 1}, "use 2 to 32"},
		{rx.Air{}, rx.Estimator{Name: "knots", Rounds: -1}, "use 1 to 1000"},
		{rx.Air{}, rx.Estimator{Name: "knots", Terms: 8}, "estimator-terms to 4 or less, list 8 or more subcarriers in pilots"},
		{rx.Air{Profile: "gfdm"}, rx.Estimator{Name: "closed-form", Terms: 32}, "list 7 or more subcarriers in pilots"},
		{rx.Air{Pilots: []int{-7, 7}}, rx.Estimator{Name: "basis-dft"}, "list 3 or more subcarriers in pilots"},
		{wifi, rx.Estimator{Name: "basis", Terms: 8}, "4 or less, or set estimator to knots-sliced"},
		{wifi, rx.Estimator{Name: "two-stage-iq"}, "set estimator to two-stage-moments"},
		{lopsided, rx.Estimator{Name: "two-stage-iq"}, "centre active on 0"},
		{rx.Air{Subcarriers: 2048}, rx.Estimator{Name: "knots"}, "set prefix to 256 or less"},
	} {
		receiver, err := rx.New(rx.Config{Air: c.air, SampleRateHz: rateHz, Estimator: c.estimator}, func(*rx.Frame) {})
		if err == nil {
			receiver.Close()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want an error with %q", c.estimator, err, c.want)
		}
	}
}
