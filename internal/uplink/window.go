package uplink

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// window is a raised-cosine receive window whose slopes fold onto each other, so
// that it leaves a user without an offset alone and confines the leakage of the
// others to a few bins (Farhang 2015, eq. 3.22 to 3.30).
type window struct {
	margin int // half a slope
	fft    *dsp.FFT
	// shape has the scale of a unitary transform; weights also undo an offset.
	shape, weights, weighted []complex64
	offset                   float64
}

func newWindow(bins, slope int) window {
	w := window{
		margin: slope / 2, fft: dsp.NewFFT(bins),
		shape: make([]complex64, bins+slope), weights: make([]complex64, bins+slope), weighted: make([]complex64, bins+slope),
	}
	for i := range w.shape {
		w.shape[i] = unitary(bins)
		if fromEnd := min(i, len(w.shape)-1-i); fromEnd < slope {
			rise := math.Sin(math.Pi * (float64(fromEnd) + 0.5) / float64(2*slope))
			w.shape[i] *= complex(float32(rise*rise), 0)
		}
	}
	return w
}

// centre makes transform take an offset out first.
func (w *window) centre(offset float64) {
	w.offset = offset
	w.turned(w.weights, -offset)
}

// turned writes the shape times a carrier.
func (w *window) turned(dst []complex64, offset float64) {
	step := 2 * math.Pi * offset / float64(w.fft.Len())
	dsp.Rotate(dst, w.shape, -step*float64(w.margin), step)
}

// transform writes the spectrum of a block that has a margin on each side.
func (w *window) transform(dst, samples []complex64) {
	dsp.Mul(w.weighted, samples, w.weights)
	w.fold(dst)
}

// leakage writes what transform makes of bin 0 of a user with the given offset.
func (w *window) leakage(dst []complex64, offset float64) {
	w.turned(w.weighted, offset-w.offset)
	w.fold(dst)
	dsp.Scale(dst, dst, unitary(len(dst)))
}

func (w *window) fold(dst []complex64) {
	n, m := len(dst), w.margin
	block := w.weighted[m:][:n]
	dsp.Add(block[:m], block[:m], w.weighted[m+n:])
	dsp.Add(block[n-m:], block[n-m:], w.weighted[:m])
	w.fft.Forward(dst, block)
}
