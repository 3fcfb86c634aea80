package linalg

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func expectError(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got error %v, want %v", what, got, want)
	}
}

func TestSingularSystemsAreErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	dependent := randomMatrix(rng, 9, 4)
	for i := range dependent.Rows {
		row := dependent.Row(i)
		row[3] = 0.3i*row[0] - 0.7*row[2]
	}
	var gram Matrix
	gram.Gram(dependent, 0)
	expectError(t, "Cholesky, rank 3 of 4", new(Cholesky).Factor(gram.Data, 4), ErrNotPositiveDefinite)
	expectError(t, "Cholesky, indefinite", new(Cholesky).Factor([]complex128{1, 0, 2i, 1}, 2), ErrNotPositiveDefinite)
	expectError(t, "Cholesky, negative", new(Cholesky).Factor([]complex128{-1}, 1), ErrNotPositiveDefinite)
	expectError(t, "QR, rank 3 of 4", new(QR).Factor(dependent), ErrSingular)
	expectError(t, "QR, zero", new(QR).Factor(column([]complex128{0, 0})), ErrSingular)
	expectError(t, "QR, wide", new(QR).Factor(randomMatrix(rng, 2, 3)), ErrSingular)

	// A random walk with no anchor: each row sums to zero.
	walk := &Matrix{3, 3, []complex128{0, 0.1, -0.1, -0.1, 0.8, -0.7, -0.7, 0.7, 0}}
	expectError(t, "banded", new(BandedLU).Factor(walk, 1), ErrSingular)
	err := SolveTridiagonal([]float64{0.1, 0.8, 0.7}, []float64{-0.1, -0.7}, []float64{1, 2, 3})
	expectError(t, "tridiagonal", err, ErrSingular)
}

func TestNonFiniteInputAnywhereIsAnError(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for i := range 17 {
			v := []float64{3, 3, 3, 3, 3, 3, 1, 0, 1, 0, 1, 1, 2, 3, 4, 5, 6}
			v[i] = bad
			expectError(t, fmt.Sprint("tridiagonal ", v), SolveTridiagonal(v[:6], v[6:11], v[11:]), ErrNotFinite)
		}
		for _, i := range []int{0, 3, 4, 6, 7, 8} {
			a := &Matrix{3, 3, []complex128{4, 1, 0, 1, 4, 1, 0, 1, 4}}
			a.Data[i] = complex(bad, 0)
			expectError(t, fmt.Sprint("Cholesky ", a), new(Cholesky).Factor(a.Data, 3), ErrNotFinite)
			expectError(t, fmt.Sprint("QR ", a), new(QR).Factor(a), ErrNotFinite)
			expectError(t, fmt.Sprint("banded ", a), new(BandedLU).Factor(column(a.Data), 0), ErrNotFinite)
		}
		var qr QR
		var lu BandedLU
		a, b := column([]complex128{1, 2}), []complex128{1, complex(0, bad)}
		expectError(t, "factoring", errors.Join(qr.Factor(a), lu.Factor(a, 0)), nil)
		_, err := qr.Solve(make([]complex128, 1), b)
		expectError(t, "QR.Solve", err, ErrNotFinite)
		expectError(t, "BandedLU.Solve", lu.Solve(b, b), ErrNotFinite)
	}
}

func TestFailedFactorDiscardsTheOldOne(t *testing.T) {
	var solver Cholesky
	expectError(t, "good", solver.Factor([]complex128{1}, 1), nil)
	expectError(t, "bad", solver.Factor([]complex128{0}, 1), ErrNotPositiveDefinite)
	defer func() {
		if message, _ := recover().(string); !strings.HasPrefix(message, "linalg: ") {
			t.Errorf("Solve gave %q, want a panic that names the package", message)
		}
	}()
	solver.Solve([]complex128{0}, []complex128{1})
}
