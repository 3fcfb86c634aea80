package linalg

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func randomMatrix(rng *rand.Rand, rows, cols int) *Matrix {
	m := new(Matrix)
	m.Reset(rows, cols)
	for i := range m.Data {
		m.Data[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return m
}

func column(x []complex128) *Matrix { return &Matrix{len(x), 1, x} }

// realForm returns [[Re, -Im], [Im, Re]], which gonum can work on.
func realForm(m *Matrix) *mat.Dense {
	d := mat.NewDense(2*m.Rows, 2*m.Cols, nil)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			d.Set(i, j, real(v))
			d.Set(i, m.Cols+j, -imag(v))
			d.Set(m.Rows+i, j, imag(v))
			d.Set(m.Rows+i, m.Cols+j, real(v))
		}
	}
	return d
}

func expectEqual(t *rapid.T, what string, got *Matrix, want mat.Matrix, relative float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(realForm(got), want)
	if off := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(off <= relative) {
		t.Fatalf("%s differs from gonum by %.3g, limit %.3g", what, off, relative)
	}
}

// expectSolves allows the error that a's condition number explains.
func expectSolves(t *rapid.T, a *Matrix, x, b []complex128) {
	t.Helper()
	var want mat.Dense
	if err := want.Solve(realForm(a), realForm(column(b))); err != nil {
		t.Skip(err)
	}
	expectEqual(t, "the solution", column(x), &want, 1e-12*mat.Cond(realForm(a), 2))
}

// forSizes runs check on drawn sizes, with seeded values.
func forSizes(t *testing.T, check func(t *rapid.T, rng *rand.Rand, n int)) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		check(t, rng, rapid.IntRange(1, 24).Draw(t, "n"))
	})
}

func TestProductsMatchGonum(t *testing.T) {
	var got Matrix
	forSizes(t, func(t *rapid.T, rng *rand.Rand, n int) {
		a, b := randomMatrix(rng, 1+rng.IntN(20), n), randomMatrix(rng, n, 1+rng.IntN(20))
		x, y := randomMatrix(rng, n, 1), randomMatrix(rng, a.Rows, 1)
		product := func(a, b mat.Matrix) *mat.Dense {
			var p mat.Dense
			p.Mul(a, b)
			return &p
		}
		got.Mul(a, b)
		expectEqual(t, "Mul", &got, product(realForm(a), realForm(b)), 1e-12)

		gram := product(realForm(a).T(), realForm(a))
		for i := range 2 * n {
			gram.Set(i, i, gram.At(i, i)+0.25)
		}
		got.Gram(a, 0.25)
		expectEqual(t, "Gram", &got, gram, 1e-12)

		a.Apply(y.Data, x.Data)
		expectEqual(t, "Apply", y, product(realForm(a), realForm(x)), 1e-12)
		a.ApplyAdjoint(x.Data, y.Data)
		expectEqual(t, "ApplyAdjoint", x, product(realForm(a).T(), realForm(y)), 1e-12)
	})
}

func TestCholeskyMatchesGonum(t *testing.T) {
	var solver Cholesky
	forSizes(t, func(t *rapid.T, rng *rand.Rand, n int) {
		var a Matrix
		a.Gram(randomMatrix(rng, n+2, n), 0)
		lower := slices.Clone(a.Data)
		for i := range n {
			for j := i + 1; j < n; j++ {
				lower[i*n+j] = cmplx.NaN()
			}
		}
		if err := solver.Factor(lower, n); err != nil {
			t.Fatal(err)
		}
		b := randomMatrix(rng, n, 1).Data
		x := slices.Clone(b)
		solver.Solve(x, x)
		expectSolves(t, &a, x, b)
	})
}

func TestQRMatchesGonum(t *testing.T) {
	var solver QR
	forSizes(t, func(t *rapid.T, rng *rand.Rand, n int) {
		a := randomMatrix(rng, n+rng.IntN(20), n)
		if a.Rows > 1 && rng.IntN(2) == 0 {
			a.Data[0] = 0
		}
		if err := solver.Factor(a); err != nil {
			t.Fatal(err)
		}
		b, x, misfit := randomMatrix(rng, a.Rows, 1).Data, make([]complex128, n), make([]complex128, a.Rows)
		residual, err := solver.Solve(x, b)
		if err != nil {
			t.Fatal(err)
		}
		expectSolves(t, a, x, b)
		a.Apply(misfit, x)
		addScaled(misfit, b, -1)
		if want := energy(misfit); math.Abs(residual-want) > 1e-9*energy(b) {
			t.Fatalf("residual energy %g, want %g", residual, want)
		}
	})
}

func TestBandedLUMatchesGonum(t *testing.T) {
	var solver BandedLU
	forSizes(t, func(t *rapid.T, rng *rand.Rand, n int) {
		below, above := rng.IntN(6), rng.IntN(6)
		band := randomMatrix(rng, n, below+above+1)
		if n > 1 && below > 0 && above > 0 {
			band.Row(0)[below] = 0 // needs pivoting
		}
		var a Matrix
		a.Reset(n, n)
		for i := range n {
			for d, v := range band.Row(i) {
				if j := i - below + d; j >= 0 && j < n {
					a.Row(i)[j] = v
				} else {
					band.Row(i)[d] = cmplx.NaN()
				}
			}
		}
		b := randomMatrix(rng, n, 1).Data
		x := slices.Clone(b)
		if err := solver.Factor(band, below); err != nil {
			t.Fatal(err)
		}
		if err := solver.Solve(x, x); err != nil {
			t.Fatal(err)
		}
		expectSolves(t, &a, x, b)
	})
}

func TestTridiagonalMatchesGonum(t *testing.T) {
	forSizes(t, func(t *rapid.T, rng *rand.Rand, n int) {
		var a Matrix
		a.Reset(n, n)
		diagonal, off, rhs := make([]float64, n), make([]float64, n-1), make([]float64, n)
		b, x := make([]complex128, n), make([]complex128, n)
		for i := range n {
			diagonal[i], rhs[i] = math.Copysign(2+rng.Float64(), rng.NormFloat64()), rng.NormFloat64()
			a.Row(i)[i], b[i] = complex(diagonal[i], 0), complex(rhs[i], 0)
		}
		for i := range off {
			off[i] = 2*rng.Float64() - 1
			a.Row(i)[i+1], a.Row(i + 1)[i] = complex(off[i], 0), complex(off[i], 0)
		}
		kept := slices.Clone(off)
		if err := SolveTridiagonal(diagonal, off, rhs); err != nil || !slices.Equal(off, kept) {
			t.Fatalf("error %v, off-diagonal %v from %v", err, off, kept)
		}
		for i, v := range rhs {
			x[i] = complex(v, 0)
		}
		expectSolves(t, &a, x, b)
	})
}
