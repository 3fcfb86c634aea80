package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// transposeTile moves 16 by 16 bytes. Rows i and i+8 share a register, so three
// rounds of unpacking leave two columns in each.
func transposeTile() {
	dst, src := slice("dst", 1), slice("src", 1)
	dstRows, srcRows := slice("dstRows", 4), slice("srcRows", 4)
	row := func(data, rows stream, i int) operand.Mem {
		offset := build.GP64()
		build.MOVL(operand.Mem{Base: rows.ptr, Disp: 4 * i}, offset.As32())
		return operand.Mem{Base: data.ptr, Index: offset, Scale: 1}
	}
	var v [8]vector
	for i := range v {
		v[i] = build.YMM()
		build.VMOVDQU(row(src, srcRows, i), v[i].AsX())
		build.VINSERTI128(operand.U8(1), row(src, srcRows, i+8), v[i], v[i])
	}
	type unpack = func(...operand.Op)
	for round, halves := range [][2]unpack{
		{build.VPUNPCKLBW, build.VPUNPCKHBW}, {build.VPUNPCKLWD, build.VPUNPCKHWD}, {build.VPUNPCKLDQ, build.VPUNPCKHDQ},
	} {
		var next [8]vector
		for pair, apart := 0, 1<<round; pair < 4; pair++ {
			i := pair/apart*2*apart + pair%apart
			next[2*pair], next[2*pair+1] = apply(halves[0], v[i+apart], v[i]), apply(halves[1], v[i+apart], v[i])
		}
		v = next
	}
	for i, columns := range v {
		columns = reorder(columns, 0xd8)
		build.VMOVDQU(columns.AsX(), row(dst, dstRows, 2*i))
		build.VEXTRACTI128(operand.U8(1), columns, row(dst, dstRows, 2*i+1))
	}
}
