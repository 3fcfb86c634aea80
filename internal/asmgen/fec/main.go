// Command fec generates the AVX2 kernels of the Viterbi decoder.
package main

import (
	"encoding/binary"
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func main() {
	build.ConstraintExpr("amd64,!noasm")
	for _, outputs := range []int{2, 3} {
		branchCosts(outputs)
		advance(outputs)
	}
	traceBack()
	build.Generate()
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
