// Package amplifier fits memory polynomials (Kim and Konstantinou 2001) to an
// amplifier's input and output, and inverts its curve.
//
// An input is Margin samples longer at each end than its output, so that every
// lag of every output sample exists.
package amplifier

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// The limits of a model.
const (
	MaxPower = 7
	minLag   = -16
	Margin   = 48 // the greatest lag
)

// polynomial has the coefficients of r^0 to r^MaxPower.
type polynomial [MaxPower + 1]float64

func (p *polynomial) at(r float64) (sum float64) {
	for _, c := range slices.Backward(p[:]) {
		sum = sum*r + c
	}
	return sum
}

// Basis is the functions x p(|x|/Peak), for polynomials p of rising degree that
// make them orthonormal on one signal. Plain powers are too alike for float32.
type Basis struct {
	Peak        float64
	polynomials []polynomial
}

// NewBasis returns the basis of x, which must not be silent. It has fewer
// functions if x has few amplitudes.
func NewBasis(x []complex64) *Basis {
	b := &Basis{}
	for _, v := range x {
		b.Peak = max(b.Peak, amplitude(v))
	}
	var moments [2*MaxPower + 1]float64
	for _, v := range x {
		r := amplitude(v)
		term := r * r / float64(len(x))
		for k := range moments {
			moments[k] += term
			term *= r / b.Peak
		}
	}
	inner := func(p, q polynomial) (sum float64) {
		for i := range p {
			for j := range q {
				sum += p[i] * q[j] * moments[i+j]
			}
		}
		return sum
	}
	for degree := range MaxPower + 1 {
		var p polynomial
		p[degree] = 1
		for _, q := range b.polynomials {
			share := inner(p, q)
			for i := range p {
				p[i] -= share * q[i]
			}
		}
		rest := inner(p, p)
		if !(rest > 1e-9*moments[2*degree]) {
			break
		}
		for i := range p {
			p[i] /= math.Sqrt(rest)
		}
		b.polynomials = append(b.polynomials, p)
	}
	return b
}

// Streams are the functions of a Basis at each sample of an input.
type Streams [][]complex64

// Expand returns the streams of x up to a power. Amplitudes count up to Peak.
func (b *Basis) Expand(x []complex64, power int) Streams {
	r, weights := make([]float32, len(x)), make([]float32, len(x))
	dsp.Magnitude(r, x, float32(b.Peak))
	streams, perPeak := make(Streams, min(power+1, len(b.polynomials))), 1/b.Peak
	for k := range streams {
		for i, v := range r {
			weights[i] = float32(b.polynomials[k].at(float64(v) * perPeak))
		}
		streams[k] = make([]complex64, len(x))
		dsp.MulReal(streams[k], x, weights)
	}
	return streams
}

func (s Streams) samples() int { return len(s[0]) - 2*Margin }

func (s Streams) column(t tap) []complex64 { return s[t.stream][Margin-t.lag:][:s.samples()] }

func amplitude(v complex64) float64 { return cmplx.Abs(complex128(v)) }

// Inner returns the sum of a conj(b), with a rounding error that does not grow
// with their length.
func Inner(a, b []complex64) (sum complex128) {
	const block = 512
	for at := 0; at < len(a); at += block {
		sum += complex128(dsp.DotConj(a[at:min(at+block, len(a))], b[at:]))
	}
	return sum
}

// Energy returns the sum of |x|².
func Energy(x []complex64) float64 { return real(Inner(x, x)) }
