package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// traceBack emits the kernel that follows the survivors. Its pointers are to the last run.
func traceBack() {
	const runGroups, rowBytes, prefetchRows = 8, 64, 16
	build.TEXT("traceBackRuns", build.NOSPLIT, "func(dst *[8]byte, survivors *[64]uint8, runs int, shift uint)")
	build.Pragma("noescape")
	dst := operand.Mem{Base: build.Load(build.Param("dst"), build.GP64())}
	rows := operand.Mem{Base: build.Load(build.Param("survivors"), build.GP64())}
	runs := build.Load(build.Param("runs"), build.GP64())
	shift := build.Load(build.Param("shift"), build.GP64())
	bitsOf, at, path, value := build.GP64(), build.GP64(), build.GP64(), build.GP64()
	build.LEAQ(byteConstant(slot), bitsOf)
	build.XORQ(at, at)
	build.XORQ(path, path)

	build.Label("run")
	for g := runGroups - 1; g >= 0; g-- {
		// Each address depends on the load before, which hides the stride from the processor.
		build.PREFETCHT0(rows.Offset((g - prefetchRows) * rowBytes))
		build.MOVBLZX(rows.Offset(g*rowBytes).Idx(at, 1), value.As32())
		build.ANDL(operand.U8(8), at.As32())
		build.LEAQ(operand.Mem{Base: value, Index: at, Scale: 4}, at)
		build.MOVBLZX(operand.Mem{Base: bitsOf, Index: value, Scale: 1}, value.As32())
		build.SHLQ(operand.U8(groupSteps), path)
		build.ORQ(value, path)
	}
	build.SHLXQ(shift, path, value)
	build.MOVQ(value, dst)
	build.SUBQ(operand.U8(runGroups*groupSteps/8), dst.Base)
	build.SUBQ(operand.U32(runGroups*rowBytes), rows.Base)
	build.DECQ(runs)
	build.JNZ(operand.LabelRef("run"))
	build.RET()
}
