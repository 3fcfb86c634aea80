// Package spectrum estimates power spectra of streams in fixed memory.
package spectrum

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Welch averages the periodograms of Hann-windowed segments that overlap by
// half (Welch 1967). It leaves out segments whose power is not finite.
type Welch struct {
	fft           *dsp.FFT
	window, power []float32
	pending, bins []complex64
	sums          []float64
	segments      int
}

// NewWelch returns an estimator with an even number of bins.
func NewWelch(bins int) *Welch {
	if bins < 4 || bins%2 != 0 {
		panic("spectrum: the number of bins must be even and at least 4")
	}
	w := &Welch{
		fft: dsp.NewFFT(bins), window: make([]float32, bins), power: make([]float32, bins),
		pending: make([]complex64, 0, bins), bins: make([]complex64, bins), sums: make([]float64, bins),
	}
	for i := range w.window { // of unit energy
		w.window[i] = float32((1 - math.Cos(2*math.Pi*float64(i)/float64(bins))) / math.Sqrt(1.5*float64(bins)))
	}
	return w
}

// Add takes the next samples.
func (w *Welch) Add(x []complex64) {
	for n := len(w.bins); len(x) > 0; {
		taken := min(len(x), n-len(w.pending))
		w.pending, x = append(w.pending, x[:taken]...), x[taken:]
		if len(w.pending) == n {
			w.addSegment()
			w.pending = append(w.pending[:0], w.pending[n/2:]...)
		}
	}
}

func (w *Welch) addSegment() {
	dsp.MulReal(w.bins, w.pending, w.window)
	w.fft.Forward(w.bins, w.bins)
	if !(dsp.Energy(w.bins) <= math.MaxFloat32) {
		return
	}
	dsp.Power(w.power, w.bins)
	for i, p := range w.power {
		w.sums[i] += float64(p)
	}
	w.segments++
}

// Density returns the frequencies, in cycles per sample from -0.5 up, and the
// density at each. Its mean is the stream's power. Both are nil until a segment
// is complete.
func (w *Welch) Density() (cycles, density []float64) {
	if w.segments == 0 {
		return nil, nil
	}
	n := len(w.sums)
	for i := range n {
		cycles = append(cycles, float64(i-n/2)/float64(n))
		density = append(density, w.sums[(i+n/2)%n]/float64(w.segments))
	}
	return cycles, density
}
