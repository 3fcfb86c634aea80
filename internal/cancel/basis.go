package cancel

import (
	"math"

	"gonum.org/v1/gonum/dsp/window"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// halfReach is how many samples the half-sample interpolator reads on each side.
const halfReach = 8

var halfTaps = func() []float32 {
	sinc := make([]float64, 2*halfReach)
	for i := range sinc {
		t := math.Pi * (float64(i-halfReach) + 0.5)
		sinc[i] = math.Sin(t) / t
	}
	taps := make([]float32, len(sinc))
	for i, v := range window.Hamming(sinc) {
		taps[i] = float32(v)
	}
	return taps
}()

// basis forms the shapes of a stretch of the reference, each when first asked for.
type basis struct {
	samples, highLag int
	ceiling          float32
	raw, mixed       []complex64 // with halfReach more at each end
	streams          [shapeCount][]complex64
	formed           [shapeCount]bool
	envelopes        [2][]float32
	measured         [2]bool
	columns          [][]complex64
	weights          []complex64
}

// load prepares the terms with lags from low to high for n received samples.
func (b *basis) load(reference *store, m *Model, start int64, n, low, high int) {
	b.samples, b.highLag = n, high
	b.raw = dsp.Resize(b.raw, n+high-low+2*halfReach)
	reference.read(b.raw, start-m.DelaySamples-int64(high+halfReach))
	b.mix(m, m.TxImage.value())
}

// mix starts afresh from the loaded reference, with the given transmitter image.
func (b *basis) mix(m *Model, txImage complex128) {
	b.mixed = dsp.Resize(b.mixed, len(b.raw))
	dsp.WidelyLinear(b.mixed, b.raw, complex(float32(m.Scale), 0), complex64(scaled(txImage, m.Scale)), 0)
	b.ceiling, b.formed, b.measured = float32(m.Ceiling), [shapeCount]bool{}, [2]bool{}
}

func (b *basis) stream(s shape) []complex64 {
	n, i := len(b.mixed)-2*halfReach, s.index()
	if s == direct {
		return b.mixed[halfReach:][:n]
	}
	if b.formed[i] {
		return b.streams[i]
	}
	dst := dsp.Resize(b.streams[i], n)
	switch {
	case s.envelope > 0:
		dsp.MulReal(dst, b.stream(shape{s.harmonic, s.envelope - 1, s.half}), b.envelope(s.half))
	case s.harmonic == 0:
		fill(dst, 1)
	case s.harmonic < 0:
		dsp.WidelyLinear(dst, b.stream(shape{-s.harmonic, 0, s.half}), 0, 1, 0)
	case s.harmonic > 1:
		dsp.Mul(dst, b.stream(shape{s.harmonic - 1, 0, s.half}), b.stream(shape{1, 0, s.half}))
	default:
		dsp.FIRReal(dst, b.mixed, halfTaps)
	}
	b.streams[i], b.formed[i] = dst, true
	return dst
}

func (b *basis) envelope(half bool) []float32 {
	i := shape{half: half}.index() & 1
	if !b.measured[i] {
		v := b.stream(shape{1, 0, half})
		b.envelopes[i], b.measured[i] = dsp.Resize(b.envelopes[i], len(v)), true
		dsp.Magnitude(b.envelopes[i], v, b.ceiling)
	}
	return b.envelopes[i]
}

// column returns a term's value, without its coefficient, at each received sample.
func (b *basis) column(t Term) []complex64 {
	return b.stream(t.shape())[b.highLag-t.Lag:][:b.samples]
}

// predict sums the terms.
func (b *basis) predict(dst []complex64, terms []Term) {
	b.columns, b.weights = dsp.Resize(b.columns, len(terms)), dsp.Resize(b.weights, len(terms))
	var stream []complex64
	for i := range terms {
		t := &terms[i]
		if i == 0 || t.Harmonic != terms[i-1].Harmonic || t.Envelope != terms[i-1].Envelope || t.Half != terms[i-1].Half {
			stream = b.stream(t.shape())
		}
		b.columns[i], b.weights[i] = stream[b.highLag-t.Lag:], complex(float32(t.Coefficient[0]), float32(t.Coefficient[1]))
	}
	dsp.Combine(dst, b.columns, b.weights)
	if dsp.PeakRail(dst) > maxRail { // a wild reference sample must not reach the sums
		for i, v := range dst {
			if !(rail(v) <= maxRail) {
				dst[i] = 0
			}
		}
	}
}
