package linalg

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// QR solves least-squares problems by Householder reflections. Unlike the
// normal equations, it does not square the condition number.
type QR struct {
	// Row j of columns is column j of the factors, so that every inner loop is
	// contiguous: R above the diagonal, then the reflector v, with |v|² = 2.
	columns  Matrix
	diagonal []complex128 // of R
	work     []complex128
	factored bool
}

// Factor factors a. It returns ErrSingular unless a's columns are independent,
// which takes at least as many rows as columns.
func (q *QR) Factor(a *Matrix) error {
	q.factored = false
	if a.Rows < a.Cols {
		return ErrSingular
	}
	q.columns.Reset(a.Cols, a.Rows)
	q.diagonal, q.work = dsp.Resize(q.diagonal, a.Cols), dsp.Resize(q.work, a.Rows)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			q.columns.Data[j*a.Rows+i] = v
		}
	}
	for j := range a.Cols {
		q.applyReflectors(q.columns.Row(j), j)
		if err := q.makeReflector(j); err != nil {
			return err
		}
	}
	q.factored = true
	return nil
}

// applyReflectors reflects x in the first count reflectors.
func (q *QR) applyReflectors(x []complex128, count int) {
	for j := range count {
		v := q.columns.Row(j)[j:]
		addScaled(x[j:], v, -dotConj(x[j:], v))
	}
}

func (q *QR) makeReflector(j int) error {
	column := q.columns.Row(j)
	v := column[j:]
	left := energy(v)
	norm, whole := math.Sqrt(left), math.Sqrt(left+energy(column[:j]))
	if !finite(whole) {
		return ErrNotFinite
	}
	if norm <= roundOff(len(column))*whole {
		return ErrSingular
	}
	// Reflecting away from the first element avoids cancellation.
	first, phase := cmplx.Abs(v[0]), complex(1, 0)
	if first > 0 {
		phase = complex(real(v[0])/first, imag(v[0])/first)
	}
	q.diagonal[j] = scaled(phase, -norm)
	v[0] -= q.diagonal[j]
	gain := 1 / (math.Sqrt(norm) * math.Sqrt(norm+first))
	for i := range v {
		v[i] = scaled(v[i], gain)
	}
	return nil
}

// Solve sets x to the vector that minimises |a x - b|², and returns that
// minimum. x may overlap b.
func (q *QR) Solve(x, b []complex128) (residualEnergy float64, err error) {
	n := len(q.diagonal)
	require(q.factored && len(x) == n && len(b) == len(q.work), "QR.Solve needs a good Factor and vectors of its size")
	copy(q.work, b)
	q.applyReflectors(q.work, n)
	for j := n - 1; j >= 0; j-- {
		x[j] = q.work[j] / q.diagonal[j]
		addScaled(q.work[:j], q.columns.Row(j), -x[j])
	}
	residualEnergy = energy(q.work[n:])
	if !finite(residualEnergy) || !allFinite(x) {
		return 0, ErrNotFinite
	}
	return residualEnergy, nil
}
