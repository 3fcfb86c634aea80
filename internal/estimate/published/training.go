package published

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Sounding describes a known block and what is assumed of the channel.
type Sounding struct {
	Spectrum []complex64
	// Repeats is the number of periods heard in a row; 0 means 1.
	Repeats int
	// Frequency is a known carrier offset, in radians per sample. It belongs in the
	// model because a mixer's image turns the other way.
	Frequency float64

	// Delays are those of the taps to fit, and need not be whole.
	Delays []float64
	// Powers are the taps' variances. With them every estimator is regularised by
	// NoiseVariance; without them it is plain least squares.
	Powers        []float64
	NoiseVariance float64
}

// SampleSpaced lists count whole delays from first on.
func SampleSpaced(first, count int) []float64 {
	delays := make([]float64, count)
	for i := range delays {
		delays[i] = float64(first + i)
	}
	return delays
}

// Training is the linear model of a Sounding: samples = model · taps. The zero
// value is ready for Set.
type Training struct {
	model  linalg.Matrix
	ridge  []float64 // noise variance over each tap's power
	gram   linalg.Matrix
	factor linalg.Cholesky

	fft    unitaryFFT
	column []complex64
	turn   []complex128
}

// Set builds the model. It fails if the block cannot tell the taps apart.
func (t *Training) Set(s Sounding) error {
	size, taps := len(s.Spectrum), len(s.Delays)
	require(size > 0 && taps > 0 && (s.Powers == nil || len(s.Powers) == taps), "a Sounding needs a spectrum, delays, and no powers or one for each delay")
	if len(t.column) != size {
		t.fft, t.column = newUnitaryFFT(size), make([]complex64, size)
	}
	t.model.Reset(size*max(s.Repeats, 1), taps)
	t.turn = dsp.Resize(t.turn, t.model.Rows)
	for n := range t.turn {
		t.turn[n] = cmplx.Rect(1, s.Frequency*float64(n))
	}
	for i, delay := range s.Delays {
		estimate.Delay(t.column, s.Spectrum, delay, 0)
		t.fft.inverse(t.column, t.column)
		for n, turn := range t.turn {
			t.model.Data[n*taps+i] = complex128(t.column[n%size]) * turn
		}
	}
	t.gram.Gram(&t.model, 0)
	t.ridge = filled(t.ridge, taps, 0)
	for i, power := range s.Powers {
		t.ridge[i] = s.NoiseVariance / math.Max(power, minTapPower)
		t.gram.Row(i)[i] += complex(t.ridge[i], 0)
	}
	return t.factor.Factor(t.gram.Data, taps)
}

// minTapPower keeps the ridge of a tap without power finite.
const minTapPower = 1e-30

// fit writes the taps that explain samples best.
func (t *Training) fit(taps, samples []complex128) {
	t.model.ApplyAdjoint(taps, samples)
	t.factor.Solve(taps, taps)
}

// Estimate is what a ChannelEstimator found. The samples are explained as
// z + Image·conj(z), where z is Phasor times the block through Taps.
type Estimate struct {
	// Taps lie at the Sounding's delays, and include the block's common phase.
	Taps   []complex128
	Phasor []complex128
	Image  complex128

	heard, clean []complex128
}

// A ChannelEstimator fills e from the samples of a known block.
type ChannelEstimator interface {
	Estimate(e *Estimate, t *Training, samples []complex64) error
}

// Response writes the frequency response of taps on len(dst) bins.
func Response(dst []complex64, delays []float64, taps []complex128) {
	size := len(dst)
	clear(dst)
	for i, delay := range delays {
		step := -2 * math.Pi * delay / float64(size)
		term, turn := taps[i]*cmplx.Rect(1, -step*float64(size/2)), cmplx.Rect(1, step)
		for k := size - size/2; k < 2*size-size/2; k++ {
			dst[k%size] += complex64(term)
			term *= turn
		}
	}
}
