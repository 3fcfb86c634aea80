package knots

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func near(t *testing.T, what string, got, want, toleranceDB float64) {
	t.Helper()
	if !(math.Abs(study.DB(got/want)) <= toleranceDB) {
		t.Errorf("%s is %.2f dB, want %.2f", what, study.DB(got), study.DB(want))
	}
}

func power(z complex128) float64 { return real(z * cmplx.Conj(z)) }

func TestErrorsMatchSimulatedWalks(t *testing.T) {
	const size, count, spacing, diffusion, walks, snr = 41, 5, 10, 0.02, 3000, 100
	optimal, err := Optimal(size, count, diffusion)
	if err != nil {
		t.Fatal(err)
	}
	linear, phase := Linear(size, count, diffusion), make([]float32, size)
	for _, u := range []Interpolator{linear, optimal} {
		rng := study.NewRand(1, "walk", 0)
		var kept, missed, untouched float64
		for range walks {
			rng.Wiener(phase, diffusion)
			for n, rad := range phase {
				truth, fitted := cmplx.Rect(1, float64(rad)), 0i
				for q := range count {
					fitted += cmplx.Rect(u.Weights.At(n, q), float64(phase[q*spacing]))
				}
				kept, missed, untouched = kept+power(fitted), missed+power(truth-fitted), untouched+power(truth-1)
			}
		}
		near(t, "the SINR", u.SINR(snr), kept/(missed+walks*size/snr), 0.15)
		near(t, "the SINR without knots", UncompensatedSINR(size, diffusion, snr), walks*size/(untouched+walks*size/snr), 0.25)
	}
	if optimal.Error >= linear.Error {
		t.Errorf("the optimal weights miss %g, and straight lines %g", optimal.Error, linear.Error)
	}
}

// Without phase noise the model is exact, and least squares is efficient.
func TestGaussNewtonMeetsTheBound(t *testing.T) {
	const size, count, noise, trials = 32, 6, 1e-3, 1500
	wave, _ := waveform.New(waveform.Config{Subcarriers: size})
	rng, taps := study.NewRand(1, "noise", 0), []complex128{1, 0.5i, -0.2}
	spectrum, sent, heard := make([]complex64, size), make([]complex64, size), make([]complex64, size)
	rng.QAM(spectrum, qam.QAM16)
	wave.Modulate(sent, spectrum)
	wide, clean := make([]complex128, size), make([]complex64, size)
	for n, x := range sent {
		wide[n] = complex128(x)
		for l, tap := range taps {
			clean[(n+l)%size] += x * complex64(tap)
		}
	}
	bound, err := Linear(size, count, 0).CramerRao(wide, taps, slices.Repeat([]complex128{1}, size))
	var training published.Training
	if err != nil || training.Set(published.Sounding{Spectrum: spectrum, Delays: published.SampleSpaced(0, len(taps))}) != nil {
		t.Fatal("no bound, or no model: ", err)
	}
	estimator := published.GaussNewton{Knots: published.NewKnots(size, count), Rounds: 2}
	var e published.Estimate
	var channel, phasor float64
	for range trials {
		rng.AddNoise(heard, clean, noise)
		if err := estimator.Estimate(&e, &training, heard); err != nil {
			t.Fatal(err)
		}
		for l, tap := range taps {
			channel += power(e.Taps[l]-tap) / trials
		}
		for _, p := range e.Phasor {
			phasor += power(p-1) / size / trials
		}
	}
	wantChannel, wantPhasor := bound.At(noise)
	near(t, "the channel's error", channel, wantChannel, 0.25)
	near(t, "the phasor's error", phasor, wantPhasor, 0.25)
	if _, err := Linear(size, size, 0).CramerRao(make([]complex128, size), taps, wide); err == nil {
		t.Error("silence has a bound")
	}
}
