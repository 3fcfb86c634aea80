package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// packSigns emits the kernel that sets a bit for each positive value.
func packSigns() {
	kernel("packSigns", "func(dst *byte, soft *int8, vectors int)")
	dst, soft, vectors := pointer("dst"), pointer("soft"), integer("vectors")
	zero, v, bits := zeroed(), build.YMM(), build.GP32()
	build.Label("vector")
	build.VMOVDQU(soft, v)
	build.VPCMPGTB(zero, v, v)
	build.VPMOVMSKB(v, bits)
	build.MOVL(bits, dst)
	build.ADDQ(operand.U8(32), soft.Base)
	build.ADDQ(operand.U8(4), dst.Base)
	repeat("vector", vectors)
	leave()
}

// shufflePeriods emits the kernel that punctures and restores. It touches 16 bytes for each period.
func shufflePeriods() {
	kernel("shufflePeriods", "func(dst, src *int8, order *[16]int8, to, from, periods int)")
	dst, src, to, from, periods := pointer("dst"), pointer("src"), integer("to"), integer("from"), integer("periods")
	order, v := build.XMM(), build.XMM()
	build.VMOVDQU(pointer("order"), order)
	build.Label("period")
	build.VMOVDQU(src, v)
	build.VPSHUFB(order, v, v)
	build.VMOVDQU(v, dst)
	build.ADDQ(from, src.Base)
	build.ADDQ(to, dst.Base)
	repeat("period", periods)
	build.RET()
}

// encodePairs emits the encoder for two outputs. Both tables have three words in a row.
func encodePairs() {
	kernel("encodePairs", "func(dst *int8, data *byte, ofByte, ofState *uint64, state, bytes int)")
	dst, data, ofByte, ofState := pointer("dst"), pointer("data"), pointer("ofByte"), pointer("ofState")
	state, bytes, input, v := integer("state"), integer("bytes"), build.GP64(), build.XMM()
	entry := func(table operand.Mem, row operand.Op) operand.Mem {
		words := build.GP64()
		build.IMUL3Q(operand.U8(3), row, words)
		return table.Idx(words, 8)
	}
	build.Label("byte")
	build.MOVBQZX(data, input)
	build.VMOVDQU(entry(ofState, state), v)
	build.VPXOR(entry(ofByte, input), v, v)
	build.VMOVDQU(v, dst)
	build.MOVQ(input, state)
	build.SHRQ(operand.U8(2), state) // the last six bits
	build.INCQ(data.Base)
	build.ADDQ(operand.U8(16), dst.Base)
	repeat("byte", bytes)
	build.RET()
}
