package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// followRuns emits the kernel that follows the survivors. A run is short enough for the processor
// to overlap those of several cursors.
func followRuns() {
	const runGroups, rowBytes, prefetchRows = 8, 64, 16
	const cursorRuns, cursorAt, cursorPath, cursorBytes = 0, 8, 16, 24
	kernel("followRuns", "func(dst, survivors *uint8, cursors *int, count, runs int, skip uint)")
	dst, survivors, runs, skip := pointer("dst"), integer("survivors"), integer("runs"), integer("skip")
	bitsOf, at, path, value, run := build.GP64(), build.GP64(), build.GP64(), build.GP64(), build.GP64()
	rows := operand.Mem{Base: build.GP64()}
	build.LEAQ(byteConstant(slot), bitsOf)

	build.Label("run")
	cursor, count := pointer("cursors"), integer("count")
	build.Label("cursor")
	build.MOVQ(cursor.Offset(cursorRuns), run)
	build.MOVQ(cursor.Offset(cursorAt), at)
	build.MOVQ(cursor.Offset(cursorPath), path)
	build.DECQ(run)
	build.IMUL3Q(operand.U32(runGroups*rowBytes), run, rows.Base)
	build.ADDQ(survivors, rows.Base)
	for g := runGroups - 1; g >= 0; g-- {
		// Each address depends on the load before, which hides the stride from the processor.
		build.PREFETCHT0(rows.Offset((g - prefetchRows) * rowBytes))
		build.MOVBLZX(rows.Offset(g*rowBytes).Idx(at, 1), value.As32())
		build.ANDL(operand.U8(8), at.As32())
		build.LEAQ(operand.Mem{Base: value, Index: at, Scale: 4}, at)
		build.SHLQ(operand.U8(groupSteps), path)
		build.ORB(operand.Mem{Base: bitsOf, Index: value, Scale: 1}, path.As8())
	}
	build.MOVQ(run, cursor.Offset(cursorRuns))
	build.MOVQ(at, cursor.Offset(cursorAt))
	build.MOVQ(path, cursor.Offset(cursorPath))
	build.LEAQ(operand.Mem{Base: run, Index: run, Scale: 4}, run)
	build.SHRXQ(skip, path, value)
	build.MOVL(value.As32(), dst.Idx(run, 1))
	build.SHRQ(operand.U8(32), value)
	build.MOVB(value.As8(), dst.Idx(run, 1).Offset(4))
	build.ADDQ(operand.U8(cursorBytes), cursor.Base)
	repeat("cursor", count)
	repeat("run", runs)
	build.RET()
}
