package frontend_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

const blockedSamples = 100_000

// bursts has a mean power of 1, between gaps.
func bursts(on, off int) []complex64 {
	x := gaussian(5, blockedSamples, 0)
	for from := 0; from < len(x); from += on + off {
		clear(x[from:min(from+off, len(x))])
	}
	return x
}

func blocked(t testing.TB, x []complex64, c impair.Config) [][]complex64 {
	if c.SNRDB == nil {
		c.SNRDB = new(30.0)
	}
	c.Blockers = max(c.Blockers, 1)
	array, err := impair.NewArray(c, impair.Stream{SampleRateHz: 1e6, RefPower: 1, Seed: 7}, 1, 1)
	must(t, err)
	heard, rest := make([][]complex64, 1+c.Blockers), make([][]complex64, 1+c.Blockers)
	array.Process(heard, [][]complex64{x})
	array.Flush(rest)
	for c := range heard {
		heard[c] = append(heard[c], rest[c]...)
	}
	return heard
}

func unblock(t testing.TB, heard [][]complex64, chunk int) (cleaned []complex64, status frontend.BlockerStatus) {
	r, err := frontend.NewBlockerRemover(frontend.BlockerConfig{Channels: len(heard), Tuners: len(heard) - 1})
	must(t, err)
	out, in := make([][]complex64, len(heard)), make([][]complex64, len(heard))
	for from := 0; from < len(heard[0]); from += chunk {
		for c, x := range heard {
			in[c] = x[from:min(from+chunk, len(x))]
		}
		r.Process(out, in)
	}
	r.Flush(out)
	r.Status(&status)
	return out[0], status
}

// signalOverErrorDB counts the samples from one on that hold a signal.
func signalOverErrorDB(got, sent []complex64, from int) float64 {
	var misses []complex64
	for i := from; i < len(sent); i++ {
		if sent[i] != 0 {
			misses = append(misses, got[i]-sent[i])
		}
	}
	return -powerDB(misses)
}

func TestBlockersAreRemoved(t *testing.T) {
	for name, c := range map[string]struct {
		channel           impair.Config
		on, off           int
		beforeDB, leastDB float64
	}{
		"uniform":      {impair.Config{}, 6000, 400, 12.4, 27.4},
		"Gaussian":     {impair.Config{BlockerKind: "gaussian"}, 6000, 400, 10.9, 22},
		"two":          {impair.Config{Blockers: 2}, 6000, 400, 13.1, 27.4},
		"two Gaussian": {impair.Config{Blockers: 2, BlockerKind: "gaussian"}, 6000, 400, 12.1, 26},
		"late tuner":   {impair.Config{BlockerLagSamples: 37}, 6000, 400, 12.4, 26.5},
		"rare frames":  {impair.Config{}, 3000, 20000, 12.4, 26},
		"noisy":        {impair.Config{SNRDB: new(10.0)}, 6000, 400, 8.1, 7.5},
		"strong":       {impair.Config{BlockerDB: new(-11.0)}, 6000, 400, 8.5, 21},
		"weak":         {impair.Config{BlockerDB: new(-18.0)}, 6000, 400, 21.8, 28},
	} {
		sent := bursts(c.on, c.off)
		heard := blocked(t, sent, c.channel)
		cleaned, status := unblock(t, heard, 5000)
		before, after := signalOverErrorDB(heard[0], sent, 0), signalOverErrorDB(cleaned, sent, 0)
		t.Logf("%s: %.1f to %.1f dB; %+v", name, before, after, status)
		if math.Abs(before-c.beforeDB) > 0.3 || !(after > c.leastDB) || !(math.Abs(status.BeforeDB-before) < 1) || !(math.Abs(status.AfterDB-after) < 1.5) {
			t.Errorf("%s: %.1f to %.1f dB, reported as %+v", name, before, after, status)
		}
		if tuner := status.Tuners[0]; tuner.State != frontend.BlockerRemoving || tuner.LagSamples != c.channel.BlockerLagSamples || tuner.Slips != 0 {
			t.Errorf("%s: %+v", name, tuner)
		}
	}
}

// These take the gain through zero so often that the powers fit a weaker coupling too.
func TestBlockersThatInvertTheGainAreRemoved(t *testing.T) {
	sent := bursts(21000, 400)
	for _, kind := range []string{"uniform", "gaussian"} {
		for _, levelDB := range []float64{-9, -8, -7, -6} {
			cleaned, status := unblock(t, blocked(t, sent, impair.Config{BlockerKind: kind, BlockerDB: &levelDB}), 5000)
			after, coupling := signalOverErrorDB(cleaned, sent, 0), -4*math.Pow(10, levelDB/10)
			t.Logf("%s at %g dB: %.1f dB", kind, levelDB, after)
			if !(after > 11) || !(math.Abs(status.Tuners[0].Coupling/coupling-1) < 0.01) {
				t.Errorf("%s at %g dB: %.1f dB with a true coupling of %.3f, %+v", kind, levelDB, after, coupling, status)
			}
		}
	}
}

func TestBlockersAreRemovedWithoutGaps(t *testing.T) {
	sent := bursts(blockedSamples, 0)
	for kind, leastDB := range map[string]float64{"uniform": 27, "gaussian": 21} {
		cleaned, status := unblock(t, blocked(t, sent, impair.Config{BlockerKind: kind}), 5000)
		if after := signalOverErrorDB(cleaned, sent, 0); !(after > leastDB) {
			t.Errorf("%s: %.1f dB, %+v", kind, after, status)
		}
	}
}

func TestBlockerInBursts(t *testing.T) {
	sent := bursts(6000, 400)
	heard, spared := blocked(t, sent, impair.Config{}), blocked(t, sent, impair.Config{BlockerDB: new(-80.0)})
	for i := range sent {
		if i%4615 >= 1500 {
			heard[0][i], heard[1][i] = spared[0][i], 1e-3*heard[1][i]
		}
	}
	cleaned, status := unblock(t, heard, 5000)
	if after := signalOverErrorDB(cleaned, sent, 0); !(after > 27.5) || status.Tuners[0].State != frontend.BlockerRemoving {
		t.Errorf("%.1f dB, %+v", after, status)
	}
}

func TestRemoverFollowsChanges(t *testing.T) {
	const at, settled = 40_000, 52_000
	scale := func(c int, gain complex64) func([][]complex64) {
		return func(x [][]complex64) { dsp.Scale(x[c][at:], x[c][at:], gain) }
	}
	for name, c := range map[string]struct {
		change func([][]complex64)
		gain   complex64
		slips  int64
	}{
		"tuner up 12 dB":   {scale(1, 4), 1, 0},
		"tuner up 1 dB":    {scale(1, 1.12), 1, 0},
		"tuner down 20 dB": {scale(1, 0.1), 1, 0},
		"wanted up":        {scale(0, 10), 10, 0},
		"wanted down":      {scale(0, 0.1), 0.1, 0},
		"slip":             {func(x [][]complex64) { copy(x[1][at:], x[1][at+3:]) }, 1, 1},
		"not finite":       {func(x [][]complex64) { x[0][at], x[1][at+3000] = complex(float32(math.NaN()), 0), 1e38 }, 1, 0},
	} {
		sent := bursts(6000, 400)
		heard := blocked(t, sent, impair.Config{})
		c.change(heard)
		cleaned, status := unblock(t, heard, 5000)
		dsp.Scale(cleaned, cleaned, 1/c.gain)
		if after := signalOverErrorDB(cleaned, sent, settled); !(after > 27) || status.Tuners[0].Slips != c.slips || !(status.AfterDB > 26.5) {
			t.Errorf("%s: %.1f dB, %+v", name, after, status)
		}
	}
}

func TestRemoverLeavesAlone(t *testing.T) {
	sent := bursts(6000, 400)
	plain := blocked(t, sent, impair.Config{BlockerDB: new(-60.0)})
	for name, c := range map[string]struct {
		heard [][]complex64
		state frontend.BlockerState
	}{
		"constant":      {blocked(t, sent, impair.Config{BlockerKind: "constant"}), frontend.BlockerConstant},
		"harmless":      {plain, frontend.BlockerAbsent},
		"noise":         {[][]complex64{plain[0], gaussian(9, blockedSamples, -60)}, frontend.BlockerAbsent},
		"narrow noise":  {[][]complex64{waveform(1, 1<<16, 0.1), waveform(2, 1<<16, 0.1)}, frontend.BlockerAbsent},
		"dead tuner":    {[][]complex64{plain[0], make([]complex64, blockedSamples)}, frontend.BlockerAbsent},
		"dead antenna":  {[][]complex64{make([]complex64, blockedSamples), plain[1]}, frontend.BlockerAbsent},
		"wanted, twice": {[][]complex64{plain[0], plain[0]}, frontend.BlockerAbsent},
		"much too late": {blocked(t, sent, impair.Config{BlockerLagSamples: 500}), frontend.BlockerAbsent},
	} {
		if cleaned, status := unblock(t, c.heard, 5000); !slices.Equal(cleaned, c.heard[0]) || status.Tuners[0].State != c.state || !math.IsNaN(status.AfterDB) {
			t.Errorf("%s: unchanged %t, %+v", name, slices.Equal(cleaned, c.heard[0]), status)
		}
	}
}

func TestRemoverNamesALargeSlip(t *testing.T) {
	heard := blocked(t, bursts(6000, 400), impair.Config{})
	heard[0], heard[1] = heard[0][1000:], slices.Concat(heard[1][1000:40_000], heard[1][39_000:blockedSamples-1000])
	cleaned, status := unblock(t, heard, 5000)
	if status.Tuners[0].State != frontend.BlockerSlipped || !slices.Equal(cleaned[50_000:], heard[0][50_000:]) {
		t.Errorf("%+v", status)
	}
}

// Frames end at every place in a window, and nothing follows to put a false alarm right.
func TestRemoverHoldsThroughPauses(t *testing.T) {
	r, err := frontend.NewBlockerRemover(frontend.BlockerConfig{Channels: 2, Tuners: 1})
	must(t, err)
	var status frontend.BlockerStatus
	for tail := range 40 {
		sent := gaussian(uint64(tail), 4*2048, 0)
		clear(sent[2*2048+tail:])
		r.Flush(r.Process(make([][]complex64, 2), blocked(t, sent, impair.Config{})))
		if r.Status(&status); status.Tuners[0].State != frontend.BlockerRemoving {
			t.Fatalf("after a tail of %d samples: %+v", tail, status)
		}
	}
}

func TestRemoverIgnoresChunking(t *testing.T) {
	heard := blocked(t, bursts(6000, 400)[:12_345], impair.Config{Blockers: 2})
	want, _ := unblock(t, heard, len(heard[0]))
	rapid.Check(t, func(r *rapid.T) {
		if got, _ := unblock(t, heard, rapid.IntRange(1, 5000).Draw(r, "chunk")); len(got) != len(heard[0]) || !slices.Equal(got, want) {
			r.Fatal("the output differs")
		}
	})
}

func TestRemoverRefusesTooFewChannels(t *testing.T) {
	if _, err := frontend.NewBlockerRemover(frontend.BlockerConfig{Channels: 2, Tuners: 2}); err == nil || !strings.Contains(err.Error(), "too few channels") {
		t.Error(err)
	}
}

func BenchmarkBlockerRemover(b *testing.B) {
	heard, out := blocked(b, bursts(6000, 400), impair.Config{}), make([][]complex64, 2)
	r, err := frontend.NewBlockerRemover(frontend.BlockerConfig{Channels: 2, Tuners: 1})
	must(b, err)
	r.Process(out, heard)
	r.Process(out, heard)
	b.ReportAllocs()
	for b.Loop() {
		out[0], out[1] = out[0][:0], out[1][:0]
		r.Process(out, heard)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*blockedSamples), "ns/sample")
}
