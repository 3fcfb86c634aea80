package linalg

import "math"

// SolveTridiagonal solves a real symmetric tridiagonal system in place: the
// answer replaces rhs, diagonal is overwritten, and offDiagonal is left alone.
// offDiagonal[i] joins unknowns i and i+1; elements past the last pair are
// ignored. It does not pivot, so the matrix should be definite or diagonally
// dominant; a pivot that vanishes is reported as ErrSingular.
func SolveTridiagonal(diagonal, offDiagonal, rhs []float64) error {
	n := len(diagonal)
	require(len(rhs) == n && len(offDiagonal) >= n-1, "SolveTridiagonal needs n, n-1 and n elements")
	if n == 0 {
		return nil
	}
	if err := eliminateInwards(diagonal, offDiagonal, rhs); err != nil {
		return err
	}
	middle := n / 2
	up, down := rhs[middle], rhs[middle]
	for i := middle - 1; i >= 0; i-- {
		up = rhs[i] - diagonal[i]*up
		rhs[i] = up
		if j := 2*middle - i; j < n {
			down = rhs[j] - diagonal[j]*down
			rhs[j] = down
		}
	}
	// A NaN or an infinity anywhere has reached one of the ends.
	if !finite(up) || !finite(down) {
		return ErrNotFinite
	}
	return nil
}

// eliminateInwards leaves each unknown as rhs minus diagonal times its inner
// neighbour, and the middle one solved. Each division waits for the one before,
// so working from both ends at once nearly doubles the speed.
func eliminateInwards(diagonal, offDiagonal, rhs []float64) error {
	n := len(diagonal)
	middle, tolerance := n/2, roundOff(n)
	var topDrop, topCarry, bottomDrop, bottomCarry float64
	for i := range middle {
		pivot, link := diagonal[i]-topDrop, offDiagonal[i]
		if lost(pivot, diagonal[i], tolerance) {
			return pivotError(pivot)
		}
		ratio, value := link/pivot, (rhs[i]-topCarry)/pivot
		diagonal[i], rhs[i], topDrop, topCarry = ratio, value, link*ratio, link*value

		j := n - 1 - i
		if j == middle {
			break
		}
		pivot, link = diagonal[j]-bottomDrop, offDiagonal[j-1]
		if lost(pivot, diagonal[j], tolerance) {
			return pivotError(pivot)
		}
		ratio, value = link/pivot, (rhs[j]-bottomCarry)/pivot
		diagonal[j], rhs[j], bottomDrop, bottomCarry = ratio, value, link*ratio, link*value
	}
	pivot := diagonal[middle] - topDrop - bottomDrop
	if lost(pivot, diagonal[middle], tolerance) {
		return pivotError(pivot)
	}
	rhs[middle] = (rhs[middle] - topCarry - bottomCarry) / pivot
	return nil
}

// lost reports a pivot that is only rounding error, or is not finite.
func lost(pivot, original, tolerance float64) bool {
	return !(math.Abs(pivot) > tolerance*math.Abs(original)) || !finite(pivot)
}
