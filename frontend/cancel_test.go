package frontend_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"testing"

	"github.com/sdrd-radio/sdrd/frontend"
)

const sceneSamples = 1 << 16

var (
	live      = frontend.CancellerConfig{}
	recording = frontend.CancellerConfig{TrainSamples: 16384}
	modes     = map[string]frontend.CancellerConfig{"live": live, "recording": recording}

	ownSignal = sync.OnceValue(func() []complex64 { return waveform(1, sceneSamples, 0.8) })
	ownLeak   = sync.OnceValue(func() []complex64 { return leak(ownSignal(), nearEchoes) })
	farEnd    = sync.OnceValue(func() []complex64 { return gaussian(2, sceneSamples, noiseDB+20) })
)

func TestCancellerOnTheTestbed(t *testing.T) {
	t.Parallel()
	sent, heard, floorDB := testbed(t, "tx"), testbed(t, "rx"), powerDB(testbed(t, "noise"))
	const unseen, beforeDB = 18445, -15.31
	for _, c := range []struct {
		model         string
		freeze        bool
		farDB, wantDB float64
		most          int
	}{
		{"linear", true, -100, 37.7, 20},
		{"widely-linear", true, -100, 37.9, 40},
		{"polynomial", true, -100, 44.6, 80},
		{"sparse", true, -100, 45.3, 40},
		{"sparse", false, -100, 46.8, 40},
		{"sparse", false, 20, 44.5, 40},
	} {
		far := gaussian(3, len(heard), floorDB+c.farDB)
		s := cancelAll(t, frontend.CancellerConfig{Model: c.model, TrainSamples: 18432, Freeze: c.freeze}, sent, mixed(heard, far, 1))
		got, status := beforeDB-powerDB(mixed(s.residual, far, -1)[unseen:]), s.Status()
		t.Logf("%+v: %.2f dB with %d coefficients", c, got, status.Coefficients)
		if got < c.wantDB || status.Coefficients > c.most || status.DelaySamples != 11 || status.Limit != "" {
			t.Errorf("%+v: %+v", c, status)
		}
	}
}

func TestCancellerSuitsItsTestbed(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		share  float64
		echoes []echo
		delay  int
	}{
		"oversampled":  {0.2, nearEchoes, 40},
		"long echoes":  {0.8, []echo{{-20, 0.1}, {0, 0.9}, {37.5, 0.03i}, {180, 0.01}}, 300},
		"flat channel": {0.6, []echo{{0, 1}}, 0},
		"early":        {0.8, nearEchoes, -900},
	} {
		sent := waveform(5, sceneSamples/2, c.share)
		s := cancelAll(t, recording, sent, receive(delayed(leak(sent, c.echoes), c.delay)))
		expectNearNoise(t, name, s.residual[1000:31000], 2.5)
		if status := s.Status(); math.Abs(float64(status.DelaySamples)-float64(c.delay)) > 1 || status.Limit != "" {
			t.Errorf("%s: %+v", name, status)
		}
	}
}

func TestCancellerUnderAFarEnd(t *testing.T) {
	t.Parallel()
	heard := receive(mixed(delayed(ownLeak(), 137), farEnd(), 1))
	left := func(config frontend.CancellerConfig) []complex64 {
		return mixed(cancelAll(t, config, ownSignal(), heard).residual, heardOf(farEnd()), -1)
	}
	expectNearNoise(t, "the start of a recording", left(recording)[200:4000], 5)
	expectNearNoise(t, "live", left(live)[40000:], 5)
}

func TestCancellerWithARealReference(t *testing.T) {
	t.Parallel()
	sent := waveform(6, sceneSamples/2, 0.6)
	for i, v := range sent {
		sent[i] = complex(real(v), 0)
	}
	expectNearNoise(t, "real", cancelAll(t, live, sent, receive(leak(sent, nearEchoes))).residual[6000:], 3)
}

func TestCancellerFindsADelayOf100ms(t *testing.T) {
	t.Parallel()
	const delay = sceneRateHz / 10
	silence := make([]complex64, delay)
	for name, config := range modes {
		s := cancelAll(t, config, slices.Concat(ownSignal(), silence), receive(slices.Concat(silence, ownLeak())))
		expectNearNoise(t, name, s.residual[delay+30000:delay+60000], 2.5)
		if status := s.Status(); status.DelaySamples != delay || status.Slips != 0 {
			t.Errorf("%s: %+v", name, status)
		}
	}
}

func TestCancellerFollowsASlip(t *testing.T) {
	t.Parallel()
	for name, config := range modes {
		for slip, c := range map[int]struct{ at, recovery int }{1: {9000, 1400}, -3: {30500, 1400}, 2500: {30100, 8000}} {
			heard := receive(slices.Concat(delayed(ownLeak(), 50)[:c.at], delayed(ownLeak(), 50+slip)[c.at:]))
			s := cancelAll(t, config, ownSignal(), heard)
			expectNearNoise(t, fmt.Sprint(name, slip), s.residual[c.at+c.recovery:][:8000], 3.5)
			if status := s.Status(); status.DelaySamples != int64(50+slip) || status.Slips != 1 || status.State != frontend.Cancelling {
				t.Errorf("%s, slip of %d: %+v", name, slip, status)
			}
		}
	}
}

func TestCancellerWithBurstsThatStartLate(t *testing.T) {
	t.Parallel()
	sent := slices.Clone(ownSignal())
	for i := range sent {
		if i < 25000 || i%5000 > 1800 {
			sent[i] = 0
		}
	}
	heard := receive(delayed(leak(sent, nearEchoes), 700))
	expectNearNoise(t, "recording", cancelAll(t, recording, sent, heard).residual[25000:], 3)
	expectNearNoise(t, "live", cancelAll(t, live, sent, heard).residual[45000:], 3)
}

func TestCancellerAcrossGaps(t *testing.T) {
	t.Parallel()
	sent := slices.Clone(ownSignal())
	clear(sent[40000:45000])
	s := newSession(t, live, sent, receive(delayed(leak(sent, nearEchoes), 20))).feed(0, 30000, 999)
	must(t, s.Reference(30000, sent[30000:33333]))
	s.feed(33333, 40000, 999)
	must(t, s.Push(40000, s.heard[40000:45000]))
	s.feed(45000, sceneSamples, 999).Flush()
	if s.delivered != sceneSamples-3333 {
		t.Errorf("%d samples were delivered", s.delivered)
	}
	expectNearNoise(t, "after the gap", s.residual[33333:], 2.5)
	if s.Push(5, sent[:1]) == nil || s.Reference(5, sent[:1]) == nil {
		t.Error("an index that goes back was accepted")
	}
}

func TestCancellerTracksDrift(t *testing.T) {
	t.Parallel()
	late, heard := delayed(ownLeak(), 3), slices.Clone(ownLeak())
	for i := range heard {
		x := float64(i) / sceneSamples
		heard[i] = complex64(cmplx.Rect(1+0.1*x, x))*(heard[i]+complex64(complex(0.01*x, 0))*late[i]) + complex64(complex(0.02*x, 0))
	}
	expectNearNoise(t, "drift", cancelAll(t, live, ownSignal(), receive(heard)).residual[40000:], 4)
}

func TestCancellerLearnsANewEcho(t *testing.T) {
	t.Parallel()
	heard := slices.Concat(ownLeak()[:25000], mixed(ownLeak(), delayed(ownLeak(), 90), 0.03)[25000:])
	expectNearNoise(t, "new echo", cancelAll(t, live, ownSignal(), receive(heard)).residual[55000:], 3)
}

func TestCancellerTracksPhaseNoise(t *testing.T) {
	t.Parallel()
	const stepDB = -43 // a linewidth of 160 Hz at 20 MS/s
	heard, phase := slices.Clone(ownLeak()), 0.0
	for i, step := range gaussian(7, len(heard), stepDB+3) {
		phase += float64(real(step))
		heard[i] *= complex64(cmplx.Rect(1, phase))
	}
	for name, config := range modes {
		s := cancelAll(t, config, ownSignal(), receive(heard))
		expectNearNoise(t, name, s.residual[30000:], stepDB-noiseDB+7) // no predictor can beat one step
		if limit := s.Status().Limit; limit != frontend.LimitPhaseNoise {
			t.Errorf("%s: the limit is %q", name, limit)
		}
	}
}

func TestCancellerIgnoresChunking(t *testing.T) {
	t.Parallel()
	heard := receive(mixed(slices.Concat(delayed(ownLeak(), -30)[:20000], delayed(ownLeak(), 900)[20000:]), farEnd(), 1))[:40000]
	for name, config := range modes {
		a, b := newSession(t, config, ownSignal(), heard), newSession(t, config, ownSignal(), heard)
		a.feed(0, len(heard), 7)
		if lag := len(heard) - a.delivered; name == "live" && lag > 1224 {
			t.Errorf("the output lags by %d samples", lag)
		}
		a.Flush()
		b.feed(0, len(heard), len(heard)).Flush()
		if !slices.Equal(a.residual, b.residual) || a.Status() != b.Status() || a.Status().Slips != 1 {
			t.Errorf("%s: %+v, but in one piece %+v", name, a.Status(), b.Status())
		}
	}
}

func TestFrozenCancellerDependsOnTheReferenceAlone(t *testing.T) {
	t.Parallel()
	config, heard := frontend.CancellerConfig{TrainSamples: 8000, Freeze: true}, receive(ownLeak())
	probe := gaussian(8, len(heard), 0)
	clear(probe[:8000])
	a, b := cancelAll(t, config, ownSignal(), heard), cancelAll(t, config, ownSignal(), mixed(heard, probe, 1))
	if errorDB := powerDB(mixed(mixed(b.residual, a.residual, -1), probe, -1)); errorDB > -120 {
		t.Errorf("the probe came through with an error of %.1f dB", errorDB)
	}
	if unseen := a.Status().UnseenSamples; unseen != sceneSamples-8000 {
		t.Errorf("%d samples count as unseen", unseen)
	}
}

func TestCancellerInventsNoDelay(t *testing.T) {
	t.Parallel()
	framed := func(seed uint64) []complex64 {
		x := waveform(seed, sceneSamples, 0.8)
		for at := 0; at+400 < len(x); at += 1200 {
			copy(x[at:], ownSignal()[:400])
		}
		return x
	}
	silence := make([]complex64, sceneSamples)
	for name, c := range map[string][2][]complex64{
		"unrelated":        {ownSignal(), receive(farEnd())},
		"shared preamble":  {framed(10), receive(delayed(framed(11), 30))},
		"silent reference": {silence, receive(ownLeak())},
		"silent receiver":  {ownSignal(), silence},
	} {
		for mode, config := range modes {
			s := cancelAll(t, config, c[0], c[1])
			_, modelled := s.Model()
			if status := s.Status(); status.State != frontend.NoAlignment || status.DelaySamples != 0 || modelled || !slices.Equal(s.residual, c[1]) {
				t.Errorf("%s, %s: %+v", name, mode, status)
			}
		}
	}
}

func TestCancellerNamesClipping(t *testing.T) {
	t.Parallel()
	for _, rail := range []float32{1, 2} {
		heard := receive(ownLeak())
		for i, v := range heard {
			heard[i] = complex(min(max(real(v), -rail), rail), min(max(imag(v), -rail), rail))
		}
		s := cancelAll(t, recording, ownSignal(), heard)
		if status := s.Status(); status.Limit != frontend.LimitClipping {
			t.Errorf("rail at %g: %+v", rail, status)
		}
		var spared []complex64
		for i, v := range heard {
			if max(real(v), -real(v), imag(v), -imag(v)) < rail {
				spared = append(spared, s.residual[i])
			}
		}
		expectNearNoise(t, "the samples that were not clipped", spared, 3)
	}
}

func TestCancellerStepsAside(t *testing.T) {
	t.Parallel()
	heard := slices.Clone(ownLeak())
	clear(heard[20480:40000])
	s := newSession(t, live, ownSignal(), receive(mixed(heard, farEnd(), 1))).feed(0, 40000, 5000)
	if status := s.Status(); status.State != frontend.SteppedAside || status.SamplesBypassed < 17000 || !slices.Equal(s.residual[20480:38000], s.heard[20480:38000]) {
		t.Errorf("without leakage: %+v", status)
	}
	s.feed(40000, sceneSamples, 5000).Flush()
	expectNearNoise(t, "once it is back", mixed(s.residual, heardOf(farEnd()), -1)[42000:], 8)
}

func TestCancellerSurvivesWildSamples(t *testing.T) {
	t.Parallel()
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	sent, heard := slices.Clone(ownSignal()), receive(ownLeak())
	heard[100], heard[9000], heard[30000], heard[31000] = complex(nan, 0), complex(0, inf), 1e30, 1e9
	sent[2000], sent[33000], sent[35000] = complex(nan, nan), complex(inf, 0), 1e9
	for name, config := range modes {
		s := cancelAll(t, config, sent, heard)
		expectNearNoise(t, name, s.residual[40000:], 2.5)
		if all := powerDB(s.residual); math.IsNaN(all) || math.IsInf(all, 0) || s.Status().SamplesNonFinite != 5 {
			t.Errorf("%s: the residual has %g dB; %+v", name, all, s.Status())
		}
	}
}

func TestCancellerRefitsWithoutTheFarEnd(t *testing.T) {
	t.Parallel()
	far := gaussian(12, sceneSamples, noiseDB+30)
	s := newSession(t, live, ownSignal(), receive(mixed(ownLeak(), far, 1))).feed(0, 20000, 5000)
	far = heardOf(far)
	const from, to = 8000, 16000
	first := powerDB(mixed(s.residual, far, -1)[from:to])
	must(t, s.Refit(from, far[from:to]))
	again := make([]complex64, to-from)
	must(t, s.Residual(again, from))
	expectNearNoise(t, "the same samples again", mixed(again, far[from:to], -1), min(2.5, first-noiseDB-10))
	s.feed(20000, sceneSamples, 5000).Flush()
	expectNearNoise(t, "later samples", mixed(s.residual, far, -1)[20000:], 6)
	for _, start := range []int64{-1 << 20, sceneSamples - 10} {
		if !errors.Is(s.Residual(again, start), frontend.ErrForgotten) || !errors.Is(s.Refit(start, again), frontend.ErrForgotten) {
			t.Errorf("samples from %d were recalled", start)
		}
	}
}

func TestLeakageModelRoundTrip(t *testing.T) {
	t.Parallel()
	heard := receive(delayed(ownLeak(), 60))
	model, _ := cancelAll(t, recording, ownSignal(), heard).Model()
	text, err := json.Marshal(model)
	must(t, err)
	var loaded frontend.LeakageModel
	must(t, json.Unmarshal(text, &loaded))
	for _, freeze := range []bool{true, false} {
		s := cancelAll(t, frontend.CancellerConfig{Initial: &loaded, Freeze: freeze}, ownSignal(), heard)
		expectNearNoise(t, fmt.Sprint("frozen ", freeze), s.residual[100:4000], 2.5)
	}
	moved := cancelAll(t, frontend.CancellerConfig{Initial: &loaded}, ownSignal(), receive(delayed(ownLeak(), 5000)))
	expectNearNoise(t, "at another delay", moved.residual[20000:], 2.5)
}

func TestCancellerRefusesBadConfigs(t *testing.T) {
	t.Parallel()
	model := func(term frontend.LeakageTerm) *frontend.LeakageModel {
		return &frontend.LeakageModel{Scale: 1, Ceiling: 1, Terms: []frontend.LeakageTerm{term}}
	}
	for i, config := range []frontend.CancellerConfig{
		{},
		{SampleRateHz: math.NaN()},
		{SampleRateHz: 1, Model: "neural"},
		{SampleRateHz: 1, TrainSamples: 10},
		{SampleRateHz: 1, HistorySamples: -1},
		{MaxDelaySamples: -1},
		{SampleRateHz: 1, Initial: &frontend.LeakageModel{}},
		{SampleRateHz: 1, Initial: model(frontend.LeakageTerm{Harmonic: 9})},
		{SampleRateHz: 1, Initial: model(frontend.LeakageTerm{Lag: 1 << 20})},
		{SampleRateHz: 1, Initial: model(frontend.LeakageTerm{Coefficient: [2]float64{math.NaN()}})},
	} {
		if _, err := frontend.NewCanceller(config, nil); err == nil {
			t.Errorf("config %d was accepted", i)
		}
	}
}

// BenchmarkCanceller times the default live canceller, adaptation included.
func BenchmarkCanceller(b *testing.B) {
	run := func(b *testing.B, sent, heard []complex64) {
		c, err := frontend.NewCanceller(frontend.CancellerConfig{SampleRateHz: 20e6}, func(int64, []complex64) {})
		must(b, err)
		var at int64
		pass := func() {
			must(b, errors.Join(c.Reference(at, sent), c.Push(at, heard)))
			at += int64(len(sent))
		}
		for at < 3e6 { // until the history is full
			pass()
		}
		b.ReportAllocs()
		for b.Loop() {
			pass()
		}
		status := c.Status()
		b.ReportMetric(float64(b.N*len(sent))/b.Elapsed().Seconds()/1e6, "MS/s")
		b.ReportMetric(float64(status.Coefficients), "coefficients")
		b.ReportMetric(status.BeforeDB-status.AfterDB, "dB")
	}
	b.Run("testbed", func(b *testing.B) { // cut so that it loops with no delay
		run(b, testbed(b, "tx")[:20469], testbed(b, "rx")[11:])
	})
	b.Run("echoes", func(b *testing.B) { run(b, ownSignal(), receive(ownLeak())) })
	b.Run("far end", func(b *testing.B) { run(b, ownSignal(), receive(mixed(ownLeak(), farEnd(), 1))) })
}
