package learning

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/study/studytest"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func TestEveryStudyRuns(t *testing.T) { studytest.All(t, Studies()) }

func TestSINRFormulasMatchSimulation(t *testing.T) {
	studytest.Agrees(t, studytest.Run(t, effectiveSINR()), "simulation")
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
}

var thesis = setup{waveform.Config{Kind: waveform.GFDM, Subcarriers: 32, Subsymbols: 5, Pulse: waveform.RRCTime, RollOff: 0.1}, 1000, 30, 4}

func simulate(t *testing.T, trials, width int, newTrial func() (trial, error)) (mean []float64) {
	t.Helper()
	_, err := study.Study{Run: func(r *study.Run) (err error) {
		mean, err = average(r, trials, width, newTrial)
		return err
	}}.Execute(t.Context(), study.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return mean
}

func expectDB(t *testing.T, what string, got, wantDB, toleranceDB float64) {
	t.Helper()
	t.Logf("%s: %.2f dB or %.2e, expected %.2f dB", what, study.DB(got), got, wantDB)
	if !(math.Abs(study.DB(got)-wantDB) <= toleranceDB) {
		t.Errorf("%s is not within %g dB", what, toleranceDB)
	}
}

// The figures expected here and in the next test come from a separate
// double-precision model of the thesis's set-up.
func TestGaussNewtonAndItsBoundMatchAnotherModel(t *testing.T) {
	long(t)
	errs := simulate(t, 150, 2*ofPhasor, thesis.newJointTrial)
	expectDB(t, "channel, 10 knots", errs[byFewKnots], -32.3, 0.6)
	expectDB(t, "channel, 32 knots", errs[byManyKnots], -34.6, 0.6)
	expectDB(t, "bound, 10 knots", errs[fewKnotsBound], -30.7, 0.6)
	expectDB(t, "bound, 32 knots", errs[manyKnotsBound], -33.4, 0.6)
	expectDB(t, "phasor, 10 knots", errs[ofPhasor+byFewKnots], -25.9, 0.6)
	expectDB(t, "phasor, 32 knots", errs[ofPhasor+byManyKnots], -28.7, 0.6)
}

// Fading makes the errors come in bursts, so 300 packets fix a rate to about 10 %,
// here and in the expected figures.
func TestBitErrorRatesMatchAnotherModel(t *testing.T) {
	long(t)
	rates := simulate(t, 300, len(receiverNames), func() (trial, error) { return thesis.newDetectionTrial(fewKnots) })
	for i, want := range []float64{
		allKnown: 2.2e-3, uncompensated: 238e-3, phaseZeroed: 71e-3, asPrinted: 27e-3,
		repairedOnce: 12e-3, repaired: 7.2e-3, closedForm: 8.6e-3, regularised: 6.7e-3,
	} {
		expectDB(t, receiverNames[i], rates[i], study.DB(want), study.DB(1.3))
	}
	if rates[regularised] > 0.9*rates[closedForm] {
		t.Error("regularising does not help")
	}
}

// Two pilot blocks give each of 12 live taps a variance of the noise over their samples.
func TestExpansionMeetsTheoryWithoutImpairmentsAndFollowsThem(t *testing.T) {
	s := mimoSetup{stepVariance: 1e-5, image: mixerImage, blocks: 7, terms: 4}.at(50)
	p, _ := s.newPacket()
	errs := simulate(t, 20, 2, func() (trial, error) { return s.perfect().newTrial(&expansion{terms: 1}) })
	expectDB(t, "without impairments", errs[inPacket], study.DB(12*s.noise/(2*mimoBlock)/p.power), 1)
	// Without phase noise the images, 35 dB down, are all that a linear model misses.
	s.stepVariance = 0
	errs = simulate(t, 5, 4, func() (trial, error) { return s.newTrial(&expansion{terms: 4}, &expansion{terms: 1, ignoreIQ: true}) })
	if errs[inPacket] > 1e-5 || errs[2+inPacket] < 1e-4 {
		t.Errorf("the errors are %.1e with the images and %.1e without", errs[inPacket], errs[2+inPacket])
	}
}

func TestATrainedModelHelpsTheRealReceiver(t *testing.T) {
	long(t)
	result := studytest.Run(t, learnedReceiver(), "training-frames=400", "epochs=5")
	studytest.Agrees(t, result, "35 dB: gain over closed-form")
	if model, err := learned.Decode(result.Files[0].Data); err != nil || model.Frame[0].Value != "ofdm" {
		t.Errorf("the saved model is for %v: %v", model.Frame, err)
	}
}

func tinyReceiver(t *testing.T, workers int, set map[string]float64) (study.Result, error) {
	set["training-frames"], set["epochs"], set["frames"] = 4, 1, 1
	return learnedReceiver().Execute(t.Context(), study.Options{Set: set, Workers: workers})
}

func TestEveryProfileTrainsTheSameOnAnyWorkers(t *testing.T) {
	long(t)
	for profile := range 4 {
		alone, err := tinyReceiver(t, 1, map[string]float64{"profile": float64(profile)})
		together, _ := tinyReceiver(t, 3, map[string]float64{"profile": float64(profile)})
		if err != nil || !reflect.DeepEqual(alone.Files, together.Files) {
			t.Errorf("profile %d: %v, or the models differ", profile, err)
		}
	}
}

func TestUnfitParametersAreRefused(t *testing.T) {
	for _, c := range []struct {
		study study.Study
		set   map[string]float64
		want  string
	}{
		{channelAndPhase(), map[string]float64{"subsymbols": 1}, "raise subcarriers"},
		{phaseDetection(), map[string]float64{"knots": 41}, "lower knots"},
		{learnedReceiver(), map[string]float64{"frame-knots": 5}, "4 pilots cannot have 5 knots"},
		{learnedPhase(), map[string]float64{"dncnn-depth": 64, "dncnn-width": 256}, "too large"},
	} {
		if _, err := c.study.Execute(t.Context(), study.Options{Quick: true, Set: c.set}); !errors.Is(err, study.ErrParams) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.set, err, c.want)
		}
	}
}
