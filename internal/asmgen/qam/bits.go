package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// planes returns the address of each level, given that of level 0 and the stride parameter.
func planes(first operand.Mem) [4]operand.Mem {
	stride, triple := integer("stride"), build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	return [4]operand.Mem{first, first.Idx(stride, 1), first.Idx(stride, 2), first.Idx(triple, 1)}
}

func mapKernel() {
	kernel("mapAVX2", "dst *complex64, bits *int8, count, stride, levels int, top *[2]float32, unit float32")
	dst, bits := pointer("dst"), planes(pointer("bits"))
	unit, used := broadcast("unit"), perRail("top")
	build.VMINPS(floats(1), used, used)
	build.VMULPS(used, unit, unit)
	passesByLevels([]stream{{dst, 8}, {bits[0], 2}}, func(levels int) {
		multiple := build.XMM()
		for l := levels - 1; l >= 0; l-- {
			sign := build.XMM()
			build.VMOVDQU(bits[l], sign)
			build.VPADDB(sign, sign, sign)
			build.VPSUBB(bytes(1), sign, sign)
			if l == levels-1 {
				multiple = sign
				continue
			}
			build.VPSUBB(multiple, load(bytes(1<<(levels-1-l))).AsX(), multiple)
			build.VPSIGNB(sign, multiple, multiple)
		}
		for half := range 2 {
			if half == 1 {
				build.VPSRLDQ(operand.U8(8), multiple, multiple)
			}
			points := build.YMM()
			build.VPMOVSXBD(multiple, points)
			build.VCVTDQ2PS(points, points)
			// Adding zero clears the sign that an ignored Q bit would leave.
			build.VFMADD213PS(floats(0), unit, points)
			build.VMOVUPS(points, dst.Offset(32*half))
		}
	})
}

func demapKernel() {
	kernel("demapAVX2", "soft *int8, symbols *complex64, weight *float32, count, stride, levels int, perUnit, gain float32")
	soft, symbols, weight := planes(pointer("soft")), pointer("symbols"), pointer("weight")
	perUnit, gain, limit := broadcast("perUnit"), broadcast("gain"), load(floats(127))
	passesByLevels([]stream{{soft[0], 2}, {symbols, 8}, {weight, 4}}, func(levels int) {
		var x, scale [2]reg.VecVirtual
		for half := range 2 {
			x[half], scale[half] = build.YMM(), perSymbol(weight.Offset(16*half))
			build.VMULPS(symbols.Offset(32*half), perUnit, x[half])
			build.VMULPS(gain, scale[half], scale[half])
		}
		for l := range levels {
			side := 1 << (levels - 1 - l)
			storeSoft(soft[l], signBit(x[0], scale[0], limit, side), signBit(x[1], scale[1], limit, side))
		}
	})
}

// signBit returns the soft sign of x on a rail with side points each way, and folds x for the
// next level. NaN gives the most negative integer.
func signBit(x, scale, limit reg.VecVirtual, side int) reg.VecVirtual {
	distance, soft := build.YMM(), build.YMM()
	build.VANDPS(dwords(1<<31-1), x, distance)
	largest := distance
	for k := 2; k <= side; k++ {
		line := load(floats(float32(k * (1 - k))))
		build.VFMADD231PS(floats(float32(k)), distance, line)
		build.VMAXPS(largest, line, line)
		largest = line
	}
	build.VMULPS(scale, largest, soft)
	build.VMINPS(soft, limit, soft)
	build.VCVTPS2DQ(soft, soft)
	build.VPSIGND(x, soft, soft)
	if side > 1 {
		build.VSUBPS(distance, load(floats(float32(side))), x)
	}
	return soft
}

// storeSoft narrows sixteen values to bytes. Only NaN gives -128, which becomes 0.
func storeSoft(dst operand.Mem, first, second reg.VecVirtual) {
	packed, other := first.AsX(), second.AsX()
	build.VPACKSSDW(second, first, first)
	build.VEXTRACTI128(operand.U8(1), first, other)
	build.VPACKSSWB(other, packed, packed)
	build.VPSHUFD(operand.U8(0xd8), packed, packed)
	build.VPCMPEQB(bytes(0x80), packed, other)
	build.VPANDN(packed, other, packed)
	build.VMOVDQU(packed, dst)
}
