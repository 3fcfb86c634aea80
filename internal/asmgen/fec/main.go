// Command fec generates the vector kernels of the Viterbi and LDPC decoders.
package main

import (
	"encoding/binary"
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("amd64,!noasm")
	for _, outputs := range []int{2, 3} {
		branchCosts(outputs)
		advance(outputs)
	}
	segmentCosts()
	advanceLanes()
	followRuns()
	packSigns()
	shufflePeriods()
	encodePairs()
	for _, size := range []blockSize{27, 54, 81} {
		size.loadWord()
		size.satisfied()
		size.iterate()
		size.storeWord()
	}
	build.Generate()
}

// kernel begins a function that keeps none of its pointers.
func kernel(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func pointer(name string) operand.Mem { return operand.Mem{Base: integer(name)} }

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// repeat closes a loop that runs count times.
func repeat(label string, count reg.Register) {
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

func zeroed() reg.VecVirtual {
	v := build.YMM()
	build.VPXOR(v, v, v)
	return v
}

var constants = map[[32]byte]operand.Mem{}

// byteConstant returns a read-only vector. Equal vectors share one address.
func byteConstant(element func(i int) int) operand.Mem {
	var value [32]byte
	for i := range value {
		value[i] = byte(element(i))
	}
	if _, ok := constants[value]; !ok {
		constants[value] = build.GLOBL(fmt.Sprintf("vector%d", len(constants)), build.RODATA|build.NOPTR)
		for i := 0; i < len(value); i += 8 {
			build.DATA(i, operand.U64(binary.LittleEndian.Uint64(value[i:])))
		}
	}
	return constants[value]
}

func wordConstant(element func(i int) int) operand.Mem {
	return byteConstant(func(i int) int { return element(i/2) >> (i % 2 * 8) })
}

func all(value int) func(int) int { return func(int) int { return value } }
