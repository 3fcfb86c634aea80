package published

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// zouLink has 64 tones at 20 MS/s, and 6 taps that fall by 3 dB each.
func zouLink(linewidthHz, snrDB float64) *link {
	return newLink(newProfile(SampleSpaced(0, 6), 0, -3, -6, -9, -12, -15), 64, 16, 2*math.Pi*linewidthHz/20e6, snrDB)
}

// The mixer of chapter 3: 10 % of gain on each branch and 10 degrees.
var (
	zouDirect = complex(math.Cos(math.Pi/36), -0.1*math.Sin(math.Pi/36))
	zouImage  = complex(0.1*math.Cos(math.Pi/36), math.Sin(math.Pi/36))
)

// mixWithNoise follows Zou, who adds the noise after the mixer.
func (l *link) mixWithNoise(samples []complex64, snrDB float64) []complex64 {
	for n := range mix(samples, zouDirect, zouImage) {
		samples[n] += complex64(l.gaussian(ratio(-snrDB)))
	}
	return samples
}

// effectiveSNR compares what was heard with what the estimates make of the symbols
// that were sent (Zou 2008, eq. 2.30).
type effectiveSNR struct{ signal, noise float64 }

func (s *effectiveSNR) add(b *Block, sent, undo, heard []complex64, image complex128) {
	clean := make([]complex64, len(sent))
	b.Remodulate(clean, sent)
	for n, y := range heard {
		z := complex128(clean[n] / undo[n])
		z += image * cmplx.Conj(z)
		s.signal += abs2(z)
		s.noise += abs2(complex128(y) - z)
	}
}

func (s *effectiveSNR) value() float64 { return s.signal / s.noise }

func (l *link) dataWithQPSKPilots(m qam.Modulation, b *Block) []complex64 {
	symbols, _ := l.symbols(m)
	pilots, _ := l.symbols(qam.QPSK)
	for _, i := range b.pilots {
		symbols[i] = pilots[i]
	}
	return symbols
}

// The expected ceilings are closed forms (Zou 2008, eq. 2.34).
func TestKnotsReachTheirCeiling(t *testing.T) {
	simulation(t)
	for count, wantDB := range map[int]float64{4: 25.16, 8: 28.46} {
		const trials = 2000
		l, knots := zouLink(5e3, 0), NewKnots(64, count)
		fitted, ones, misfit := make([]complex128, 64), filled[complex128](nil, 64, 1), 0.0
		for range trials {
			l.walk()
			must(t, knots.Fit(fitted, ones, l.phasor))
			for n, c := range l.phasor {
				misfit += abs2(c-fitted[n]) / (64 * trials)
			}
		}
		expectDB(t, fmt.Sprint(count, " knots"), (1-misfit)/misfit, wantDB, 0.15)
	}
}

func TestAlternationChannelError(t *testing.T) {
	simulation(t)
	const trials = 2000
	l, delays, knots := zouLink(5e3, 25), SampleSpaced(0, 12), NewKnots(64, 8)
	cases := []struct {
		Alternation
		wantDB, sum float64
	}{{Alternation{Rounds: 0}, -24.3, 0}, {Alternation{Rounds: 1}, -29.1, 0}, {Alternation{Rounds: 2}, -30.0, 0}, {Alternation{Rounds: 10}, -30.1, 0}}
	var training Training
	var e Estimate
	var perTone float64
	for range trials {
		l.fade()
		sent, _ := l.symbols(qam.QPSK)
		heard := l.send(sent)
		must(t, training.Set(Sounding{Spectrum: sent, Delays: delays}))
		for i := range cases {
			c := &cases[i]
			c.Knots = knots
			must(t, c.Estimate(&e, &training, heard))
			c.sum += l.channelError(l.responseOf(&e, delays), l.commonPhase())
		}
		l.fft.forward(heard, heard)
		PerTone(heard, heard, sent)
		perTone += l.channelError(heard, l.commonPhase())
	}
	expectDB(t, "each tone alone", perTone/trials, -17.1, 0.4)
	for _, c := range cases {
		expectDB(t, fmt.Sprint(c.Rounds, " rounds"), c.sum/trials, c.wantDB, 0.4)
	}
}

func TestJointDataEffectiveSNR(t *testing.T) {
	simulation(t)
	ofdm := newWave(t, waveform.Config{Subcarriers: 64})
	for snrDB, wantDB := range map[float64][3]float64{15: {13.0, 13.4, 15.0}, 25: {16.6, 21.4, 23.7}, 35: {17.3, 24.7, 27.1}} {
		l, b, knots := zouLink(5e3, snrDB), comb(ofdm, 0), NewKnots(64, 8)
		compensators := []Compensator{CommonPhase{}, &JointData{Knots: knots, Rounds: 20}, &JointData{Knots: knots, Rounds: 2, Decide: qam.QAM16.Slice}}
		var scores [3]effectiveSNR
		for range 2000 {
			l.fade()
			b.SetChannel(l.response)
			sent := l.dataWithQPSKPilots(qam.QAM16, b)
			heard := l.sendBlock(b, sent)
			for i, c := range compensators {
				_, undo := detect(t, c, b, heard)
				scores[i].add(b, sent, undo, heard, 0)
			}
		}
		for i, name := range []string{"common phase", "plain", "sliced"} {
			expectDB(t, fmt.Sprintf("%s at %g dB", name, snrDB), scores[i].value(), wantDB[i], 0.5)
		}
	}
}

func TestJointIQChannelError(t *testing.T) {
	simulation(t)
	const trials = 500
	for snrDB, wantDB := range map[float64]float64{20: -24.9, 30: -32.8, 40: -36.1} {
		l, delays := zouLink(2.5e3, math.Inf(1)), SampleSpaced(0, 16)
		estimator := JointIQ{Knots: NewKnots(64, 8), Rounds: 2}
		var training Training
		var e Estimate
		var sum float64
		var image complex128
		for range trials {
			l.fade()
			sent, _ := l.symbols(qam.QPSK)
			must(t, training.Set(Sounding{Spectrum: sent, Delays: delays}))
			must(t, estimator.Estimate(&e, &training, l.mixWithNoise(l.send(sent), snrDB)))
			sum += l.channelError(l.responseOf(&e, delays), zouDirect*l.commonPhase())
			image += e.Image / trials
		}
		expectDB(t, fmt.Sprintf("channel at %g dB", snrDB), sum/trials, wantDB, 0.5)
		// The thesis's own definition of the image lies 0.0023 from this one.
		if want := 0.10076 + 0.08661i; snrDB > 20 && cmplx.Abs(image-want) > 0.001 {
			t.Errorf("the mean image is %.5f, want %.5f", image, want)
		}
	}
}

func TestRemoveImageEffectiveSNR(t *testing.T) {
	simulation(t)
	ofdm, image := newWave(t, waveform.Config{Subcarriers: 64}), zouImage/cmplx.Conj(zouDirect)
	for snrDB, wantDB := range map[float64][3]float64{30: {20.1, 25.4, 26.3}, 40: {20.8, 28.2, 28.9}} {
		l, b, knots := zouLink(2.5e3, math.Inf(1)), comb(ofdm, 0), NewKnots(64, 8)
		compensators := []Compensator{CommonPhase{}, &JointData{Knots: knots, Rounds: 20}, &JointData{Knots: knots, Rounds: 2, Decide: qam.QAM64.Slice},
			&JointData{Knots: knots, Rounds: 4, Decide: qam.QAM64.Slice}}
		var scores [4]effectiveSNR
		balanced := make([]complex64, 64)
		for range 1000 {
			l.fade()
			b.SetChannel(l.response)
			sent := l.dataWithQPSKPilots(qam.QAM64, b)
			heard := l.mixWithNoise(l.sendBlock(b, sent), snrDB)
			RemoveImage(balanced, heard, image)
			for i, c := range compensators {
				_, undo := detect(t, c, b, balanced)
				scores[i].add(b, sent, undo, heard, image)
			}
		}
		for i, name := range []string{"common phase", "plain"} {
			expectDB(t, fmt.Sprintf("%s at %g dB", name, snrDB), scores[i].value(), wantDB[i], 0.5)
		}
		// Slicing 64-QAM still gains after 2 rounds, and the expected figure does
		// not say how many it took.
		two, four := decibels(scores[2].value()), decibels(scores[3].value())
		t.Logf("sliced at %g dB: %.2f dB after 2 rounds and %.2f after 4, expected %.2f", snrDB, two, four, wantDB[2])
		if !(two > wantDB[2]-1.5 && two < wantDB[2] && wantDB[2] < four) {
			t.Error("2 and 4 rounds do not enclose the expected figure")
		}
	}
}
