package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func convertKernels() {
	convert("fromInt16", 4, build.VPMOVSXWD, 0)
	convert("fromInt8", 2, build.VPMOVSXBD, 0)
	convert("fromUint8", 2, build.VPMOVZXBD, 127.5)
	kernel("gatherInt8", "(dst, src []int8, index []int32)", gatherInt8)
}

func convert(name string, sampleBytes int, widen func(...operand.Op), centre float64) {
	kernel(name, "(dst []complex64, raw []byte, scale float32)", func() {
		raw, scale := slice("raw", sampleBytes), broadcast(address(build.Param("scale")))
		fill(complexes("dst"), []stream{raw}, func(s span) vector {
			var packed operand.Op = raw.at(s).mem
			if s.count < complexLanes {
				packed = raw.at(s).load().AsX()
			}
			v := apply(build.VCVTDQ2PS, apply(widen, packed))
			if centre != 0 {
				v = sub(v, constant(centre))
			}
			return mul(v, scale)
		})
	})
}

// gatherInt8 needs a src that is not empty. It is scalar because VPGATHERDD
// measured slower than the Go loop on a Skylake server.
func gatherInt8() {
	dst, src, index, last := slice("dst", 1), slice("src", 1), slice("index", 4), length("src")
	build.DECQ(last)
	loop(length("dst"), 8, []stream{dst, index}, func(s span) {
		for _, part := range s.split(1) {
			at := build.GP64()
			build.MOVLQSX(index.at(part).mem, at)
			build.CMPQ(at, last)
			build.CMOVQCC(last, at)
			build.MOVBQZX(operand.Mem{Base: src.ptr, Index: at, Scale: 1}, at)
			build.MOVB(at.As8(), dst.at(part).mem)
		}
	})
}
