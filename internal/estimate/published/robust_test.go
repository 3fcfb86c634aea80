package published

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func channelEstimators(samples int) map[string]ChannelEstimator {
	knots := NewKnots(samples, 4)
	return map[string]ChannelEstimator{
		"linear": Linear{}, "majorisation": &Majorisation{Rounds: 3}, "alternation": &Alternation{Knots: knots, Rounds: 3},
		"gauss-newton": &GaussNewton{Knots: knots, Rounds: 3}, "joint IQ": &JointIQ{Knots: knots, Rounds: 3},
	}
}

func compensators(size int) map[string]Compensator {
	knots := NewKnots(size, 4)
	return map[string]Compensator{
		"common phase": CommonPhase{}, "joint data": &JointData{Knots: knots, Rounds: 2, Decide: qam.QPSK.Slice},
		"DFT basis": &BasisRemoval{Basis: DFTBasis(size, 3)}, "cosines": &BasisRemoval{Basis: CosineBasis(size, 4), Improved: true},
		"closed form": NewClosedForm(knots),
	}
}

func TestCleanTrainingGivesTheTapsExactly(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		size, repeats := rapid.IntRange(32, 100).Draw(rt, "size"), rapid.IntRange(1, 2).Draw(rt, "repeats")
		delays := []float64{rapid.Float64Range(-2, 0).Draw(rt, "first"), rapid.Float64Range(1, 6).Draw(rt, "second")}
		frequency, taps := rapid.Float64Range(-0.3, 0.3).Draw(rt, "frequency"), []complex128{0.8i, 0.3 - 0.2i}
		l := newLink(profile{}, size, 0, 0, math.Inf(1))
		sent := l.symbols(qam.QPSK)
		Response(l.response, delays, taps)
		var heard []complex64
		for range repeats {
			heard = append(heard, l.send(sent)...)
		}
		dsp.Rotate(heard, heard, 0, frequency)
		var training Training
		must(t, training.Set(Sounding{Spectrum: sent, Repeats: repeats, Frequency: frequency, Delays: delays}))
		for name, estimator := range channelEstimators(len(heard)) {
			var e Estimate
			if err := estimator.Estimate(&e, &training, heard); err != nil || cmplx.Abs(e.Taps[0]-taps[0])+cmplx.Abs(e.Taps[1]-taps[1]) > 1e-4 {
				rt.Errorf("%s gives %v, %v", name, e.Taps, err)
			}
		}
	})
}

func TestBadInputIsAnErrorAndLeavesNoTrace(t *testing.T) {
	l, b := zouLink(1e3, 30), comb(newWave(t, waveform.Config{Subcarriers: 64}), 0)
	l.fade()
	b.SetChannel(l.response)
	sent := l.symbols(qam.QPSK)
	heard, undo := l.sendBlock(b, sent), make([]complex64, 64)
	silent, broken := make([]complex64, 64), filled(nil, 64, complex64(cmplx.NaN()))
	var training Training
	if training.Set(Sounding{Spectrum: silent, Delays: l.delays}) == nil {
		t.Error("silence passes for training")
	}
	must(t, training.Set(Sounding{Spectrum: sent, Delays: l.delays}))

	check := func(name string, run func([]complex64) (complex128, error), bad ...[]complex64) {
		before, err := run(heard)
		must(t, err)
		for _, samples := range bad {
			if _, err := run(samples); err == nil {
				t.Errorf("%s accepts samples of %v", name, samples[0])
			}
		}
		if after, err := run(heard); err != nil || after != before {
			t.Errorf("%s gave %v, and after bad input %v, %v", name, before, after, err)
		}
		if n := testing.AllocsPerRun(3, func() { _, _ = run(heard) }); n > 0 {
			t.Errorf("%s allocates %g times", name, n)
		}
	}
	var e Estimate
	for name, estimator := range channelEstimators(64) {
		check(name, func(samples []complex64) (complex128, error) {
			err := estimator.Estimate(&e, &training, samples)
			return e.Taps[0], err
		}, broken)
	}
	for name, c := range compensators(64) {
		check(name, func(samples []complex64) (complex128, error) {
			err := c.Compensate(undo, b, samples)
			return complex128(undo[9]), err
		}, broken, silent)
	}
	halfBand := HalfBand{Bins: []int{3, 4, 5}}
	for _, samples := range [][]complex64{silent, broken} {
		if _, err := halfBand.Estimate(samples); err == nil {
			t.Errorf("the half-band estimator accepts samples of %v", samples[0])
		}
		if _, err := Moments(samples); err == nil {
			t.Errorf("the moments accept samples of %v", samples[0])
		}
	}
}
