// Command qam generates the AVX2 and AVX-512 kernels of the constellation mapper and demapper.
// Each kernel takes a positive multiple of eight symbols.
package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const passSymbols = 8

func main() {
	build.ConstraintExpr("amd64,!noasm")
	mapKernel()
	demapKernel()
	wideDemapKernel()
	sliceKernel()
	posteriorKernel()
	build.Generate()
}

func kernel(name, parameters string) {
	build.TEXT(name, 0, "func("+parameters+")")
	build.Pragma("noescape")
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func pointer(name string) operand.Mem { return operand.Mem{Base: integer(name)} }

// broadcast fills a vector with a float32 parameter.
func broadcast(name string) reg.VecVirtual {
	parameter, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := build.YMM()
	build.VBROADCASTSS(parameter.Addr, v)
	return v
}

// perRail fills a vector with the I and Q values that a parameter points to.
func perRail(name string) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(pointer(name), v)
	return v
}

// perSymbol loads four values and repeats each for both rails.
func perSymbol(values operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTF128(values, v)
	build.VPERMILPS(constant([8]uint32{0, 0, 1, 1, 2, 2, 3, 3}), v, v)
	return v
}

var constants = map[[8]uint32]operand.Mem{}

// constant returns a read-only vector. Equal vectors share one address.
func constant(value [8]uint32) operand.Mem {
	if _, ok := constants[value]; !ok {
		constants[value] = build.GLOBL(fmt.Sprintf("vector%d", len(constants)), build.RODATA|build.NOPTR)
		for i := 0; i < len(value); i += 2 {
			build.DATA(4*i, operand.U64(uint64(value[i+1])<<32|uint64(value[i])))
		}
	}
	return constants[value]
}

func dwords(v uint32) operand.Mem { return constant([8]uint32{v, v, v, v, v, v, v, v}) }

func floats(v float32) operand.Mem { return dwords(math.Float32bits(v)) }

func bytes(v uint8) operand.Mem { return dwords(0x01010101 * uint32(v)) }

func load(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPS(from, v)
	return v
}

// stream is a pointer and the bytes that a symbol takes there.
type stream struct {
	at          operand.Mem
	symbolBytes int
}

// passes repeats body, moving the streams on, until count symbols are done.
func passes(label string, streams []stream, body func()) {
	count := integer("count")
	build.Label(label)
	body()
	for _, s := range streams {
		build.ADDQ(operand.I32(passSymbols*s.symbolBytes), s.at.Base)
	}
	build.SUBQ(operand.U8(passSymbols), count)
	build.JG(operand.LabelRef(label))
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

// passesByLevels emits a loop for each number of levels, and jumps to the one asked for.
func passesByLevels(streams []stream, body func(levels int)) {
	wanted := integer("levels")
	label := func(levels int) string { return fmt.Sprintf("levels%d", levels) }
	for levels := 2; levels <= 4; levels++ {
		build.CMPQ(wanted, operand.U8(levels))
		build.JE(operand.LabelRef(label(levels)))
	}
	for levels := 1; levels <= 4; levels++ {
		if levels > 1 {
			build.Label(label(levels))
		}
		passes(label(levels)+"pass", streams, func() { body(levels) })
		finish()
	}
}
