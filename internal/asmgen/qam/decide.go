package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	roundDown   = operand.U8(9)
	lessThan    = operand.U8(0x11)
	minLog2Odds = -40
)

// rail holds the parameters that place the points.
type rail struct{ top, bottom, unit, perUnit reg.VecVirtual }

const railParameters = "top *[2]float32, unit, perUnit float32"

func loadRail() rail {
	r := rail{perRail("top"), build.YMM(), broadcast("unit"), broadcast("perUnit")}
	build.VSUBPS(r.top, load(floats(0)), r.bottom)
	return r
}

// nearest returns four symbols and their nearest points, both in units.
func (r rail) nearest(symbols operand.Mem) (x, point reg.VecVirtual) {
	x, point = build.YMM(), build.YMM()
	build.VMULPS(symbols, r.perUnit, x)
	build.VMULPS(floats(0.5), x, point)
	build.VROUNDPS(roundDown, point, point)
	build.VFMADD213PS(floats(1), load(floats(2)), point)
	build.VMINPS(r.top, point, point)
	build.VMAXPS(r.bottom, point, point)
	return x, point
}

func sliceKernel() {
	kernel("sliceAVX2", "dst, symbols *complex64, count int, "+railParameters)
	dst, symbols, r := pointer("dst"), pointer("symbols"), loadRail()
	passes("pass", integer("count"), []stream{{dst, 8}, {symbols, 8}}, func() {
		for half := range 2 {
			_, point := r.nearest(symbols.Offset(32 * half))
			build.VMULPS(r.unit, point, point)
			build.VMOVUPS(point, dst.Offset(32*half))
		}
	})
}

func posteriorKernel() {
	kernel("posteriorAVX2", "mean *complex64, variance *float32, symbols *complex64, precision *float32, count int, "+
		railParameters+", gain, slopeGain float32")
	mean, variance, symbols, precision := pointer("mean"), pointer("variance"), pointer("symbols"), pointer("precision")
	r, gain, slopeGain := loadRail(), broadcast("gain"), broadcast("slopeGain")
	passes("pass", integer("count"), []stream{{mean, 8}, {variance, 4}, {symbols, 8}, {precision, 4}}, func() {
		var spread [2]reg.VecVirtual
		for half := range 2 {
			slope := perSymbol(precision.Offset(16 * half))
			build.VMULPS(slopeGain, slope, slope)
			spread[half] = r.moments(mean.Offset(32*half), symbols.Offset(32*half), slope)
		}
		build.VHADDPS(spread[1], spread[0], spread[0])
		build.VPERMPD(operand.U8(0xd8), spread[0], spread[0])
		build.VMULPS(gain, spread[0], spread[0])
		build.VMOVUPS(spread[0], variance)
	})
}

// moments stores four means and returns each rail's variance, in squared point spacings.
func (r rail) moments(mean, symbols operand.Mem, slope reg.VecVirtual) reg.VecVirtual {
	x, point := r.nearest(symbols)
	above, below := build.YMM(), build.YMM()
	build.VSUBPS(point, x, x)
	build.VSUBPS(floats(1), x, above)
	build.VSUBPS(x, load(floats(-1)), below)
	odds(above, slope, point, r.top)
	odds(below, slope, r.bottom, point)

	moved, shift, share := build.YMM(), build.YMM(), build.YMM()
	build.VADDPS(below, above, moved)
	build.VSUBPS(below, above, shift)
	build.VADDPS(floats(1), moved, share)
	build.VDIVPS(share, load(floats(1)), share)
	build.VMULPS(share, shift, shift)
	build.VMULPS(share, moved, moved)
	build.VFMADD231PS(floats(2), shift, point)
	build.VMULPS(r.unit, point, point)
	build.VMOVUPS(point, mean)
	build.VFNMADD231PS(shift, shift, moved)
	return moved
}

// odds replaces x by 2^(slope x), or by 0 where there is no neighbour because low is not below high.
func odds(x, slope, low, high reg.VecVirtual) {
	const rounder = 3<<22 + 127 // adding it leaves a biased exponent in the low bits
	build.VMULPS(slope, x, x)
	build.VMAXPS(floats(minLog2Odds), x, x)
	build.VMINPS(floats(0), x, x)
	power, scratch := build.YMM(), build.YMM()
	build.VADDPS(floats(rounder), x, power)
	build.VSUBPS(floats(rounder), power, scratch)
	build.VSUBPS(scratch, x, x)
	build.VPSLLD(operand.U8(23), power, power)
	build.VCMPPS(lessThan, high, low, scratch)
	build.VANDPS(scratch, power, power)

	const ln2 = math.Ln2
	series := load(floats(ln2 * ln2 * ln2 * ln2 / 24))
	for _, coefficient := range []float32{ln2 * ln2 * ln2 / 6, ln2 * ln2 / 2, ln2, 1} {
		build.VFMADD213PS(floats(coefficient), x, series)
	}
	build.VMULPS(power, series, x)
}
