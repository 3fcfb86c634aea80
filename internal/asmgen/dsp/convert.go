package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func convertKernels() {
	convert("fromInt16", 4, build.VPMOVSXWD, 0)
	convert("fromInt8", 2, build.VPMOVSXBD, 0)
	convert("fromUint8", 2, build.VPMOVZXBD, 127.5)
}

func convert(name string, sampleBytes int, widen func(...operand.Op), centre float64) {
	kernel(name, "(dst []complex64, raw []byte, scale float32)", func() {
		raw, scale := slice("raw", sampleBytes), floatParam("scale")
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
