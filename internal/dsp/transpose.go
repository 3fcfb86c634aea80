package dsp

const transposeTile = 16

// TransposeInt8 sets dst[dstRows[j]+i] = src[srcRows[i]+j]. The rows may lie
// anywhere, and so be reordered or shifted on the way. dst and src do not overlap.
func TransposeInt8(dst, src []int8, dstRows, srcRows []int32) {
	checkRows(len(dst), dstRows, len(srcRows))
	checkRows(len(src), srcRows, len(dstRows))
	if min(len(dstRows), len(srcRows)) < transposeTile || !useAssembly(dst) {
		for i, from := range srcRows {
			for j, value := range src[from:][:len(dstRows)] {
				dst[int(dstRows[j])+i] = value
			}
		}
		return
	}
	// A last tile that would be short overlaps the one before.
	for row := 0; row < len(srcRows); row += transposeTile {
		i := min(row, len(srcRows)-transposeTile)
		for column := 0; column < len(dstRows); column += transposeTile {
			j := min(column, len(dstRows)-transposeTile)
			transposeTileAVX2(dst[i:], src[j:], dstRows[j:], srcRows[i:])
		}
	}
}

func checkRows(size int, rows []int32, length int) {
	var last uint32
	for _, start := range rows {
		last = max(last, uint32(start))
	}
	if len(rows) > 0 && uint64(last)+uint64(length) > uint64(size) {
		panic("dsp: a row lies outside its slice")
	}
}
