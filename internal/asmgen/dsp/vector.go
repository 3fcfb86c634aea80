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

// A vector holds eight floats, or four complex samples with real parts first.
type vector = reg.VecVirtual

// apply emits an instruction whose last operand is a new vector.
func apply(instruction func(...operand.Op), operands ...operand.Op) vector {
	v := build.YMM()
	instruction(append(operands, v)...)
	return v
}

// narrow is apply for an instruction that writes the lower half and clears the
// upper. Unless told so, avo keeps the register busy from the kernel's start.
func narrow(form func(...operand.Op) (*ir.Instruction, error), source operand.Op) vector {
	v := build.YMM()
	instruction, err := form(source, v.AsX())
	if err != nil {
		panic(err)
	}
	instruction.Outputs = []operand.Op{v}
	build.Instruction(instruction)
	return v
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
	v := build.YMM()
	build.VPERM2F128(operand.U8(halves), b, a, v)
	return v
}

func zeros(n int) []vector {
	vs := make([]vector, n)
	for i := range vs {
		vs[i] = build.YMM()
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

var constants = map[[floatLanes]uint32]operand.Mem{}

// words returns a constant vector that repeats a pattern.
func words(pattern ...uint32) operand.Mem {
	var lanes [floatLanes]uint32
	for i := range lanes {
		lanes[i] = pattern[i%len(pattern)]
	}
	if _, ok := constants[lanes]; !ok {
		constants[lanes] = build.GLOBL(fmt.Sprint("constant", len(constants)), build.RODATA|build.NOPTR)
		for i, lane := range lanes {
			build.DATA(i*floatBytes, operand.U32(lane))
		}
	}
	return constants[lanes]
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

func and(a, b vector) vector {
	v := build.YMM()
	build.VPAND(a, b, v)
	return v
}
