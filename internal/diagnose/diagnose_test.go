package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

const signalDBFS = -12.0

func addNoise(x []complex64, snrDB float64) []complex64 {
	random, deviation := rand.New(rand.NewPCG(1, 2)), math.Pow(10, (signalDBFS-snrDB)/20)/math.Sqrt2
	for i := range x {
		x[i] += complex64(complex(deviation*random.NormFloat64(), deviation*random.NormFloat64()))
	}
	return x
}

func send(t testing.TB, air rx.Air, m mode, frames, payloadBytes int) (x []complex64) {
	t.Helper()
	sender, err := tx.New(tx.Config{Air: air, Node: 1, LevelDBFS: new(signalDBFS)})
	if err != nil {
		t.Fatal(err)
	}
	txMode := tx.Mode{Mod: m.mod, FEC: m.fec}
	if m.mbps != 0 {
		txMode = tx.Mode{Mbps: m.mbps}
	}
	for range frames {
		if x, err = sender.Append(append(x, make([]complex64, 500)...), txMode, make([]byte, payloadBytes)); err != nil {
			t.Fatal(err)
		}
	}
	return x
}

func evidenceOf(x []complex64, settings Settings) Evidence {
	var w survey.Watcher
	w.Add(x)
	settings.RateHz = 20e6
	return Evidence{Settings: settings, Bursts: w.Bursts(), Excerpt: w.Excerpt()}
}

func TestEveryAdvisedModeDecodesWhereItIsAdvised(t *testing.T) {
	for _, m := range slices.Concat(nativeLadder, wifiLadder) {
		h := hypothesis{oversampling: 1}
		if m.mbps != 0 {
			h.air.Profile = "wifi"
		}
		x := addNoise(send(t, h.air, m, 5, 1000), m.neededSNRDB()+spareSNRDB)
		if got := h.try([][]complex64{x}); got.ok < 4 {
			t.Errorf("%s: %d of 5 frames at %.1f dB", m, got.ok, m.neededSNRDB()+spareSNRDB)
		}
	}
}

// At the edge of decoding, some other setting is bound to be luckier.
func TestLuckIsNoProof(t *testing.T) {
	for _, air := range []rx.Air{{Profile: "ofdm"}, {Profile: "gfdm"}, {Profile: "wifi"}} {
		m := nativeLadder[4]
		if isWiFi(air) {
			m = wifiLadder[3]
		}
		for _, belowDB := range []float64{2.2, 2.6, 3.2} {
			x := addNoise(send(t, air, m, 8, 1000), m.neededSNRDB()-belowDB)
			if got := Explain(evidenceOf(x, Settings{Air: air})); len(got) != 1 || got[0].Cause != LowSNR {
				t.Errorf("%s, %g dB short: %v", air.Profile, belowDB, got)
			}
		}
	}
}

func TestCauses(t *testing.T) {
	frames := func(profile string, m mode, snrDB float64) []complex64 {
		return addNoise(send(t, rx.Air{Profile: profile}, m, 20, 100), snrDB)
	}
	for name, c := range map[string]struct {
		x        []complex64
		settings Settings
		want     []Cause
	}{
		"nothing":       {nil, Settings{}, []Cause{NoSamples}},
		"own frames":    {frames("ofdm", mode{}, 20), Settings{Node: new(uint8(1))}, []Cause{OwnSignal}},
		"two faults":    {frames("gfdm", nativeLadder[7], 8), Settings{}, []Cause{Profile, LowSNR}},
		"very weak":     {frames("ofdm", mode{}, -3.5), Settings{}, []Cause{LowSNR}},
		"needless flag": {frames("ofdm", mode{}, 20), Settings{Air: rx.Air{Subcarriers: 128}}, []Cause{Numerology}},
		"wrong offset":  {frames("ofdm", mode{}, 20), Settings{OffsetHz: 5e6}, []Cause{CFO}},
	} {
		findings := Explain(evidenceOf(c.x, c.settings))
		if !slices.EqualFunc(findings, c.want, func(f Finding, want Cause) bool { return f.Cause == want }) {
			t.Errorf("%s: %v", name, findings)
		}
	}
}

func TestFramesWithoutGapsAreNotFilteredNoise(t *testing.T) {
	oversampled := func(x []complex64) Evidence {
		resampler, err := frontend.NewResampler(4, 5)
		if err != nil {
			t.Fatal(err)
		}
		e := evidenceOf(resampler.Process(nil, x), Settings{})
		e.Bursts = survey.Bursts{}
		return e
	}
	for _, profile := range nativeProfiles {
		air := rx.Air{Profile: profile}
		if got := Explain(oversampled(addNoise(send(t, air, mode{}, 4, 1500), 6))); !slices.ContainsFunc(got, func(f Finding) bool { return f.Flags == "--bandwidth 16M" }) {
			t.Errorf("%s: %v", profile, got)
		}
	}
	if got := Explain(oversampled(addNoise(make([]complex64, 100_000), 0))); got[0].Cause != Noise {
		t.Error(got)
	}
}

func TestDroppedSamplesComeFirst(t *testing.T) {
	e := evidenceOf(send(t, rx.Air{}, mode{}, 2, 100), Settings{})
	e.DroppedShare = 0.5
	if got := Explain(e); len(got) != 1 || got[0].Cause != Overload {
		t.Error(got)
	}
}

func TestTroubled(t *testing.T) {
	for _, c := range []struct {
		profile string
		stats   rx.Stats
		want    bool
	}{
		{"ofdm", rx.Stats{}, true},
		{"ofdm", rx.Stats{Preambles: 3, FramesOK: 1, FramesBad: 2}, false},
		{"ofdm", rx.Stats{Preambles: 100, FramesOK: 60, FramesBad: 40}, false},
		{"ofdm", rx.Stats{Preambles: 100, FramesOK: 40, FramesBad: 60}, true},
		{"ofdm", rx.Stats{Preambles: 100, FramesOK: 10}, true},
		{"ofdm", rx.Stats{Preambles: 100, FramesUnsupported: 100}, true},
		{"ofdm", rx.Stats{Preambles: 100, FramesOK: 10, FramesUnsupported: 90}, false},
		{"wifi", rx.Stats{Preambles: 100, FramesUnsupported: 100}, false},
	} {
		if got := Troubled(rx.Air{Profile: c.profile}, c.stats); got != c.want {
			t.Errorf("%s %+v: %v", c.profile, c.stats, got)
		}
	}
}

func TestFlagsKeepAClockWithinATenthOfAPPM(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		hz := rapid.Float64Range(1, 1e10).Draw(t, "hz")
		if got, err := units.Parse(flagHz(-hz), "Hz"); err != nil || math.Abs(got/hz+1) > 1e-7 {
			t.Fatal(flagHz(-hz), err)
		}
	})
}

func BenchmarkExplainNoise(b *testing.B) {
	e := evidenceOf(addNoise(make([]complex64, 1<<20), 20), Settings{})
	for b.Loop() {
		if got := Explain(e); got[0].Cause != Noise {
			b.Fatal(got)
		}
	}
}
