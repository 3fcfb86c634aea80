package linalg

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Cholesky solves A x = b for a Hermitian positive definite A = L Lᴴ.
type Cholesky struct {
	n       int
	lower   []complex128 // L below its diagonal, row-major
	inverse []float64    // 1 over L's diagonal
}

// Factor factors the row-major n by n matrix a. It reads only the lower
// triangle, and of the diagonal only the real part.
func (c *Cholesky) Factor(a []complex128, n int) error {
	require(n >= 0 && len(a) >= n*n, "Cholesky.Factor needs n*n elements")
	c.n = 0
	c.lower, c.inverse = dsp.Resize(c.lower, n*n), dsp.Resize(c.inverse, n)
	for i := range n {
		row := c.lower[i*n : i*n+i]
		for j := range row {
			row[j] = scaled(a[i*n+j]-dotConj(row[:j], c.lower[j*n:]), c.inverse[j])
		}
		diagonal := real(a[i*n+i])
		pivot := diagonal - energy(row)
		if !finite(pivot) {
			return ErrNotFinite
		}
		if pivot <= roundOff(n)*diagonal {
			return ErrNotPositiveDefinite
		}
		c.inverse[i] = 1 / math.Sqrt(pivot)
	}
	c.n = n
	return nil
}

// Solve sets x to the solution of A x = b. x may be b.
func (c *Cholesky) Solve(x, b []complex128) {
	n := c.n
	require(len(x) == n && len(b) == n, "Cholesky.Solve needs a good Factor and vectors of its size")
	for i := range n {
		x[i] = scaled(b[i]-dot(x[:i], c.lower[i*n:]), c.inverse[i])
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = scaled(x[i], c.inverse[i])
		addScaledConj(x[:i], c.lower[i*n:], -x[i])
	}
}
