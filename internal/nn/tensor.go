package nn

import (
	"unsafe"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// A tensor has a row for each feature, which runs through the pixels of every
// example. A zero makes odd rows even, for the complex kernels.
type tensor struct {
	length, stride int
	data           []float32
	// paired views the rows as complex.
	paired [][]complex64
}

func (t *tensor) reshape(rows, length int) {
	if rows == len(t.paired) && length == t.length {
		return
	}
	t.length, t.stride = length, length+length%2
	t.data, t.paired = dsp.Resize(t.data, rows*t.stride), dsp.Resize(t.paired, rows)
	clear(t.data)
	for i := range t.paired {
		t.paired[i] = asComplex(t.data[i*t.stride:][:t.stride])
	}
}

func (t *tensor) row(i int) []float32 { return t.data[i*t.stride:][:t.length] }

// put sets one example from its planes.
func (t *tensor) put(example int, values []float32) {
	pixels := len(values) / len(t.paired)
	if pixels == 1 {
		for i, v := range values {
			t.data[i*t.stride+example] = v
		}
		return
	}
	for i := range t.paired {
		copy(t.row(i)[example*pixels:], values[i*pixels:][:pixels])
	}
}

// get is the inverse of put.
func (t *tensor) get(values []float32, example int) {
	pixels := len(values) / len(t.paired)
	for i := range t.paired {
		copy(values[i*pixels:][:pixels], t.row(i)[example*pixels:])
	}
}

func asComplex(x []float32) []complex64 {
	return unsafe.Slice((*complex64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

// products forms real matrix products from dsp's complex kernels, which keep their
// sums in registers and start no goroutines.
type products struct{ scratch []complex64 }

// mix sets dst to the sum of each row times every stride'th weight.
func (p *products) mix(dst []complex64, rows [][]complex64, weights []float32, stride int) {
	p.scratch = dsp.Resize(p.scratch, len(rows))
	for i := range p.scratch {
		p.scratch[i] = complex(weights[i*stride], 0)
	}
	dsp.Combine(dst, rows, p.scratch)
}

// addDots adds the product of x and each row to sums.
func (p *products) addDots(sums []float32, x []complex64, rows [][]complex64) {
	p.scratch = dsp.Resize(p.scratch, len(rows))
	dsp.DotConjEach(p.scratch, x, rows, 0)
	for i, dot := range p.scratch {
		sums[i] += real(dot)
	}
}

func total(x []complex64) float32 {
	sum := dsp.Sum(x)
	return real(sum) + imag(sum)
}

// affine sets dst to gain x + shift.
func affine(dst, x []float32, gain, shift float32) {
	dsp.WidelyLinear(asComplex(dst), asComplex(x), complex(gain, 0), 0, complex(shift, shift))
	if last := len(dst) - 1; last%2 == 0 {
		dst[last] = gain*x[last] + shift
	}
}
