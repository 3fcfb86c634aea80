package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wideDemapKernel takes whole blocks. It works down them eight symbols at a time,
// whose weights stay in a register.
func wideDemapKernel() {
	kernel("demapAVX512", "soft *int8, symbols *complex64, weight *float32, count, blocks, levels int, perUnit, gain float32")
	soft, symbols, weight, size := pointer("soft"), pointer("symbols"), pointer("weight"), integer("count")
	perUnit, gain := widen(broadcast("perUnit").AsX()), widen(broadcast("gain").AsX())
	var w wideConstants
	w.init()
	passesByLevels([]stream{{soft, 2}, {symbols, 8}, {weight, 4}}, func(levels int) {
		scale := build.ZMM()
		build.VPMOVZXDQ(weight, scale)
		build.VMOVSLDUP(scale, scale)
		build.VMULPS(gain, scale, scale)
		plane, block, left := build.GP64(), build.GP64(), integer("blocks")
		build.MOVQ(soft.Base, plane)
		build.MOVQ(symbols.Base, block)
		label := fmt.Sprintf("levels%dblock", levels)
		build.Label(label)
		x := build.ZMM()
		build.VMULPS(operand.Mem{Base: block}, perUnit, x)
		for l := range levels {
			build.VPMOVDB(w.signBit(x, scale, 1<<(levels-1-l)), operand.Mem{Base: plane})
			build.LEAQ(operand.Mem{Base: plane, Index: size, Scale: 2}, plane)
		}
		build.LEAQ(operand.Mem{Base: block, Index: size, Scale: 8}, block)
		build.DECQ(left)
		build.JG(operand.LabelRef(label))
	})
}

func widen(first operand.Op) reg.VecVirtual {
	v := build.ZMM()
	build.VBROADCASTSS(first, v)
	return v
}

type wideConstants struct {
	limit, minusZero reg.VecVirtual
	even             [8]reg.VecVirtual // twice the index
}

func (w *wideConstants) init() {
	w.limit, w.minusZero = widen(floats(127)), widen(floats(float32(math.Copysign(0, -1))))
	for k := 1; k < len(w.even); k++ {
		w.even[k] = widen(floats(float32(2 * k)))
	}
}

// signBit is like the function of that name, but gives 0 for NaN. Its broken line
// is side times x, less x clamped at each boundary between points.
func (w *wideConstants) signBit(x, scale reg.VecVirtual, side int) reg.VecVirtual {
	clamp := func(v, limit reg.VecVirtual) reg.VecVirtual {
		const smallerMagnitudeWithSignOfFirst = 0b0010
		clamped := build.ZMM()
		build.VRANGEPS(operand.U8(smallerMagnitudeWithSignOfFirst), limit, v, clamped)
		return clamped
	}
	line, soft, isNumber := x, build.ZMM(), build.K()
	if side > 1 {
		line = clamp(x, w.even[1])
		for k := 2; k < side; k++ {
			build.VADDPS(clamp(x, w.even[k]), line, line)
		}
		build.VFMSUB231PS(w.even[side/2], x, line)
		build.VORPS(w.minusZero, x, x)
		build.VADDPS(w.even[side/2], x, x)
	}
	const ordered = 7
	build.VMULPS(scale, line, soft)
	build.VCMPPS(operand.U8(ordered), soft, soft, isNumber)
	soft = clamp(soft, w.limit)
	build.VCVTPS2DQ_Z(soft, isNumber, soft)
	return soft
}
