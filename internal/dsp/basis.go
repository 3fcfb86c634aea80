package dsp

import "math"

// Magnitude sets dst = |x|, or ceiling where that is lower or x is NaN.
func Magnitude(dst []float32, x []complex64, ceiling float32) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		magnitudeAVX(dst, x, ceiling)
		return
	}
	for i := range dst {
		dst[i] = ceiling
		if r := float32(math.Sqrt(float64(norm(x[i])))); r < ceiling {
			dst[i] = r
		}
	}
}

// Combine sets dst to the sum of each column times its weight. dst must not
// overlap a column.
func Combine(dst []complex64, columns [][]complex64, weights []complex64) {
	weights = first(weights, len(columns))
	for _, column := range columns {
		first(column, len(dst))
	}
	if len(columns) > 0 && useAssembly(dst) {
		combineAVX(dst, columns, weights)
		return
	}
	if len(columns) > 0 && useNEON(dst) {
		combineNEON(dst, columns, weights)
		return
	}
	clear(dst)
	for i, column := range columns {
		AddScaled(dst, column, weights[i])
	}
}

// DotConjEach sets dst[i] to the sum of x conj(columns[i][from:]).
func DotConjEach(dst, x []complex64, columns [][]complex64, from int) {
	const together = 4
	columns = first(columns, len(dst))
	for _, column := range columns {
		first(column[from:], len(x))
	}
	noteRead(x)
	for ; len(dst) >= together && useAssembly(dst[:together]); dst, columns = dst[together:], columns[together:] {
		dotConjFourAVX(dst, x, columns, from)
	}
	for ; len(dst) >= together && useNEON(dst[:together]); dst, columns = dst[together:], columns[together:] {
		dotConjFourNEON(dst, x, columns, from)
	}
	for i, column := range columns {
		dst[i] = DotConj(x, column[from:])
	}
}
