package main

import "fmt"

// These follow internal/fec.
const (
	groupSteps  = 5
	labelMask   = 1<<groupSteps - 1
	maxStepCost = 255
)

// The registers of the Viterbi kernel. The 64 metrics stay in the first eight, in order of state.
const (
	metrics       vector = 0
	spare         vector = 8  // eight
	wordIndex     vector = 16 // four
	signs         vector = 20 // three
	slotOrder     vector = 23
	zero          vector = 24
	costLimit     vector = 25
	costMask      vector = 26
	costs         vector = 27
	reversedCosts vector = 28
	same          vector = 29
	opposite      vector = 30
	candidate     vector = 31
)

func trellisKernels() {
	for outputs := 2; outputs <= 3; outputs++ {
		const signature = "(survivors *[64]uint8, metrics *[64]uint16, soft *int8, tables *[12][16]uint8, groups, firstSteps int)"
		kernel(fmt.Sprint("advance", outputs), signature, func() { advance(outputs) })
	}
}

func fourVectors(first vector) string {
	return fmt.Sprintf("[V%d.H8, V%d.H8, V%d.H8, V%d.H8]", first, first+1, first+2, first+3)
}

func lookUp(dst, table, index vector) { emit("VTBL V%d.B16, [V%d.B16], V%d.B16", index, table, dst) }

func advance(outputs int) {
	for i, name := range []string{"survivors", "metrics", "soft", "tables", "groups", "firstSteps"} {
		emit("MOVD %s, R%d", argument(name, ""), i)
	}
	emit("VLD1.P 64(R3), %s", fourVectors(wordIndex))
	emit("VLD1.P 64(R3), %s", fourVectors(signs))
	emit("ADD $64, R1, R6")
	emit("VLD1 (R1), %s", fourVectors(metrics))
	emit("VLD1 (R6), %s", fourVectors(metrics+4))
	const bothHalves = 0x10001
	fill(zero, 0)
	fill(costLimit, uint32(maxStepCost/outputs)<<groupSteps*bothHalves)
	fill(costMask, (0xffff&^labelMask)*bothHalves)
	repeat("R4", func() {
		emit("VLD1 (R3), %s", fourVectors(spare))
		for i := range vector(8) {
			orr.to(metrics+i, metrics+i, spare+i%4)
		}
		repeat("R5", func() {
			branchCosts(outputs)
			addCompareSelect()
		})
		emit("MOVD $%d, R5", groupSteps)
		storeSurvivors()
		subtractBest()
	})
	emit("VST1 %s, (R1)", fourVectors(metrics))
	emit("VST1 %s, (R6)", fourVectors(metrics+4))
}

// branchCosts sets the cost of each codeword, and of its complement.
func branchCosts(outputs int) {
	for i := range vector(outputs) {
		cost := costs + i
		emit("VLD1R.P 1(R2), [V%d.B8]", cost)
		smull.to(cost, cost, signs+i)
		smaxH.to(cost, cost, zero)
		umin.to(cost, cost, costLimit)
		if i > 0 {
			native{"VADD", "H8"}.to(costs, costs, cost)
		}
	}
	emit("VREV64 V%d.H8, V%d.H8", costs, reversedCosts)
	emit("VEXT $8, V%d.B16, V%[1]d.B16, V%[1]d.B16", reversedCosts)
}

// addCompareSelect saturates, which keeps unreachable states so.
func addCompareSelect() {
	for i := vector(0); i < 8; i += 2 {
		native{"VUZP1", "H8"}.to(spare+i, metrics+i, metrics+i+1)
		native{"VUZP2", "H8"}.to(spare+i+1, metrics+i, metrics+i+1)
	}
	for i := range vector(4) {
		choose := func(next, evenCost, oddCost vector) {
			uqadd.to(next, spare+2*i, evenCost)
			uqadd.to(candidate, spare+2*i+1, oddCost)
			umin.to(next, next, candidate)
		}
		lookUp(same, costs, wordIndex+i)
		lookUp(opposite, reversedCosts, wordIndex+i)
		choose(metrics+i, same, opposite)
		choose(metrics+4+i, opposite, same)
	}
}

// storeSurvivors moves the labels from the metrics to memory, in order of slot.
func storeSurvivors() {
	emit("VMOVI $%d, V%d.B16", labelMask, candidate)
	for i := range vector(4) {
		native{"VUZP1", "B16"}.to(spare+i, metrics+2*i, metrics+2*i+1)
		and.to(spare+i, spare+i, candidate)
		lookUp(spare+i, spare+i, slotOrder)
	}
	emit("VST1.P %s, 64(R0)", fourVectors(spare))
	for i := range vector(8) {
		and.to(metrics+i, metrics+i, costMask)
	}
}

func subtractBest() {
	for i := range vector(4) {
		umin.to(spare+i, metrics+i, metrics+4+i)
	}
	umin.to(spare, spare, spare+1)
	umin.to(spare+2, spare+2, spare+3)
	umin.to(spare, spare, spare+2)
	uminv.to(spare, spare)
	emit("VDUP V%d.H[0], V%[1]d.H8", spare)
	for i := range vector(8) {
		native{"VSUB", "H8"}.to(metrics+i, metrics+i, spare)
	}
}
