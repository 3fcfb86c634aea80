package published

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Knots models an oscillator's phasor as straight lines between evenly spaced
// complex values, the first and last at the ends of a block (Zou 2008, eq. 2.26).
type Knots struct {
	// A sample lies after knot left, by the share along of the way to the next.
	left  []int
	along []float64
	// means holds each knot's share in the mean over the block.
	means []float64

	values                                 []complex128
	diagonal, offDiagonal, pivots          []float64
	realParts, imaginaryParts, towardsMean []float64
}

// NewKnots spreads 2 to size knots over size samples.
func NewKnots(size, count int) *Knots {
	require(count >= 2 && count <= size, "NewKnots needs 2 to size knots")
	k := &Knots{
		left: make([]int, size), along: make([]float64, size),
		means: make([]float64, count), values: make([]complex128, count),
	}
	for n := range size {
		position := float64(n*(count-1)) / float64(size-1)
		left := min(int(position), count-2)
		k.left[n], k.along[n] = left, position-float64(left)
		k.means[left] += (1 - k.along[n]) / float64(size)
		k.means[left+1] += k.along[n] / float64(size)
	}
	return k
}

// Fit writes the phasor that brings phasor·clean nearest to heard.
func (k *Knots) Fit(phasor, clean, heard []complex128) error {
	if err := k.solve(clean, heard); err != nil {
		return err
	}
	k.interpolate(phasor)
	return nil
}

// FitUnitMean is Fit under the constraint that the phasor's mean is 1, which
// leaves the common phase and gain to the channel (Zou 2008, eq. 2.20).
func (k *Knots) FitUnitMean(phasor, clean, heard []complex128) error {
	if err := k.solve(clean, heard); err != nil {
		return err
	}
	k.towardsMean = append(k.towardsMean[:0], k.means...)
	if err := k.divide(k.towardsMean); err != nil {
		return err
	}
	excess, reach := complex128(-1), 0.0
	for m, share := range k.means {
		excess += scaled(k.values[m], share)
		reach += share * k.towardsMean[m]
	}
	for m, direction := range k.towardsMean {
		k.values[m] -= scaled(excess, direction/reach)
	}
	k.interpolate(phasor)
	return nil
}

// solve finds the values. Their normal equations are real and tridiagonal.
func (k *Knots) solve(clean, heard []complex128) error {
	require(len(clean) == len(k.left) && len(heard) == len(k.left), "Knots need blocks of their own size")
	count := len(k.values)
	k.diagonal, k.offDiagonal = filled(k.diagonal, count, 0), filled(k.offDiagonal, count, 0)
	clear(k.values)
	for n, m := range k.left {
		before, after := 1-k.along[n], k.along[n]
		power, product := abs2(clean[n]), cmplx.Conj(clean[n])*heard[n]
		k.diagonal[m] += before * before * power
		k.diagonal[m+1] += after * after * power
		k.offDiagonal[m] += before * after * power
		k.values[m] += scaled(product, before)
		k.values[m+1] += scaled(product, after)
	}
	k.realParts, k.imaginaryParts = dsp.Resize(k.realParts, count), dsp.Resize(k.imaginaryParts, count)
	for m, v := range k.values {
		k.realParts[m], k.imaginaryParts[m] = real(v), imag(v)
	}
	for _, parts := range [][]float64{k.realParts, k.imaginaryParts} {
		if err := k.divide(parts); err != nil {
			return err
		}
	}
	for m := range k.values {
		k.values[m] = complex(k.realParts[m], k.imaginaryParts[m])
	}
	return checkFinite(k.values...)
}

func (k *Knots) divide(x []float64) error {
	k.pivots = append(k.pivots[:0], k.diagonal...)
	return linalg.SolveTridiagonal(k.pivots, k.offDiagonal, x)
}

func (k *Knots) interpolate(phasor []complex128) {
	for n, m := range k.left {
		phasor[n] = k.values[m] + scaled(k.values[m+1]-k.values[m], k.along[n])
	}
}

// weight is the share of knot m in sample n.
func (k *Knots) weight(n, m int) float64 {
	switch m - k.left[n] {
	case 0:
		return 1 - k.along[n]
	case 1:
		return k.along[n]
	}
	return 0
}
