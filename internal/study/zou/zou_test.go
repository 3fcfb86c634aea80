package zou

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/study/studytest"
	"github.com/sdrd-radio/sdrd/internal/theory/blocker"
)

// The figures that these tests expect come from separate double-precision models
// of the thesis's set-ups, which share no code with sdrd.

func TestEveryStudyRuns(t *testing.T) { studytest.All(t, Studies()) }

// simulate runs a long measurement with a study's parameters.
func simulate(t *testing.T, s study.Study, effort string, measure func(*study.Run) error) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long simulation")
	}
	s.Run = measure
	studytest.Run(t, s, effort)
}

func expectDB(t *testing.T, what string, got []float64, toleranceDB float64, want ...float64) {
	t.Helper()
	if len(got) < len(want) || !(math.Abs(widestGap(want, got)) <= toleranceDB) {
		t.Errorf("%s: %.1f dB, want %.1f", what, got, want)
	}
}

func TestClosedFormsAgree(t *testing.T) {
	studytest.Agrees(t, studytest.Run(t, blockerSNR(), "frames=30"), "ceiling, untreated")
	if !testing.Short() {
		studytest.Agrees(t, studytest.Run(t, oscillators(), "packets=3000"), "")
		studytest.Agrees(t, studytest.Run(t, blockerBounds(), "frames=400"), "its bound")
	}
}

func TestAlternationChannelError(t *testing.T) {
	simulate(t, jointPhase(), "packets=1000", func(r *study.Run) error {
		s, _ := chapter2(r, 0)
		s.fittedTaps = r.Int("taps")
		errorDB, err := s.channelErrors(r, func() []sounder {
			sounders := []sounder{eachTone(lastTraining)}
			for _, rounds := range []int{0, 1, 2, 10} {
				sounders = append(sounders, fitted(&published.Alternation{Knots: newKnots(r), Rounds: rounds}))
			}
			return sounders
		})
		expectDB(t, "each tone, then 0, 1, 2 and 10 rounds", errorDB, 0.4, -17.1, -24.3, -29.1, -30.0, -30.1)
		return err
	})
}

func TestJointDataEffectiveSNR(t *testing.T) {
	simulate(t, jointPhase(), "packets=800", func(r *study.Run) error {
		s, _ := chapter2(r, 0)
		s.fittedTaps = r.Int("taps")
		all, err := s.score(r, func() []receiver { return phaseReceivers(r) })
		expectDB(t, "at 25 dB", all.effectiveDB, 0.5, 16.6, 21.4, 23.7, 14.8, 16.0, 20.7, 22.9)
		for snrDB, want := range map[float64][]float64{15: {13.0, 13.4, 15.0}, 35: {17.3, 24.7, 27.1}} {
			s.snrDB = snrDB
			known, _ := s.score(r, func() []receiver { return phaseReceivers(r)[:commonEstimated] })
			expectDB(t, "with a known channel", known.effectiveDB, 0.5, want[:slicedKnown]...)
			// At 35 dB a few blocks of wrong decisions move the mean by 0.6 dB from seed to seed.
			expectDB(t, "sliced", known.effectiveDB[slicedKnown:], map[float64]float64{15: 0.5, 35: 1}[snrDB], want[slicedKnown])
		}
		return err
	})
}

func TestBaselinesAtTheSlicer(t *testing.T) {
	simulate(t, phaseBaselines(), "packets=800", func(r *study.Run) error {
		s, _ := chapter2(r, 1)
		result, err := scoreBaselines(r, s)
		expectDB(t, "knots, common phase, 9 taps and 3", result.slicerDB, 0.4, 20.6, 17.4, 18.9, 19.7)
		return err
	})
}

func TestJointIQChannelError(t *testing.T) {
	simulate(t, iqChannel(), "packets=250", func(r *study.Run) error {
		s := chapter3(r)
		bound, err := meanJointBound(r, s)
		expectDB(t, "the bound", decibels([]float64{20, 30, 40}, bound), 0.2, -24.9, -32.9, -36.1)
		for snrDB, want := range map[float64]float64{20: -24.9, 30: -32.8, 40: -36.1} {
			s.snrDB = snrDB
			errorDB, _ := s.channelErrors(r, func() []sounder { return []sounder{jointIQ(r, 2)} })
			expectDB(t, "the error", errorDB, 0.5, want)
		}
		// The thesis's own definition of the image lies 0.0023 from this one.
		s.snrDB = 40
		if image, _ := meanImage(r, s); !(cmplx.Abs(image-(0.10076+0.08661i)) < 0.001) {
			t.Errorf("the mean image is %.5f", image)
		}
		return err
	})
}

func TestRemoveImageEffectiveSNR(t *testing.T) {
	simulate(t, iqPayload(), "packets=800", func(r *study.Run) error {
		s := chapter3(r)
		s.pilots, _ = comb(r)
		effective, _, err := s.overSNR(r, []float64{30, 40}, func() []receiver { return iqReceivers(r)[:commonEstimated] })
		if err == nil {
			expectDB(t, "at 30 dB", effective.at(30), 0.5, 20.1, 25.4, 26.3)
			expectDB(t, "at 40 dB", effective.at(40), 0.5, 20.8, 28.2, 28.9)
		}
		return err
	})
}

func TestOFDMBesideABlocker(t *testing.T) {
	simulate(t, blockerOFDM(), "frames=200", func(r *study.Run) error {
		_, slicer, err := newFrontEnd(r, blocker.Uniform).ofdmCurves(r, 20, 30)
		if err == nil {
			expectDB(t, "at 20 dB", slicer.at(20), 0.4, 13.6, 17.4, 17.4)
			expectDB(t, "at 30 dB", slicer.at(30), 0.4, 15.4, 27.4, 27.4)
		}
		return err
	})
}

func TestViterbiMatchesExhaustiveSearch(t *testing.T) {
	const count = 6
	for trial := range 10 {
		rng := study.NewRand(1, "viterbi", trial)
		taps, gains := rayleighTaps(rng), make([]float32, count)
		_, heard := singleCarrier(rng, taps, count)
		for n := range gains {
			gains[n] = 0.3 + rng.Float32()
		}
		dsp.MulReal(heard, heard, gains)
		rng.AddNoise(heard, heard, 0.5)
		var want []complex64
		least, padded, arrived := math.Inf(1), make([]complex64, channelTaps-1+count), make([]complex64, count)
		for bits := range 1 << (2 * count) {
			symbols := padded[channelTaps-1:]
			for n := range symbols {
				symbols[n] = complex64(qpskPoint(bits >> (2 * n)))
			}
			dsp.FIR(arrived, padded, taps)
			dsp.MulReal(arrived, arrived, gains)
			if cost := study.MSE(arrived, heard); cost < least {
				least, want = cost, slices.Clone(symbols)
			}
		}
		if got := viterbi(heard, gains, widen(taps, 1)); study.BER(qam.QPSK, got, want) != 0 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestTooFewPilotsAreRefused(t *testing.T) {
	for _, s := range []study.Study{jointPhase(), phaseBaselines(), iqPayload()} {
		if _, err := s.Execute(t.Context(), study.Options{Set: map[string]float64{"pilots": 7}}); !errors.Is(err, study.ErrParams) {
			t.Errorf("%s: %v", s.Name, err)
		}
	}
}
