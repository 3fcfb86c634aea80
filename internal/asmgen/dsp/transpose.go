package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tileBytes = 16

// Each kernel moves one tile of bytes, whose rows start where the tables say.
func transposeKernels() {
	const signature = "(dst, src *int8, dstRows, srcRows *int32)"
	kernel("transposeTile", signature, transposeTile)
	wideKernel("transposeTall", signature, transposeTall)
	wideKernel("transposeBroad", signature, transposeBroad)
	kernel("repeatRows", "(data *int8, rows []int32, length int)", repeatRows)
}

// A matrix is a pointer and a table of its rows' offsets.
type matrix struct{ data, rows reg.Register }

func matrixOf(name string) matrix { return matrix{integer(name), integer(name + "Rows")} }

func (m matrix) row(i int) operand.Mem {
	offset := build.GP64()
	build.MOVL(operand.Mem{Base: m.rows, Disp: 4 * i}, offset.As32())
	return operand.Mem{Base: m.data, Index: offset, Scale: 1}
}

// unpack transposes the bytes within each 16-byte lane, as far as there are vectors.
func unpack(v []vector) []vector {
	rounds := [][2]func(...operand.Op){
		{build.VPUNPCKLBW, build.VPUNPCKHBW}, {build.VPUNPCKLWD, build.VPUNPCKHWD},
		{build.VPUNPCKLDQ, build.VPUNPCKHDQ}, {build.VPUNPCKLQDQ, build.VPUNPCKHQDQ},
	}
	for round := 0; 1<<round < len(v); round++ {
		next := make([]vector, len(v))
		for pair, apart := 0, 1<<round; pair < len(v)/2; pair++ {
			i := pair/apart*2*apart + pair%apart
			next[2*pair], next[2*pair+1] = apply(rounds[round][0], v[i+apart], v[i]), apply(rounds[round][1], v[i+apart], v[i])
		}
		v = next
	}
	return v
}

// transposeTile moves 16 by 16 bytes. Rows i and i+8 share a register, so three
// rounds of unpacking leave two columns in each.
func transposeTile() {
	dst, src, v := matrixOf("dst"), matrixOf("src"), make([]vector, tileBytes/2)
	for i := range v {
		v[i] = window{src.row(i), tileBytes}.load()
		build.VINSERTI128(operand.U8(1), src.row(i+len(v)), v[i], v[i])
	}
	for i, columns := range unpack(v) {
		columns = reorder(columns, middleSwapped)
		build.VMOVDQU(columns.AsX(), dst.row(2*i))
		build.VEXTRACTI128(operand.U8(1), columns, dst.row(2*i+1))
	}
}

// transposeTall reads 64 rows of 16 bytes.
func transposeTall() {
	dst, src, v := matrixOf("dst"), matrixOf("src"), make([]vector, tileBytes)
	for i := range v {
		v[i] = window{src.row(i), tileBytes}.load()
		for lane := 1; lane < 4; lane++ {
			build.VINSERTI32X4(operand.U8(lane), src.row(i+lane*tileBytes), v[i], v[i])
		}
	}
	for i, column := range unpack(v) {
		build.VMOVUPS(column, dst.row(i))
	}
}

// transposeBroad reads 16 rows of 64 bytes.
func transposeBroad() {
	dst, src, v := matrixOf("dst"), matrixOf("src"), make([]vector, tileBytes)
	for i := range v {
		v[i] = clone(src.row(i))
	}
	for i, columns := range unpack(v) {
		build.VMOVUPS(columns.AsX(), dst.row(i))
		for lane := 1; lane < 4; lane++ {
			build.VEXTRACTI32X4(operand.U8(lane), columns, dst.row(i+lane*tileBytes))
		}
	}
}

// repeatRows needs a row or more, each of a vector or more. A last vector that
// would be short overlaps the one before.
func repeatRows() {
	data, rows, size := integer("data"), slice("rows", 4), integer("length")
	repeat(length("rows"), func() {
		from, left := build.GP64(), copyOf(size)
		build.MOVL(rows.vector(0), from.As32())
		build.ADDQ(data, from)
		to := copyOf(from)
		build.ADDQ(size, to)
		move := func(offset reg.Register, back int) {
			build.VMOVUPS(clone(operand.Mem{Base: from, Index: offset, Scale: 1, Disp: -back}), operand.Mem{Base: to, Index: offset, Scale: 1, Disp: -back})
		}
		again := newLabel("vector")
		place(again)
		move(left, vectorBytes)
		build.SUBQ(operand.U8(vectorBytes), left)
		build.CMPQ(left, operand.U8(vectorBytes))
		build.JG(again)
		build.VMOVUPS(clone(operand.Mem{Base: from}), operand.Mem{Base: to})
		rows.advance(1)
	})
}
