package linalg

import "github.com/sdrd-radio/sdrd/internal/dsp"

// Matrix is a dense row-major matrix. A method that sets a Matrix reuses its
// storage, which must not be that of an argument.
type Matrix struct {
	Rows, Cols int
	Data       []complex128
}

// Reset makes m a zero matrix of the given size.
func (m *Matrix) Reset(rows, cols int) {
	require(rows >= 0 && cols >= 0, "a Matrix cannot have a negative size")
	m.Rows, m.Cols, m.Data = rows, cols, dsp.Resize(m.Data, rows*cols)
	clear(m.Data)
}

// Row returns row i, which shares m's storage.
func (m *Matrix) Row(i int) []complex128 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// Mul sets m to a b.
func (m *Matrix) Mul(a, b *Matrix) {
	require(a.Cols == b.Rows && m != a && m != b, "Matrix.Mul needs matching sizes and its own result")
	m.Reset(a.Rows, b.Cols)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			addScaled(m.Row(i), b.Row(j), v)
		}
	}
}

// Gram sets m to aᴴa + ridge I, the matrix of the normal equations.
func (m *Matrix) Gram(a *Matrix, ridge float64) {
	require(m != a, "Matrix.Gram needs its own result")
	n := a.Cols
	m.Reset(n, n)
	for r := range a.Rows {
		row := a.Row(r)
		for i, v := range row {
			addScaled(m.Row(i)[:i+1], row, conj(v))
		}
	}
	for i := range n {
		for j := range i {
			m.Data[j*n+i] = conj(m.Data[i*n+j])
		}
		m.Data[i*n+i] = complex(real(m.Data[i*n+i])+ridge, 0)
	}
}

// Apply sets dst to m x. dst is not x.
func (m *Matrix) Apply(dst, x []complex128) {
	require(len(dst) == m.Rows && len(x) == m.Cols, "Matrix.Apply needs vectors of its size")
	for i := range dst {
		dst[i] = dot(m.Row(i), x)
	}
}

// ApplyAdjoint sets dst to mᴴ x. dst is not x.
func (m *Matrix) ApplyAdjoint(dst, x []complex128) {
	require(len(dst) == m.Cols && len(x) == m.Rows, "Matrix.ApplyAdjoint needs vectors of its size")
	clear(dst)
	for i, v := range x {
		addScaledConj(dst, m.Row(i), v)
	}
}
