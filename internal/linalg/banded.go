package linalg

import "github.com/sdrd-radio/sdrd/internal/dsp"

// BandedLU solves A x = b for a band matrix, with partial pivoting.
type BandedLU struct {
	below, above int
	// Row i holds columns i-below to i+below+above: pivoting widens U by below.
	// Left of the diagonal are the multipliers, and on it the pivot's inverse.
	band     Matrix
	swaps    []int
	factored bool
}

// Factor factors a matrix with the given number of diagonals below the main
// one. Row i of band holds A[i][i-below] onwards, so that band has a column for
// each diagonal. Elements that fall outside A are ignored.
func (f *BandedLU) Factor(band *Matrix, below int) error {
	require(below >= 0 && below < band.Cols, "BandedLU.Factor needs the main diagonal inside the band")
	f.factored, f.below, f.above = false, below, band.Cols-1-below
	largest := f.load(band)
	if !finite(largest) {
		return ErrNotFinite
	}
	for j := range band.Rows {
		if err := f.eliminate(j, roundOff(band.Rows)*largest); err != nil {
			return err
		}
	}
	f.factored = true
	return nil
}

// load copies the band and returns its largest magnitude.
func (f *BandedLU) load(band *Matrix) (largest float64) {
	n := band.Rows
	f.band.Reset(n, band.Cols+f.below)
	f.swaps = dsp.Resize(f.swaps, n)
	for i := range n {
		first, end := max(0, f.below-i), min(band.Cols, n-i+f.below)
		for d, v := range band.Row(i)[first:end] {
			f.band.Row(i)[first+d] = v
			largest = max(largest, magnitude(v))
		}
	}
	return largest
}

// from returns row i from column j on.
func (f *BandedLU) from(i, j int) []complex128 { return f.band.Row(i)[j-i+f.below:] }

// upper returns row i of U, from the diagonal to the end of the band.
func (f *BandedLU) upper(i int) []complex128 {
	return f.from(i, i)[:min(f.below+f.above+1, f.band.Rows-i)]
}

func (f *BandedLU) eliminate(j int, negligible float64) error {
	last := min(j+f.below, f.band.Rows-1)
	best, size := j, magnitude(f.from(j, j)[0])
	for i := j + 1; i <= last; i++ {
		if candidate := magnitude(f.from(i, j)[0]); candidate > size {
			best, size = i, candidate
		}
	}
	if !finite(size) || size <= negligible {
		return pivotError(size)
	}
	f.swaps[j] = best
	pivotRow, other := f.upper(j), f.from(best, j)
	for d := range pivotRow {
		pivotRow[d], other[d] = other[d], pivotRow[d]
	}
	pivotRow[0] = 1 / pivotRow[0]
	for i := j + 1; i <= last; i++ {
		row := f.from(i, j)
		row[0] *= pivotRow[0]
		addScaled(row[1:len(pivotRow)], pivotRow[1:], -row[0])
	}
	return nil
}

// Solve sets x to the solution of A x = b. x may be b.
func (f *BandedLU) Solve(x, b []complex128) error {
	n := f.band.Rows
	require(f.factored && len(x) == n && len(b) == n, "BandedLU.Solve needs a good Factor and vectors of its size")
	copy(x, b)
	for j, swap := range f.swaps {
		x[j], x[swap] = x[swap], x[j]
		for i := j + 1; i <= min(j+f.below, n-1); i++ {
			x[i] -= f.from(i, j)[0] * x[j]
		}
	}
	for i := n - 1; i >= 0; i-- {
		row := f.upper(i)
		x[i] = (x[i] - dot(row[1:], x[i+1:])) * row[0]
	}
	if !allFinite(x) {
		return ErrNotFinite
	}
	return nil
}
