package estimate

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Regression accumulates a small complex least-squares problem, whose columns
// and target have been divided by the noise's standard deviation.
type Regression struct {
	// Cross holds each column's correlation with the target.
	Cross []complex128

	gram, leading, unit []complex128
	cholesky            linalg.Cholesky
}

// Reset starts a problem with the given number of unknowns.
func (r *Regression) Reset(unknowns int) {
	r.Cross, r.gram = dsp.Resize(r.Cross, unknowns), dsp.Resize(r.gram, unknowns*unknowns)
	clear(r.Cross)
	clear(r.gram)
}

// Add takes in more rows.
func (r *Regression) Add(target []complex64, columns [][]complex64) {
	for i, column := range columns {
		r.Cross[i] += complex128(dsp.DotConj(target, column))
		for j, other := range columns[:i+1] {
			r.gram[i*len(columns)+j] += complex128(dsp.DotConj(other, column))
		}
	}
}

// Solve finds the first len(x) unknowns, with the others held at zero.
func (r *Regression) Solve(x []complex128) error {
	const ridge = 1 + 1e-5 // above the rounding error of the float32 sums
	n := len(x)
	r.leading = dsp.Resize(r.leading, n*n)
	for i := range n {
		copy(r.leading[i*n:][:n], r.gram[i*len(r.Cross):])
		r.leading[i*n+i] = complex(real(r.leading[i*n+i])*ridge, 0)
	}
	if err := r.cholesky.Factor(r.leading, n); err != nil {
		return err
	}
	r.cholesky.Solve(x, r.Cross[:n])
	r.unit = dsp.Resize(r.unit, n)
	return nil
}

// Variance is that of unknown i in the last solution.
func (r *Regression) Variance(i int) float64 {
	clear(r.unit)
	r.unit[i] = 1
	r.cholesky.Solve(r.unit, r.unit)
	return real(r.unit[i])
}

// Energy is that of column i: the inverse of its unknown's variance, were it
// the only one.
func (r *Regression) Energy(i int) float64 { return real(r.gram[i*len(r.Cross)+i]) }

// Explained is the drop in the squared error that solution x brings.
func (r *Regression) Explained(x []complex128) float64 {
	var drop float64
	for i, value := range x {
		drop += real(cmplx.Conj(value) * r.Cross[i])
	}
	return drop
}
