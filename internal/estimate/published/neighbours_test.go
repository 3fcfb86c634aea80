package published

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func ripple(n int) complex128 {
	rad := 2 * math.Pi * float64(n) / 64
	return 1i + cmplx.Rect(0.2, rad) + cmplx.Rect(0.1, 1-2*rad)
}

func TestNeighbourFitsAreExactOnTheirOwnModels(t *testing.T) {
	wave, err := waveform.New(waveform.Config{Subcarriers: 64})
	if err != nil {
		t.Fatal(err)
	}
	tones := make([]int, 64)
	for k := range tones {
		tones[k] = (k + 56) % 64 // the pilots straddle tone 0
	}
	for name, c := range map[string]struct {
		Compensator
		phasor func(n int) complex128
	}{
		"filter":    {NewToneFilter(64, 2), func(n int) complex128 { return 1 / ripple(n) }},
		"sinusoids": {NewSinusoids(64, 2), ripple},
	} {
		b, sent, heard, undo := NewBlock(wave, tones[:16], tones[16:]), make([]complex64, 64), make([]complex64, 64), make([]complex64, 64)
		Response(heard, SampleSpaced(0, 2), []complex128{1, 0.4i})
		b.SetChannel(heard)
		study.NewRand(1, "symbols", 0).QAM(sent, qam.QAM16)
		for _, k := range b.pilots {
			b.Known[k] = sent[k]
		}
		b.Remodulate(heard, sent)
		for n := range heard {
			heard[n] *= complex64(c.phasor(n))
		}
		if c.Compensate(undo, b, make([]complex64, 64)) == nil || c.Compensate(undo, NewBlock(wave, tones[:4], tones[4:]), heard) == nil {
			t.Errorf("%s accepts silence, or too few pilots", name)
		}
		if n := testing.AllocsPerRun(2, func() { err = c.Compensate(undo, b, heard) }); n > 0 || err != nil {
			t.Errorf("%s allocates %g times, and returns %v", name, n, err)
		}
		if b.Demodulate(heard, undo, heard); !(study.MSE(heard, sent) < 1e-9) {
			t.Errorf("%s leaves an error of %g", name, study.MSE(heard, sent))
		}
	}
}

// An offset of 0.05 tones leaves single tones an error of (0.05 π)²/3, or -20.8 dB.
func TestPairsCancelTheirInterference(t *testing.T) {
	const stepRad = 2 * math.Pi * 0.05 / 64
	sent, got, spectrum, fft := make([]complex64, 32), make([]complex64, 32), make([]complex64, 64), newUnitaryFFT(64)
	study.NewRand(1, "symbols", 0).QAM(sent, qam.QPSK)
	SendPairs(spectrum, sent)
	fft.inverse(spectrum, spectrum)
	dsp.Rotate(spectrum, spectrum, math.Pi/2-32*stepRad, stepRad)
	fft.forward(spectrum, spectrum)
	ReceivePairs(got, spectrum, filled[complex64](nil, 64, 1i))
	if errorDB := study.DB(study.MSE(got, sent)); !(errorDB < -35) {
		t.Errorf("the error is %.1f dB", errorDB)
	}
}
