package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const roundDown = operand.U8(9)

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
	passes("pass", []stream{{dst, 8}, {symbols, 8}}, func() {
		for half := range 2 {
			_, point := r.nearest(symbols.Offset(32 * half))
			build.VMULPS(r.unit, point, point)
			build.VMOVUPS(point, dst.Offset(32*half))
		}
	})
	finish()
}
