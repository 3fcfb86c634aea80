package dsp

import "math"

// FFT computes unscaled discrete Fourier transforms of one length.
type FFT struct {
	n       int
	roots   []complex64
	scratch []complex64
}

// NewFFT returns a transform of length n >= 1.
func NewFFT(n int) *FFT {
	f := &FFT{n: n, roots: make([]complex64, n), scratch: make([]complex64, n)}
	for i := range f.roots {
		f.roots[i] = Phasor(-2 * math.Pi * float64(i) / float64(n))
	}
	return f
}

// Len returns the transform's length.
func (f *FFT) Len() int { return f.n }

// Forward transforms each block of src.
func (f *FFT) Forward(dst, src []complex64) { f.transform(dst, src, 1, false) }

// Inverse is the unscaled inverse of Forward.
func (f *FFT) Inverse(dst, src []complex64) { f.transform(dst, src, 1, true) }

// ForwardColumns transforms the columns of each Len() by width matrix.
func (f *FFT) ForwardColumns(dst, src []complex64, width int) { f.transform(dst, src, width, false) }

// InverseColumns is the unscaled inverse of ForwardColumns.
func (f *FFT) InverseColumns(dst, src []complex64, width int) { f.transform(dst, src, width, true) }

func (f *FFT) transform(dst, src []complex64, width int, inverse bool) {
	for at := 0; at < len(dst); at += f.n * width {
		for c := range width {
			f.split(f.scratch, src[at+c:], width)
			for k, v := range f.scratch {
				if inverse {
					k = (f.n - k) % f.n
				}
				dst[at+c+k*width] = v
			}
		}
	}
}

func (f *FFT) split(dst, src []complex64, stride int) {
	n, r := len(dst), 2
	if n == 1 {
		dst[0] = src[0]
		return
	}
	for n%r != 0 {
		r++
	}
	m := n / r
	for k := range r {
		f.split(dst[k*m:][:m], src[k*stride:], stride*r)
	}
	var small [32]complex64
	for p := range m {
		in := small[:0]
		for k := range r {
			in = append(in, dst[k*m+p])
		}
		for q := p; q < n; q += m {
			dst[q] = in[0]
			for k := 1; k < r; k++ {
				dst[q] += mul(in[k], f.roots[k*q%n*(f.n/n)])
			}
		}
	}
}
