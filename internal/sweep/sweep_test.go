package sweep

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/setup"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func specOf(axis string, frames int64, curves ...string) Spec {
	spec := Spec{Axes: []Axis{must(ParseAxis(axis))}, Seed: 1, BatchFrames: 4, Errors: frames, MaxFrames: frames}
	for _, text := range curves {
		spec.Curves = append(spec.Curves, must(ParseCurve(text)))
	}
	return spec
}

func complete(t *testing.T, state *State, workers int) *State {
	t.Helper()
	if err := must(NewPlan(state.Spec, setup.Default())).Run(t.Context(), state, workers, func(int, bool) error { return nil }); err != nil {
		t.Fatal(err)
	}
	return state
}

func measured(t *testing.T, spec Spec) []Result {
	t.Helper()
	return complete(t, NewState(spec, Shard{1, 1}), 0).Results()
}

// binSNR is that of a subcarrier: the noise fills 64 and the signal 52.
func binSNR(snrDB float64) float64 { return math.Pow(10, snrDB/10) * 64 / 52 }

// The receiver has to estimate the channel and the phase, so it may fall short
// of theory by a stated loss. It may never beat theory.
func TestUncodedQPSKMatchesTheory(t *testing.T) {
	if testing.Short() {
		t.Skip("the intervals need many frames")
	}
	for _, c := range []struct {
		spec   Spec
		lossDB float64
		theory func(snr float64) float64
	}{
		{specOf("snr-db=4,6,8", 48, "fec=none length=500"), 0.2, func(snr float64) float64 { return math.Erfc(math.Sqrt(snr/2)) / 2 }},
		{specOf("snr-db=10,15", 600, "fec=none length=60 rayleigh=1"), 0.5, func(snr float64) float64 { return (1 - math.Sqrt(snr/(2+snr))) / 2 }},
	} {
		for _, r := range measured(t, c.spec) {
			snrDB, _ := numeric(r.Settings["snr-db"])
			// Lost frames lie in the deepest fades: leaving them out flatters, and guessing their bits is too harsh.
			low, high := r.Metric("ber").Low, r.Metric("ber_all").High
			best, worst := c.theory(binSNR(snrDB)), c.theory(binSNR(snrDB-c.lossDB))
			t.Logf("%v: %.3g to %.3g; theory %.3g", r.Settings, low, high, best)
			if high < best || low > worst || high > 3*low {
				t.Errorf("%v: BER %.3g to %.3g, want %.3g to %.3g", r.Settings, low, high, best, worst)
			}
		}
	}
}

func TestLostFramesCountAsErrors(t *testing.T) {
	r := measured(t, specOf("snr-db=-20", 8, "length=20"))[0]
	if r.FramesLost != 8 || r.Metric("per").Value != 1 || r.Metric("ber_all").Value != 0.5 || !math.IsNaN(r.Metric("ber").Value) {
		t.Errorf("%+v", r)
	}
}

func TestEstimatorErrorsAreAgainstTheTruth(t *testing.T) {
	results := measured(t, specOf("snr-db=30", 8,
		"length=400 cfo-hz=9k sco-ppm=300 rx-iq-db=1 rx-iq-deg=5", "length=400 rayleigh=4", "length=400 pn-hz=100", "length=400 profile=wifi taps=1,0.5j"))
	for i, limits := range []map[string]float64{
		{"cfo_rms_hz": 10, "sco_rms_ppm": 10, "iq_gain_rms_db": 0.1, "iq_phase_rms_deg": 0.5, "snr_rms_db": 1.5, "evm_db": -25},
		{"channel_nmse_db": -28},
		{"linewidth_rms_hz": 50},
		{"channel_nmse_db": -28, "per": 0},
	} {
		for name, limit := range limits {
			if got := results[i].Metric(name).Value; !(got <= limit) {
				t.Errorf("%v: %s is %g, want at most %g", results[i].Settings, name, got, limit)
			}
		}
	}
	if _, has := results[1].Metrics["snr_rms_db"]; has {
		t.Error("a fading frame's SNR was held to the mean")
	}
}

func TestSelfInterferenceGoesThroughTheCanceller(t *testing.T) {
	results := measured(t, specOf("without=off,cancel", 4, "length=200 snr-db=20 leak-db=30 leak-delay=300"))
	if results[0].FrameErrors != 0 || results[1].FrameErrors != 4 {
		t.Errorf("%d frames in error with the canceller and %d without, want 0 and 4", results[0].FrameErrors, results[1].FrameErrors)
	}
}

func TestWorkersShardsAndResumingChangeNoNumber(t *testing.T) {
	spec, folder := specOf("snr-db=1,2,9", 48, "length=20 pn-hz=50"), t.TempDir()
	spec.Errors = 3
	want := complete(t, NewState(spec, Shard{1, 1}), 1)
	if first, last := want.Points[0].Frames(), want.Points[2].Frames(); first != 4*minBatches || last != 48 {
		t.Errorf("%d and %d frames, want the first point to end on its errors and the last on the limit", first, last)
	}
	same := func(how string, got *State) {
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s changed the numbers", how)
		}
	}
	same("five workers", complete(t, NewState(spec, Shard{1, 1}), 5))

	var paths []string
	for i := range 4 {
		shard := Shard{4 - i, 4}
		paths = append(paths, filepath.Join(folder, shard.FileName()))
		must(0, complete(t, NewState(spec, shard), 2).Save(paths[i]))
	}
	same("sharding", must(Merge(paths)))

	shorter, path := spec, filepath.Join(folder, "checkpoint.json")
	shorter.MaxFrames = 40
	state := NewState(shorter, Shard{1, 1})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := must(NewPlan(shorter, setup.Default())).Run(ctx, state, 3, func(int, bool) error { cancel(); return nil })
	if share, _ := state.Progress(); !errors.Is(err, context.Canceled) || share == 0 || share == 1 {
		t.Fatalf("stopped at %g with %v", share, err)
	}
	must(0, state.Save(path))
	same("resuming with a higher limit", complete(t, must(Resume(path, spec, Shard{1, 1})), 2))
}

func TestIntervalsCoverClusteredErrors(t *testing.T) {
	const runs, frameBits, frameErrorRate, meanBurst = 300, 8000, 0.1, 200
	random := rand.New(rand.NewPCG(1, 1))
	truth, covered := map[metric]float64{per: frameErrorRate, ber: frameErrorRate * meanBurst / frameBits, cfoError: 2}, map[metric]int{}
	for range runs {
		var tally Tally
		for range 20 {
			b := batch{draws: 16}
			for range b.draws {
				wrong := 0.0
				if random.Float64() < frameErrorRate {
					wrong = float64(1 + random.IntN(2*meanBurst-1))
				}
				b.add(per, min(wrong, 1), 1)
				b.add(ber, wrong, frameBits)
				b.add(berAll, wrong, frameBits)
				b.add(cfoError, math.Pow(2*random.NormFloat64(), 2), 1)
			}
			tally.add(&b)
		}
		for m, value := range truth {
			if e := tally.estimate(m); e.Low <= value && value <= e.High {
				covered[m]++
			}
		}
	}
	for m := range truth {
		if share := float64(covered[m]) / runs; share < 0.92 || share > 0.995 {
			t.Errorf("%s: %.3f of the intervals hold the truth", metrics[m].name, share)
		}
	}
}

func TestNoErrorsAreBoundedByTheChannelsDrawn(t *testing.T) {
	for i, r := range measured(t, specOf("static=false,true", 32, "length=10 rayleigh=2")) {
		want := 1 - math.Pow(tailChance, 1/[]float64{32, 8}[i])
		if got := r.Metric("ber"); got.Value != 0 || math.Abs(got.High-want) > 1e-9 {
			t.Errorf("%v: %+v, want up to %g", r.Settings, got, want)
		}
	}
}

func TestLeakageWithoutDelayLosesNoFrame(t *testing.T) {
	if results := measured(t, specOf("snr-db=20", 8, "length=200 leak-db=10")); results[0].FrameErrors != 0 {
		t.Errorf("%d of 8 frames in error", results[0].FrameErrors)
	}
}
