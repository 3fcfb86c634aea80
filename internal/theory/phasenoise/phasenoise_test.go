package phasenoise

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

var mixer = NewMixer(0.1, math.Pi/18)

func (m Mixer) apply(u complex128) complex128 { return m.Direct*u + m.Mirror*cmplx.Conj(u) }

func expect(t *testing.T, what string, got, want, toleranceDB float64) {
	t.Helper()
	if gap := study.DB(got / want); !(math.Abs(gap) <= toleranceDB) {
		t.Errorf("%s is %g, which is %.2f dB from %g", what, got, gap, want)
	}
}

func TestEffectiveSNRMatchesSimulation(t *testing.T) {
	const size, count, blocks, snr = 64, 4, 3000, 1000
	for order, loopHz := range []float64{0, 100e3, 100e3} {
		r := Receiver{Oscillator{20e6, 20e3, order, loopHz}, mixer}
		chain, err := impair.New(impair.Config{LinewidthHz: r.LinewidthHz, PLLOrder: order, PLLHz: loopHz}, impair.Stream{SampleRateHz: r.SampleRateHz, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		rng, fit := study.NewRand(1, "signal", 0), published.NewKnots(size, count)
		ones, phasor, fitted := slices.Repeat([]complex128{1}, size), make([]complex128, size), make([]complex128, size)
		var signal, noise [3]float64
		for block := range slices.Chunk(chain.Process(nil, slices.Repeat([]complex64{1}, size*blocks)), size) {
			for n, c := range block {
				phasor[n] = complex128(c)
			}
			if err := fit.Fit(fitted, ones, phasor); err != nil {
				t.Fatal(err)
			}
			common := complex128(dsp.Sum(block)) / size
			for n, c := range phasor {
				s := rng.Gaussian(1)
				heard := r.apply(c*s) + rng.Gaussian(1.0/snr)
				for i, expected := range [...]complex128{s, r.apply(common * s), r.apply(fitted[n] * s)} {
					signal[i], noise[i] = signal[i]+power(expected), noise[i]+power(heard-expected)
				}
			}
		}
		expect(t, "the uncompensated SNR", r.UncompensatedSNR(snr), signal[0]/noise[0], 0.3)
		expect(t, "the SNR after the common phase", r.EffectiveSNR(r.CommonShare(size), snr), signal[1]/noise[1], 0.25)
		expect(t, "the SNR after knots", r.EffectiveSNR(r.Share(knots.Linear(size, count, 0).Weights), snr), signal[2]/noise[2], 0.15)
	}
}

// Without phase noise the model is exact, and least squares is efficient.
func TestEstimatorsMeetTheirBounds(t *testing.T) {
	const size, count, snr, trials = 32, 6, 1000, 1000
	r, rng, taps := Receiver{Oscillator{SampleRateHz: 1}, mixer}, study.NewRand(1, "noise", 0), []complex128{0.8, 0.48i, -0.36, 0}
	wave, _ := waveform.New(waveform.Config{Subcarriers: size})
	bound := NewJointBound(r, knots.Linear(size, count, 0).Weights)
	spectrum, samples, sent, flat := make([]complex64, size), make([]complex64, size), make([]complex128, size), slices.Repeat([]complex128{1}, size)
	var training published.Training
	var e published.Estimate
	var joint, ignoring, unimpaired, jointBound float64
	measure := func(estimator published.ChannelEstimator, m Mixer) (sum float64) {
		for n := range samples {
			clean := 0i
			for l, tap := range taps {
				clean += tap * sent[(n-l+size)%size]
			}
			samples[n] = complex64(m.apply(clean/m.Direct) + rng.Gaussian(1.0/snr))
		}
		if err := estimator.Estimate(&e, &training, samples); err != nil {
			t.Fatal(err)
		}
		for l, tap := range taps {
			sum += power(e.Taps[l]-tap) / trials
		}
		return sum
	}
	for range trials {
		rng.QAM(spectrum, qam.QPSK)
		wave.Modulate(samples, spectrum)
		for n, x := range samples {
			sent[n] = complex128(x)
		}
		least, err := bound.Channel(sent, taps, flat)
		if err != nil || training.Set(published.Sounding{Spectrum: spectrum, Delays: published.SampleSpaced(0, len(taps))}) != nil {
			t.Fatal("no bound, or no model: ", err)
		}
		jointBound += least * bound.Noise(snr) / trials
		joint += measure(&published.JointIQ{Knots: published.NewKnots(size, count), Rounds: 3}, mixer)
		ignoring += measure(published.Linear{}, mixer)
		unimpaired += measure(published.Linear{}, Mixer{Direct: 1})
	}
	expect(t, "the joint error", joint, jointBound, 0.25)
	expect(t, "the unimpaired error", unimpaired, UnimpairedBound(len(taps), size, snr), 0.25)
	// The bound takes the image for white noise. Through so few taps it is 0.5 dB worse.
	expect(t, "the error of ignoring the image", ignoring, r.IgnoringBound(len(taps), size, snr), 0.7)
	if _, err := bound.Channel(make([]complex128, size), taps, flat); err == nil {
		t.Error("silence has a bound")
	}
}
