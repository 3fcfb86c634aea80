package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func reduceKernels() {
	dualKernel("sum", "(x []complex64) complex64", func() {
		total := reduce(build.VADDPS, func(sum, x vector) { build.VADDPS(x, sum, sum) })
		returnComplex(total, swap(total))
	})
	dualKernel("energy", "(x []complex64) float32", func() {
		total := reduce(build.VADDPS, func(sum, x vector) { build.VFMADD231PS(x, x, sum) })
		build.VMOVSS(add(total, swap(total)).AsX(), address(build.ReturnIndex(0)))
	})
	dualKernel("peakBits", "(x []complex64) uint32", func() {
		magnitude := clone(words(math.MaxInt32))
		peak := reduce(build.VPMAXUD, func(peak, x vector) { build.VPMAXUD(and(magnitude, x), peak, peak) })
		build.VMOVSS(apply(build.VPMAXUD, swap(peak), peak).AsX(), address(build.ReturnIndex(0)))
	})
	dot("dot", sub, add)
	dot("dotConj", add, sub)
	kernel("maxIndex", "(x []float32) int", maxIndex)
}

// fold merges four vectors, and then their samples, into every sample.
func fold(merge func(...operand.Op), vs []vector) vector {
	v := apply(merge, apply(merge, vs[0], vs[1]), apply(merge, vs[2], vs[3]))
	if wide {
		v = apply(merge, joinQuarters(v, v, 0x4e), v)
		v = apply(merge, joinQuarters(v, v, 0xb1), v)
	} else {
		v = apply(merge, joinHalves(v, v, 0x01), v)
	}
	return apply(merge, apply(build.VPERMILPS, operand.U8(0x4e), v), v)
}

// reduce runs step over the parameter x, in four independent chains from zero.
func reduce(merge func(...operand.Op), step func(total, x vector)) vector {
	x, totals := complexes("x"), zeros(4)
	loop(length("x"), unrolled, []stream{x}, func(s span) {
		for i, part := range s.split(complexLanes) {
			step(totals[i], x.at(part).load())
		}
	})
	return fold(merge, totals)
}

func returnComplex(re, im vector) {
	build.VMOVSS(re.AsX(), address(build.ReturnIndex(0).Real()))
	build.VMOVSS(im.AsX(), address(build.ReturnIndex(0).Imag()))
}

// dot sums the four real products apart, and gives them their signs at the end.
func dot(name string, re, im func(vector, operand.Op) vector) {
	dualKernel(name, "(a, b []complex64) complex64", func() {
		a, b, same, crossed := complexes("a"), complexes("b"), zeros(4), zeros(4)
		loop(length("a"), unrolled, []stream{a, b}, func(s span) {
			for i, part := range s.split(complexLanes) {
				u, v := a.at(part).load(), b.at(part).load()
				build.VFMADD231PS(u, v, same[i])
				build.VFMADD231PS(swap(u), v, crossed[i])
			}
		})
		p, q := fold(build.VADDPS, same), fold(build.VADDPS, crossed)
		returnComplex(re(p, swap(p)), im(q, swap(q)))
	})
}

// maxIndex needs at least 8 values. It finds the largest and then looks for it.
func maxIndex() {
	x, last := floats("x"), length("x")
	build.SUBQ(operand.U8(floatLanes), last)
	vectorAt := func(i reg.Register) vector { return clone(operand.Mem{Base: x.ptr, Index: i, Scale: floatBytes}) }
	peaks := make([]vector, 4)
	for i := range peaks {
		peaks[i] = clone(constant(math.Inf(-1)))
	}
	// With the operands in this order, NaN leaves the peak as it was.
	raise := func(peak, v vector) { build.VMAXPS(peak, v, peak) }
	raise(peaks[0], vectorAt(last))
	vectors, count := stream{copyOf(x.ptr), vectorBytes}, length("x")
	build.SHRQ(operand.U8(3), count)
	loop(count, len(peaks), []stream{vectors}, func(s span) {
		for i, part := range s.split(1) {
			raise(peaks[i], vectors.at(part).load())
		}
	})
	peak := fold(build.VMAXPS, peaks)
	raise(peak, swap(peak))

	at, hits := copyOf(operand.U32(0)), build.GP64()
	search, found := newLabel("search"), newLabel("found")
	compare := func() {
		build.VMOVMSKPS(apply(build.VCMPPS, operand.U8(0), vectorAt(at), peak), hits.As32())
		build.TESTQ(hits, hits)
		build.JNZ(found)
	}
	place(search)
	compare()
	build.ADDQ(operand.U8(floatLanes), at)
	build.CMPQ(at, last)
	build.JL(search)
	build.MOVQ(last, at)
	compare()
	build.XORQ(at, at) // all NaN
	build.INCQ(hits)
	place(found)
	build.BSFQ(hits, hits)
	build.ADDQ(hits, at)
	build.Store(at, build.ReturnIndex(0))
}
