package dsp

const (
	transposeTile = 16
	// wideTile is the longer side of a tile under AVX-512.
	wideTile = 64
)

// Rows says where the rows of a matrix of bytes start. They may lie anywhere, and
// so be reordered or shifted by a transposition.
type Rows struct {
	starts []int32
	last   uint32
}

// NewRows keeps starts, which must not change afterwards.
func NewRows(starts []int32) Rows {
	r := Rows{starts: starts}
	for _, start := range starts {
		r.last = max(r.last, uint32(start))
	}
	return r
}

func (r Rows) check(size, length int) {
	if len(r.starts) > 0 && uint64(r.last)+uint64(length) > uint64(size) {
		panic("dsp: a row lies outside its slice")
	}
}

// TransposeInt8 sets value i of dst's row j to value j of src's row i. dst and src
// do not overlap.
func TransposeInt8(dst, src []int8, dstRows, srcRows Rows) {
	to, from := dstRows.starts, srcRows.starts
	dstRows.check(len(dst), len(from))
	srcRows.check(len(src), len(to))
	if min(len(to), len(from)) < transposeTile || !useAssembly(dst) {
		for i, start := range from {
			for j, value := range src[start:][:len(to)] {
				dst[int(to[j])+i] = value
			}
		}
		return
	}
	height, width := tileShape(len(from), len(to))
	// A last tile that would be short overlaps the one before.
	for row := 0; row < len(from); row += height {
		i := min(row, len(from)-height)
		for column := 0; column < len(to); column += width {
			switch j := min(column, len(to)-width); {
			case height == wideTile:
				transposeTallAVX512(&dst[i], &src[j], &to[j], &from[i])
			case width == wideTile:
				transposeBroadAVX512(&dst[i], &src[j], &to[j], &from[i])
			default:
				transposeTileAVX(&dst[i], &src[j], &to[j], &from[i])
			}
		}
	}
}

// RepeatRows copies the first length values of each row to the next length.
func RepeatRows(data []int8, rows Rows, length int) {
	const vectorBytes = 32
	rows.check(len(data), span(2, length))
	if len(rows.starts) > 0 && length >= vectorBytes && useAssembly(data) {
		repeatRowsAVX(&data[0], rows.starts, length)
		return
	}
	for _, start := range rows.starts {
		row := data[start:][:2*length]
		copy(row[length:], row)
	}
}

// tileShape prefers tall tiles, since loads cost less than stores.
func tileShape(rows, columns int) (height, width int) {
	switch {
	case hasAVX512 && rows >= wideTile:
		return wideTile, transposeTile
	case hasAVX512 && columns >= wideTile:
		return transposeTile, wideTile
	default:
		return transposeTile, transposeTile
	}
}
