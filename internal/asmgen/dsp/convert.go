package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func convertKernels() {
	convert("fromInt16", 4, VPMOVSXWD, 0)
	convert("fromInt8", 2, VPMOVSXBD, 0)
	convert("fromUint8", 2, VPMOVZXBD, 127.5)
	kernel("gatherInt8", "(dst, src []int8, index []int32)", gatherInt8)
}

func convert(name string, sampleBytes int, widen func(...Op), centre float64) {
	kernel(name, "(dst []complex64, raw []byte, scale float32)", func() {
		raw, scale := slice("raw", sampleBytes), broadcast(address(Param("scale")))
		fill(complexes("dst"), []stream{raw}, func(s span) vector {
			var packed Op = raw.at(s).mem
			if s.count < complexLanes {
				packed = raw.at(s).load().AsX()
			}
			v := apply(VCVTDQ2PS, apply(widen, packed))
			if centre != 0 {
				v = sub(v, constant(centre))
			}
			return mul(v, scale)
		})
	})
}

// gatherInt8 needs 4 to 2^31 bytes in src. The gather reads four at a time, so
// the last three are shifted out of the last whole word.
func gatherInt8() {
	dst, src, index := slice("dst", 1), slice("src", 1), slice("index", 4)
	fromEnd := func(bytes int) vector {
		at, v := GP32(), XMM()
		LEAL(Mem{Base: length("src"), Disp: -bytes}, at)
		VMOVD(at, v)
		return apply(VPBROADCASTD, v)
	}
	lastByte, lastWord := fromEnd(1), fromEnd(4)
	lowByte, inOrder := clone(words(0xff)), clone(words(0, 4, 1, 5, 2, 6, 3, 7))
	loop(length("dst"), vectorBytes, []stream{dst, index}, func(s span) {
		var got []vector
		for _, part := range s.split(floatLanes) {
			wanted := apply(VPMINUD, index.at(part).operand(), lastByte)
			at := apply(VPMINUD, wanted, lastWord)
			word, all := zeros(1)[0], apply(VPCMPEQD, lowByte, lowByte)
			VPGATHERDD(all, Mem{Base: src.ptr, Index: at, Scale: 1}, word)
			shift := apply(VPSLLD, U8(3), apply(VPSUBD, at, wanted))
			got = append(got, and(lowByte, apply(VPSRLVD, shift, word)))
		}
		n := len(got)
		low, high := apply(VPACKUSDW, got[1%n], got[0]), apply(VPACKUSDW, got[3%n], got[2%n])
		dst.at(s).store(apply(VPERMD, apply(VPACKUSWB, high, low), inOrder))
	})
}
