package published

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The simulations at the thesis's own parameters are in internal/study/le.

// The set-up of chapter 6: 100 MS/s at 6 GHz, with an oscillator constant of 5e-18.
const (
	leSize      = 768
	leDiffusion = 4 * math.Pi * math.Pi * 6e9 * 6e9 * 5e-18 / 100e6
)

var threePaths = newProfile([]float64{0, 1, 3}, 0, -3, -6)

func expectSame(t *testing.T, name string, got, want []complex64) {
	t.Helper()
	difference := make([]complex64, len(want))
	dsp.Sub(difference, got, want)
	if db := decibels(float64(dsp.Energy(difference) / dsp.Energy(want))); !(db < -70) {
		t.Errorf("%s: an error of %.1f dB without noise", name, db)
	}
}

// quietly returns a block's samples through a new channel, and its response.
func (l *link) quietly(spectrum []complex64) (samples, response []complex64) {
	l.fade()
	l.phase = 0
	return l.send(spectrum), slices.Clone(l.response)
}

func TestSetAntennasTellsTheChannelsApart(t *testing.T) {
	const size = 64
	l, heard := newLink(threePaths, size, 4, 0, 200), make([]complex64, size)
	var soundings []Sounding
	var want []complex64
	for range 2 {
		spectrum := l.symbols(qam.QPSK)
		samples, response := l.quietly(spectrum)
		dsp.Add(heard, heard, samples)
		soundings, want = append(soundings, Sounding{Spectrum: spectrum, Delays: l.delays}), append(want, response...)
	}
	var training Training
	var e Estimate
	must(t, training.SetAntennas(soundings...))
	must(t, Linear{}.Estimate(&e, &training, heard))
	got := make([]complex64, 2*size)
	Response(got[:size], l.delays, e.Taps[:3])
	Response(got[size:], l.delays, e.Taps[3:])
	expectSame(t, "responses", got, want)
	if training.SetAntennas(soundings[0], soundings[0]) == nil {
		t.Error("two antennas with one preamble were told apart")
	}
}

// Each receiver's gain is the inverse of a sum of the basis, so the fit can be exact.
func TestSpaceFrequencyUndoesEachOscillator(t *testing.T) {
	const size = 192
	basis := DFTBasis(size, 3)
	for _, config := range []waveform.Config{
		{Subcarriers: size},
		{Kind: waveform.GFDM, Subcarriers: size / 3, Subsymbols: 3, Pulse: waveform.RC, RollOff: 0.1},
		{Kind: waveform.CFBMC, Subcarriers: size / 3, Subsymbols: 3, Pulse: waveform.Martin},
	} {
		l, b := newLink(threePaths, size, 4, 0, 200), comb(newWave(t, config), 2)
		s := NewSpaceFrequency(b, 2)
		row := func() []complex64 { return make([]complex64, size) }
		sent := l.symbols(qam.QAM16)
		for _, p := range b.pilots {
			b.Known[p] = sent[p]
		}
		spectrum, coded, got := row(), row(), row()
		b.wave.Spread(spectrum, sent)
		heard, undo, responses := [][]complex64{row(), row()}, [][]complex64{row(), row()}, make([][2][]complex64, 2)
		for q, samples := range heard {
			for p := range 2 {
				s.Code.Encode(coded, spectrum, p)
				part, response := l.quietly(coded)
				dsp.Add(samples, samples, part)
				responses[q][p] = response
			}
			for n := range samples {
				samples[n] /= complex64(cmplx.Rect(1, float64(1+q))) + 0.2i*basis[1+q][n]
			}
		}
		s.SetChannels(responses)
		must(t, s.Compensate(undo, basis, heard))
		s.Demodulate(got, undo, heard)
		expectSame(t, config.Kind.String(), got, sent)
		if s.Compensate(undo, basis, [][]complex64{row(), row()}) == nil {
			t.Error("silence gave an estimate")
		}
	}
}

// In a flat channel the receiver's image is found exactly, so the rounds end in the symbols sent.
func TestIterativeCancellerConverges(t *testing.T) {
	const size, prefix, blocks = 64, 8, 12
	l, b := newLink(threePaths, size, prefix, 0, 200), comb(newWave(t, waveform.Config{Subcarriers: size}), 2)
	training := make([]complex64, size)
	for k := range training {
		training[k] = complex(float32(1-2*l.random.IntN(2)), 0)
	}
	var sent, own, heard []complex64
	for i := range 1 + blocks {
		symbols := slices.Clone(training)
		if i > 0 {
			symbols = l.symbols(qam.QPSK)
			for _, p := range b.pilots {
				symbols[p], b.Known[p] = training[p], training[p]
			}
			sent = append(sent, symbols...)
		}
		l.fft.inverse(symbols, symbols)
		heard = slices.Concat(heard, symbols[size-prefix:], symbols)
	}
	for range heard {
		own = append(own, complex64(l.gaussian(1)))
	}
	leak := mix(slices.Clone(own), 10, 1i)
	dsp.Add(heard[2:], heard[2:], leak[:len(leak)-2])
	sin, cos := math.Sincos(0.05)
	mix(heard, complex(cos, 0), complex(0, sin))
	c, err := NewIterativeCanceller(FarFrame{Block: b, Training: training, PrefixSamples: prefix, Modulation: qam.QPSK, Taps: 3})
	must(t, err)
	got := make([]complex64, len(sent))
	for _, c.Smooth = range []bool{false, true} {
		c.Begin(own, heard)
		for range 6 {
			must(t, c.Round(got))
		}
		expectSame(t, "symbols", got, sent)
	}
	c.Begin(make([]complex64, len(own)), heard)
	if c.Round(got) == nil {
		t.Error("a silent transmitter gave an estimate")
	}
}

func TestEigenBasisSolvesTheFullProblem(t *testing.T) {
	simulation(t)
	for _, size := range []int{64, leSize} {
		correlation := FreeRunning(leDiffusion)
		basis, err := EigenBasis(size, 8, correlation)
		must(t, err)
		cosines, product := CosineBasis(size, 8), make([]complex64, size)
		likeness := func(a, b []complex64) float64 {
			return abs2(complex128(dsp.DotConj(a, b))) / float64(dsp.Energy(a)) / float64(dsp.Energy(b))
		}
		for term, vector := range basis {
			for n := range product {
				var sum float64
				for m, v := range vector {
					sum += correlation(float64(n-m)) * float64(real(v))
				}
				product[n] = complex(float32(sum), 0)
			}
			if own, cosine := likeness(product, vector), likeness(cosines[term], vector); own < 0.999 || cosine < 0.999 {
				t.Errorf("term %d of %d samples matches its product by %.5f and its cosine by %.5f", term, size, own, cosine)
			}
		}
	}
}
