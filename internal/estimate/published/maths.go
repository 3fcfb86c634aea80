package published

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

func require(ok bool, need string) {
	if !ok {
		panic("published: " + need)
	}
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// unit is z at modulus 1, or 1 if z is 0.
func unit(z complex128) complex128 {
	if z == 0 {
		return 1
	}
	return scaled(z, 1/math.Sqrt(abs2(z)))
}

func filled[T any](s []T, n int, value T) []T {
	s = dsp.Resize(s, n)
	for i := range s {
		s[i] = value
	}
	return s
}

func widen(dst []complex128, x []complex64) []complex128 {
	dst = dsp.Resize(dst, len(x))
	for i, v := range x {
		dst[i] = complex128(v)
	}
	return dst
}

func checkFinite(values ...complex128) error {
	for _, v := range values {
		if cmplx.IsNaN(v) || cmplx.IsInf(v) {
			return linalg.ErrNotFinite
		}
	}
	return nil
}

// unitaryFFT transforms blocks of one length.
type unitaryFFT struct {
	*dsp.FFT
	scale complex64
}

func newUnitaryFFT(size int) unitaryFFT {
	return unitaryFFT{dsp.NewFFT(size), complex(float32(1/math.Sqrt(float64(size))), 0)}
}

func (f unitaryFFT) forward(dst, src []complex64) {
	f.Forward(dst, src)
	dsp.Scale(dst, dst, f.scale)
}

func (f unitaryFFT) inverse(dst, src []complex64) {
	f.Inverse(dst, src)
	dsp.Scale(dst, dst, f.scale)
}

// normalEquations is a least-squares problem, to which a prior may be added
// between forming and solving it.
type normalEquations struct {
	gram     linalg.Matrix
	solution []complex128 // the right-hand side, until solved
	factor   linalg.Cholesky
}

// form poses the minimum of |a x - b|².
func (e *normalEquations) form(a *linalg.Matrix, b []complex128) {
	e.gram.Gram(a, 0)
	e.solution = dsp.Resize(e.solution, a.Cols)
	a.ApplyAdjoint(e.solution, b)
}

// formReal is form for a real x.
func (e *normalEquations) formReal(a *linalg.Matrix, b []complex128) {
	e.form(a, b)
	for _, values := range [][]complex128{e.gram.Data, e.solution} {
		for i, v := range values {
			values[i] = complex(real(v), 0)
		}
	}
}

// shrink adds weight·|current + x[i]|² to the cost.
func (e *normalEquations) shrink(i int, weight float64, current complex128) {
	e.gram.Row(i)[i] += complex(weight, 0)
	e.solution[i] -= scaled(current, weight)
}

// tie adds weight·|x[i] - x[j]|² to the cost.
func (e *normalEquations) tie(i, j int, weight float64) {
	w := complex(weight, 0)
	e.gram.Row(i)[i] += w
	e.gram.Row(j)[j] += w
	e.gram.Row(i)[j] -= w
	e.gram.Row(j)[i] -= w
}

func (e *normalEquations) solve() ([]complex128, error) {
	if err := e.factor.Factor(e.gram.Data, e.gram.Rows); err != nil {
		return nil, err
	}
	e.factor.Solve(e.solution, e.solution)
	return e.solution, checkFinite(e.solution...)
}
