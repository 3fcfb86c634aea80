package published

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Basis lists functions of time over a block. Estimators only read it.
type Basis [][]complex64

func newBasis(size, terms int, at func(n, term int) complex128) Basis {
	require(terms >= 1 && terms <= size, "a basis needs 1 to size terms")
	basis := make(Basis, terms)
	for term := range basis {
		basis[term] = make([]complex64, size)
		for n := range size {
			basis[term][n] = complex64(at(n, term))
		}
	}
	return basis
}

// DFTBasis has the frequencies 0, 1, -1, 2, -2 and so on. It forces the two ends of
// a block to agree, which a phase walk does not.
func DFTBasis(size, terms int) Basis {
	return newBasis(size, terms, func(n, term int) complex128 {
		cycles := (term + 1) / 2
		if term%2 == 0 {
			cycles = -cycles
		}
		return cmplx.Rect(1, 2*math.Pi*float64(cycles*n)/float64(size))
	})
}

// CosineBasis is close to the eigenvectors of any free-running oscillator.
func CosineBasis(size, terms int) Basis {
	return newBasis(size, terms, func(n, term int) complex128 {
		return complex(math.Cos(math.Pi*float64(term)*(float64(n)+0.5)/float64(size)), 0)
	})
}

// FreeRunning is the correlation of a phasor whose phase gains the variance
// diffusion in a sample.
func FreeRunning(diffusion float64) func(lagSamples float64) float64 {
	return func(lag float64) float64 { return math.Exp(-diffusion * math.Abs(lag) / 2) }
}

// EigenBasis has the leading eigenvectors of a phasor's covariance, each of unit
// power. A long block is solved on a coarser grid and extended by Nyström's method.
func EigenBasis(size, terms int, correlation func(lagSamples float64) float64) (Basis, error) {
	points := min(size, max(128, 4*terms))
	spacing := float64(size) / float64(points)
	covariance := mat.NewSymDense(points, nil)
	for i := range points {
		for j := range i + 1 {
			value := correlation(float64(i-j) * spacing)
			if err := checkFinite(complex(value, 0)); err != nil {
				return nil, err
			}
			covariance.SetSym(i, j, value)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return nil, linalg.ErrSingular
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil) // ascending
	basis := newBasis(size, terms, func(int, int) complex128 { return 0 })
	const roundOff = 1e-13
	if !(values[points-terms] > roundOff*values[points-1]) {
		return nil, linalg.ErrSingular
	}
	near := mat.NewVecDense(points, nil)
	for n := range size {
		for i := range points {
			near.SetVec(i, correlation(math.Abs(float64(n)+0.5-(float64(i)+0.5)*spacing)))
		}
		for term := range basis {
			at := points - 1 - term
			basis[term][n] = complex(float32(mat.Dot(near, vectors.ColView(at))*math.Sqrt(float64(points))/values[at]), 0)
		}
	}
	return basis, nil
}
