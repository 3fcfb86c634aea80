package dsp

import (
	"math"
	"math/bits"
)

// bluestein computes a DFT of any length as a convolution with a chirp
// (Bluestein 1970), through transforms of a length that factors well.
type bluestein struct {
	*chirpTables
	padded *FFT
	work   []complex64
}

// chirpTables are those of the forward transform. The inverse conjugates both.
type chirpTables struct {
	chirp    []complex64 // exp(-j pi i^2/n)
	response []complex64 // scaled spectrum of the conjugate chirp, wrapped to be even
}

var chirps cache[*chirpTables]

func newBluestein(n int) *bluestein {
	tables := chirps.get(n, newChirpTables)
	size := len(tables.response)
	return &bluestein{tables, NewFFT(size), make([]complex64, size)}
}

func newChirpTables(n int) *chirpTables {
	size := 1 << bits.Len(uint(2*n-2))
	if shorter := size / 4 * 3; shorter >= 2*n-1 {
		size = shorter
	}
	t := &chirpTables{make([]complex64, n), make([]complex64, size)}
	for i := range n {
		t.chirp[i] = Phasor(-math.Pi * float64(int64(i)*int64(i)%int64(2*n)) / float64(n))
		t.response[i] = mulReal(conj(t.chirp[i]), 1/float32(size))
		t.response[(size-i)%size] = t.response[i]
	}
	NewFFT(size).Forward(t.response, t.response)
	return t
}

// transform takes one matrix.
func (b *bluestein) transform(dst, src []complex64, width int, d direction) {
	if width == 1 {
		b.transformBlock(dst, src, d)
		return
	}
	column := b.work[:len(b.chirp)]
	for c := range width {
		for i := range column {
			column[i] = src[i*width+c]
		}
		b.transformBlock(column, column, d)
		for i, v := range column {
			dst[i*width+c] = v
		}
	}
}

func (b *bluestein) transformBlock(dst, src []complex64, d direction) {
	d.multiply(b.work[:len(src)], src, b.chirp)
	clear(b.work[len(src):])
	b.padded.Forward(b.work, b.work)
	d.multiply(b.work, b.work, b.response)
	b.padded.Inverse(b.work, b.work)
	d.multiply(dst, b.work, b.chirp)
}

func (d direction) multiply(dst, x, table []complex64) {
	if d == forward {
		Mul(dst, x, table)
	} else {
		MulConj(dst, x, table)
	}
}
