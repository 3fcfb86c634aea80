package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A vector holds floats, or complex samples with real parts first.
type vector = reg.VecVirtual

const narrowBytes, wideBytes = 32, 64

// These describe the vectors of the code being emitted. unrolled is the number of
// complex samples in one turn of a simple loop.
var (
	wide                                            bool
	vectorBytes, complexLanes, floatLanes, unrolled int
)

func setWidth(bytes int) {
	wide, vectorBytes, complexLanes, floatLanes = bytes == wideBytes, bytes, bytes/complexBytes, bytes/floatBytes
	unrolled = 4 * complexLanes
}

func fresh() vector {
	if wide {
		return build.ZMM()
	}
	return build.YMM()
}

// apply emits an instruction whose last operand is a new vector.
func apply(instruction func(...operand.Op), operands ...operand.Op) vector {
	v := fresh()
	instruction(append(operands, v)...)
	return v
}

// narrow is apply for an instruction that writes the lowest bytes and clears the
// rest. Unless told so, avo keeps the register busy from the kernel's start.
func narrow(form func(...operand.Op) (*ir.Instruction, error), source operand.Op, bytes int) vector {
	v := fresh()
	instruction, err := form(source, lowest(v, bytes))
	if err != nil {
		panic(err)
	}
	instruction.Outputs = []operand.Op{v}
	build.Instruction(instruction)
	return v
}

// lowest is the smallest part of v that holds so many bytes.
func lowest(v vector, bytes int) reg.Register {
	switch bytes {
	case wideBytes:
		return v
	case narrowBytes:
		return v.AsY()
	default:
		return v.AsX()
	}
}

func add(a vector, b operand.Op) vector { return apply(build.VADDPS, b, a) }
func sub(a vector, b operand.Op) vector { return apply(build.VSUBPS, b, a) }
func mul(a vector, b operand.Op) vector { return apply(build.VMULPS, b, a) }
func clone(a operand.Op) vector         { return apply(build.VMOVUPS, a) }
func broadcast(a operand.Op) vector     { return apply(build.VBROADCASTSS, a) }

// swap exchanges real and imaginary parts.
func swap(a operand.Op) vector { return apply(build.VPERMILPS, operand.U8(0xb1), a) }

// reorder permutes the four complex samples, two bits of order for each.
func reorder(a operand.Op, order uint8) vector { return apply(build.VPERMPD, operand.U8(order), a) }

// middleSwapped is the order 0, 2, 1, 3, which undoes or prepares for an in-lane shuffle.
const middleSwapped = 0xd8

// joinHalves takes the halves of a (0, 1) and b (2, 3) that two nibbles choose.
func joinHalves(a, b vector, halves uint8) vector {
	v := fresh()
	build.VPERM2F128(operand.U8(halves), b, a, v)
	return v
}

// joinQuarters takes two quarters of a and then two of b, two bits of order for each.
func joinQuarters(a, b vector, order uint8) vector {
	return apply(build.VSHUFF64X2, operand.U8(order), b, a)
}

// The orders for joinQuarters that take the even quarters and the odd.
const evenQuarters, oddQuarters = 0x88, 0xdd

// rails returns the real parts of a and then b, and likewise the imaginary parts.
func rails(a, b vector) (re, im vector) {
	rail := func(r int) vector {
		if !wide {
			return reorder(apply(build.VSHUFPS, operand.U8(0x88+0x55*r), b, a), middleSwapped)
		}
		v := clone(lanes(func(i int) uint32 { return uint32(2*i + r) }))
		build.VPERMI2PS(b, a, v)
		return v
	}
	return rail(0), rail(1)
}

func zeros(n int) []vector {
	vs := make([]vector, n)
	for i := range vs {
		vs[i] = fresh()
		build.VXORPS(vs[i], vs[i], vs[i])
	}
	return vs
}

// A factor is a complex multiplier with each part repeated across its sample.
type factor struct{ re, im vector }

func factorOf(x operand.Op) factor {
	return factor{apply(build.VMOVSLDUP, x), apply(build.VMOVSHDUP, x)}
}

func factorAt(m operand.Mem) factor { return factor{broadcast(m), broadcast(m.Offset(floatBytes))} }

func floatParam(name string) vector { return broadcast(address(build.Param(name))) }

func factorParam(name string) factor {
	return factor{broadcast(address(build.Param(name).Real())), broadcast(address(build.Param(name).Imag()))}
}

// An fma is a fused multiply that adds on one rail and subtracts on the other.
type fma func(...operand.Op)

var (
	plain      fma = build.VFMADDSUB231PS // multiplies by the factor
	conjugated fma = build.VFMSUBADD231PS // multiplies by its conjugate
)

func (op fma) product(x vector, f factor) vector {
	v := mul(swap(x), f.im)
	op(f.re, x, v)
	return v
}

// accumulate adds the product to sum, whose one rail is negated twice.
func (op fma) accumulate(sum, x vector, f factor) vector {
	op(f.im, swap(x), sum)
	op(f.re, x, sum)
	return sum
}

// address locates a parameter or result. Avo's own Load and Store would move
// floats with SSE encodings, which stall among AVX ones.
func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// constants are wide, so that both widths can share them.
var constants = map[[wideBytes / floatBytes]uint32]operand.Mem{}

// lanes returns a constant vector.
func lanes(value func(lane int) uint32) operand.Mem {
	var all [wideBytes / floatBytes]uint32
	for i := range all {
		all[i] = value(i)
	}
	if _, ok := constants[all]; !ok {
		constants[all] = build.GLOBL(fmt.Sprint("constant", len(constants)), build.RODATA|build.NOPTR)
		for i := 0; i < len(all); i += 2 {
			build.DATA(i*floatBytes, operand.U64(uint64(all[i+1])<<32|uint64(all[i])))
		}
	}
	return constants[all]
}

// words returns a constant vector that repeats a pattern.
func words(pattern ...uint32) operand.Mem {
	return lanes(func(i int) uint32 { return pattern[i%len(pattern)] })
}

func laneNumbers() vector {
	return clone(lanes(func(i int) uint32 { return math.Float32bits(float32(i)) }))
}

// constant is words for floats.
func constant(pattern ...float64) operand.Mem {
	var bits []uint32
	for _, x := range pattern {
		bits = append(bits, math.Float32bits(float32(x)))
	}
	return words(bits...)
}

// doubles is words for float64 lanes.
func doubles(pattern ...float64) operand.Mem {
	var bits []uint32
	for _, x := range pattern {
		bits = append(bits, uint32(math.Float64bits(x)), uint32(math.Float64bits(x)>>32))
	}
	return words(bits...)
}

func and(a vector, b operand.Op) vector { return apply(build.VANDPS, b, a) }
func xor(a vector, b operand.Op) vector { return apply(build.VXORPS, b, a) }
