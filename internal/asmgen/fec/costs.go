package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// branchCosts emits the kernel that tabulates, for each step, the cost of every codeword.
// A pass turns up to 16 soft values into two vectors of costs.
func branchCosts(outputs int) {
	kernel(fmt.Sprintf("branchCosts%d", outputs), "func(costs *uint16, soft *int8, steps int)")
	costs := pointer("costs")
	soft := pointer("soft")
	steps := integer("steps")
	laneSteps := 8 >> outputs
	zero := zeroed()

	build.Label("pass")
	penalties := penalties(soft, zero, outputs, laneSteps)
	for vector := range 2 {
		// penalty locates what the given output adds to the cost in the given word.
		penalty := func(word, output int) int {
			step := vector*laneSteps + word%8>>outputs
			return 2*(step*outputs+output) + word>>output&1
		}
		sum := build.YMM()
		build.VPSHUFB(byteConstant(func(i int) int { return penalty(i/2, i%2) }), penalties, sum)
		if outputs == 3 {
			const zeroHighByte = 0x8000
			third := build.YMM()
			build.VPSHUFB(wordConstant(func(i int) int { return zeroHighByte | penalty(i, 2) }), penalties, third)
			build.VPADDB(third, sum, sum)
		}
		build.VPMADDUBSW(byteConstant(all(1<<groupSteps)), sum, sum)
		build.VMOVDQU(sum, costs.Offset(32*vector))
	}
	build.ADDQ(operand.U8(64), costs.Base)
	build.ADDQ(operand.U8(4*laneSteps*outputs), soft.Base)
	build.SUBQ(operand.U8(4*laneSteps), steps)
	build.JG(operand.LabelRef("pass"))
	leave()
}

// penalties turns each soft value into the costs of a 0 and of a 1, in the lane that needs them.
func penalties(soft operand.Mem, zero reg.VecVirtual, outputs, laneSteps int) reg.VecVirtual {
	limit, laneValues := 255/outputs, laneSteps*outputs
	v := build.YMM()
	build.VBROADCASTI128(soft, v)
	build.VPMAXSB(byteConstant(all(-limit)), v, v)
	build.VPSHUFB(byteConstant(func(i int) int {
		lane, value := i/16, i%16/2
		return (value/laneValues*2+lane)*laneValues + value%laneValues
	}), v, v)
	build.VPSIGNB(byteConstant(func(i int) int { return 1 - i%2*2 }), v, v)
	build.VPMAXSB(zero, v, v)
	if limit < 127 {
		build.VPMINSB(byteConstant(all(limit)), v, v)
	}
	return v
}
