package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileSymbols = 64
	minLog2Odds = -40
	notBelow    = operand.U8(0x1d)
)

// posteriorKernel takes at most tileSymbols. It makes three short loops, joined by the stack,
// because the processor cannot overlap the passes of one long chain of dependent operations.
func posteriorKernel() {
	kernel("posteriorAVX2", "mean *complex64, variance *float32, symbols *complex64, precision *float32, count int, "+
		railParameters+", gain, slopeGain float32")
	local := build.AllocLocal(16*tileSymbols + 32)
	tile := func() operand.Mem {
		aligned := build.GP64()
		build.LEAQ(local.Offset(31), aligned)
		build.ANDQ(operand.I8(-32), aligned)
		return operand.Mem{Base: aligned}
	}
	logOdds(tile())
	exponentiate(tile())
	moments(tile())
	finish()
}

// logOdds leaves the nearest points in mean, and in the tile the base-2 log-odds of the
// neighbours above and below. A missing neighbour's are NaN.
func logOdds(tile operand.Mem) {
	mean, symbols, precision := pointer("mean"), pointer("symbols"), pointer("precision")
	r, slopeGain := loadRail(), broadcast("slopeGain")
	passes("logOdds", []stream{{tile, 16}, {mean, 8}, {symbols, 8}, {precision, 4}}, func() {
		for half := range 2 {
			slope, missing := perSymbol(precision.Offset(16*half)), build.YMM()
			build.VMULPS(slopeGain, slope, slope)
			store := func(offset int, x, low, high reg.VecVirtual) {
				build.VMULPS(slope, x, x)
				build.VCMPPS(notBelow, high, low, missing)
				build.VORPS(missing, x, x)
				build.VMOVUPS(x, tile.Offset(64*half+offset))
			}
			x, point := r.nearest(symbols.Offset(32 * half))
			above, below := build.YMM(), build.YMM()
			build.VMOVUPS(point, mean.Offset(32*half))
			build.VSUBPS(point, x, x)
			build.VSUBPS(floats(1), x, above)
			build.VSUBPS(x, load(floats(-1)), below)
			store(0, above, point, r.top)
			store(32, below, r.bottom, point)
		}
	})
}

// exponentiate replaces each x by 2^x. NaN gives the least odds.
func exponentiate(tile operand.Mem) {
	const (
		ln2     = math.Ln2
		rounder = 3 << 22 // adding it leaves the nearest integer in the low bits
	)
	passes("exponentiate", []stream{{tile, 16}}, func() {
		var x, whole, series [4]reg.VecVirtual
		stage := func(emit func(i int)) {
			for i := range x {
				emit(i)
			}
		}
		stage(func(i int) { x[i], whole[i], series[i] = load(tile.Offset(32*i)), build.YMM(), build.YMM() })
		stage(func(i int) { build.VMAXPS(floats(minLog2Odds), x[i], x[i]) })
		stage(func(i int) { build.VMINPS(floats(0), x[i], x[i]) })
		stage(func(i int) { build.VADDPS(floats(rounder), x[i], whole[i]) })
		stage(func(i int) { build.VSUBPS(floats(rounder), whole[i], series[i]) })
		stage(func(i int) { build.VSUBPS(series[i], x[i], x[i]) })
		stage(func(i int) { build.VMOVUPS(floats(ln2*ln2*ln2*ln2/24), series[i]) })
		for _, coefficient := range []float32{ln2 * ln2 * ln2 / 6, ln2 * ln2 / 2, ln2, 1} {
			c := load(floats(coefficient))
			stage(func(i int) { build.VFMADD213PS(c, x[i], series[i]) })
		}
		stage(func(i int) {
			build.VPSLLD(operand.U8(23), whole[i], whole[i])
			build.VPADDD(whole[i], series[i], series[i])
			build.VMOVUPS(series[i], tile.Offset(32*i))
		})
	})
}

// moments turns the nearest points and their neighbours' odds into means and variances.
func moments(tile operand.Mem) {
	mean, variance := pointer("mean"), pointer("variance")
	unit, gain, one, two := broadcast("unit"), broadcast("gain"), load(floats(1)), load(floats(2))
	passes("moments", []stream{{tile, 16}, {mean, 8}, {variance, 4}}, func() {
		spread := [2]reg.VecVirtual{build.YMM(), build.YMM()}
		for half, moved := range spread {
			above, below := load(tile.Offset(64*half)), load(tile.Offset(64*half+32))
			shift, share := build.YMM(), build.YMM()
			build.VADDPS(below, above, moved)
			build.VSUBPS(below, above, shift)
			build.VADDPS(one, moved, share)
			build.VDIVPS(share, one, share)
			build.VMULPS(share, shift, shift)
			build.VMULPS(share, moved, moved)
			build.VFNMADD231PS(shift, shift, moved)
			build.VFMADD213PS(mean.Offset(32*half), two, shift)
			build.VMULPS(unit, shift, shift)
			build.VMOVUPS(shift, mean.Offset(32*half))
		}
		build.VHADDPS(spread[1], spread[0], spread[0])
		build.VPERMPD(operand.U8(0xd8), spread[0], spread[0])
		build.VMULPS(gain, spread[0], spread[0])
		build.VMOVUPS(spread[0], variance)
	})
}
