// Package linalg solves small dense, banded and tridiagonal systems in double
// precision. Each solver's zero value is ready to use and keeps its storage, so
// repeated solves allocate nothing. Singular or non-finite input is an error;
// a slice of the wrong length, or a solve without a good factorisation, panics.
package linalg

import (
	"errors"
	"math"
)

// The reasons why a system cannot be solved.
var (
	ErrSingular            = errors.New("linalg: the matrix is singular to working precision")
	ErrNotPositiveDefinite = errors.New("linalg: the matrix is not positive definite")
	ErrNotFinite           = errors.New("linalg: the system holds or produces NaN or infinity")
)

// roundOff is the relative size under which a pivot, after n steps of
// elimination, is rounding error.
func roundOff(n int) float64 { return float64(n) * 0x1p-50 }

func require(ok bool, mistake string) {
	if !ok {
		panic("linalg: " + mistake)
	}
}

func pivotError(pivot float64) error {
	if finite(pivot) {
		return ErrSingular
	}
	return ErrNotFinite
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
