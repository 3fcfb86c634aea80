package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func reduceKernels() {
	kernel("sum", "(x []complex64) complex64", func() {
		total := reduce(VADDPS, func(sum, x vector) { VADDPS(x, sum, sum) })
		returnComplex(total, swap(total))
	})
	kernel("energy", "(x []complex64) float32", func() {
		total := reduce(VADDPS, func(sum, x vector) { VFMADD231PS(x, x, sum) })
		VMOVSS(add(total, swap(total)).AsX(), address(ReturnIndex(0)))
	})
	kernel("peakBits", "(x []complex64) uint32", func() {
		magnitude := clone(words(math.MaxInt32))
		peak := reduce(VPMAXUD, func(peak, x vector) { VPMAXUD(and(magnitude, x), peak, peak) })
		VMOVSS(apply(VPMAXUD, swap(peak), peak).AsX(), address(ReturnIndex(0)))
	})
	dot("dot", sub, add)
	dot("dotConj", add, sub)
	kernel("maxIndex", "(x []float32) int", maxIndex)
}

// fold merges four vectors, and then their four samples, into every sample.
func fold(merge func(...Op), vs []vector) vector {
	v := apply(merge, apply(merge, vs[0], vs[1]), apply(merge, vs[2], vs[3]))
	v = apply(merge, joinHalves(v, v, 0x01), v)
	return apply(merge, apply(VPERMILPS, U8(0x4e), v), v)
}

// reduce runs step over the parameter x, in four independent chains from zero.
func reduce(merge func(...Op), step func(total, x vector)) vector {
	x, totals := complexes("x"), zeros(4)
	loop(length("x"), unrolled, []stream{x}, func(s span) {
		for i, part := range s.split(complexLanes) {
			step(totals[i], x.at(part).load())
		}
	})
	return fold(merge, totals)
}

func returnComplex(re, im vector) {
	VMOVSS(re.AsX(), address(ReturnIndex(0).Real()))
	VMOVSS(im.AsX(), address(ReturnIndex(0).Imag()))
}

// dot sums the four real products apart, and gives them their signs at the end.
func dot(name string, re, im func(vector, Op) vector) {
	kernel(name, "(a, b []complex64) complex64", func() {
		a, b, same, crossed := complexes("a"), complexes("b"), zeros(4), zeros(4)
		loop(length("a"), unrolled, []stream{a, b}, func(s span) {
			for i, part := range s.split(complexLanes) {
				u, v := a.at(part).load(), b.at(part).load()
				VFMADD231PS(u, v, same[i])
				VFMADD231PS(swap(u), v, crossed[i])
			}
		})
		p, q := fold(VADDPS, same), fold(VADDPS, crossed)
		returnComplex(re(p, swap(p)), im(q, swap(q)))
	})
}

// maxIndex needs at least 8 values. It finds the largest and then looks for it.
func maxIndex() {
	x, last := floats("x"), length("x")
	SUBQ(U8(floatLanes), last)
	vectorAt := func(i reg.Register) vector { return clone(Mem{Base: x.ptr, Index: i, Scale: floatBytes}) }
	peaks := make([]vector, 4)
	for i := range peaks {
		peaks[i] = clone(constant(math.Inf(-1)))
	}
	// With the operands in this order, NaN leaves the peak as it was.
	raise := func(peak, v vector) { VMAXPS(peak, v, peak) }
	raise(peaks[0], vectorAt(last))
	vectors, count := stream{copyOf(x.ptr), vectorBytes}, length("x")
	SHRQ(U8(3), count)
	loop(count, len(peaks), []stream{vectors}, func(s span) {
		for i, part := range s.split(1) {
			raise(peaks[i], vectors.at(part).load())
		}
	})
	peak := fold(VMAXPS, peaks)
	raise(peak, swap(peak))

	at, hits := copyOf(U32(0)), GP64()
	search, found := newLabel("search"), newLabel("found")
	compare := func() {
		VMOVMSKPS(apply(VCMPPS, U8(0), vectorAt(at), peak), hits.As32())
		TESTQ(hits, hits)
		JNZ(found)
	}
	place(search)
	compare()
	ADDQ(U8(floatLanes), at)
	CMPQ(at, last)
	JL(search)
	MOVQ(last, at)
	compare()
	XORQ(at, at) // all NaN
	INCQ(hits)
	place(found)
	BSFQ(hits, hits)
	ADDQ(hits, at)
	Store(at, ReturnIndex(0))
}
