package main

import (
	"fmt"
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	groupSteps = 5
	labelMask  = 1<<groupSteps - 1
)

// vector is sixteen path metrics, with the state that each belongs to.
type vector struct {
	reg   reg.VecVirtual
	state [16]int
}

// trellis holds the 64 metrics as two pairs of vectors. A pair's states differ only in their
// oldest bit, so it makes sixteen butterflies, after which they differ in their newest. The next
// oldest bit is then swapped in from where it waited: three times from within the lanes, once
// from across them, and once from between the pairs, which is free. That restores the layout.
type trellis struct {
	pairs   [2][2]vector
	outputs int
}

// slot is where a state lies between groups: pair, lane, vector of the pair, word of the lane.
// It is its own inverse.
func slot(state int) int { return state&0x30 | int(bits.Reverse8(uint8(state))>>4) }

func slotAt(pair, half, word int) int { return pair<<5 | word/8<<4 | half<<3 | word%8 }

func codeword(register, outputs int) (word int) {
	for i, polynomial := range []int{0o133, 0o171, 0o165}[:outputs] {
		word |= bits.OnesCount(uint(register&polynomial)) & 1 << i
	}
	return word
}

// advance emits the kernel that runs groups of steps, two for each normalisation.
func advance(outputs int) {
	kernel(fmt.Sprintf("advance%d", outputs),
		"func(survivors *[64]uint8, metrics *[64]uint16, costs *uint16, groups int)")
	survivors := pointer("survivors")
	metrics := pointer("metrics")
	costs := pointer("costs")
	groups := integer("groups")
	mask := build.YMM()
	build.VMOVDQU(wordConstant(all(labelMask)), mask)

	home := trellis{outputs: outputs}
	home.each(func(v *vector, pair, half int) {
		v.reg = build.YMM()
		for word := range v.state {
			v.state[word] = slot(slotAt(pair, half, word))
		}
		build.VMOVDQU(metrics.Offset(2*slotAt(pair, half, 0)), v.reg.AsX())
		build.VINSERTI128(operand.U8(1), metrics.Offset(2*slotAt(pair, half, 8)), v.reg, v.reg)
	})

	// The best cost is subtracted a group after it was sought, so that nothing waits for it.
	best := build.YMM()
	home.findBest(best)
	build.Label("groups")
	for _, first := range []bool{true, false} {
		if first {
			home.label(best)
		} else {
			home.findBest(best)
			home.label(nil)
		}
		home.group(survivors, costs, mask)
		build.ADDQ(operand.U8(64), survivors.Base)
		build.ADDQ(operand.U8(groupSteps*2<<outputs), costs.Base)
		build.DECQ(groups)
		build.JZ(operand.LabelRef("done"))
	}
	build.JMP(operand.LabelRef("groups"))

	build.Label("done")
	home.each(func(v *vector, pair, half int) {
		build.VMOVDQU(v.reg.AsX(), metrics.Offset(2*slotAt(pair, half, 0)))
		build.VEXTRACTI128(operand.U8(1), v.reg, metrics.Offset(2*slotAt(pair, half, 8)))
	})
	leave()
}

func (t *trellis) each(visit func(v *vector, pair, half int)) {
	for i := range 4 {
		visit(&t.pairs[i/2][i%2], i/2, i%2)
	}
}

// findBest fills best with the smallest metric, which carries no label between groups.
func (t *trellis) findBest(best reg.VecVirtual) {
	other := build.YMM()
	build.VPMINUW(t.pairs[0][0].reg, t.pairs[0][1].reg, best)
	build.VPMINUW(t.pairs[1][0].reg, t.pairs[1][1].reg, other)
	build.VPMINUW(other, best, best)
	build.VEXTRACTI128(operand.U8(1), best, other.AsX())
	build.VPMINUW(other.AsX(), best.AsX(), best.AsX())
	build.VPHMINPOSUW(best.AsX(), best.AsX())
	build.VPBROADCASTW(best.AsX(), best)
}

// label gives each metric its slot, and subtracts the offset if there is one. Both pairs have
// the same labels.
func (t *trellis) label(offset reg.VecVirtual) {
	for half := range 2 {
		labels := build.YMM()
		build.VMOVDQU(wordConstant(func(i int) int { return slotAt(0, half, i) }), labels)
		if offset != nil {
			build.VPSUBW(offset, labels, labels)
		}
		for _, pair := range t.pairs {
			build.VPADDW(labels, pair[half].reg, pair[half].reg)
		}
	}
}

// group takes five steps and moves the labels that survive to memory.
func (t *trellis) group(survivors, costs operand.Mem, mask reg.VecVirtual) {
	next := *t
	for step := range groupSteps {
		next.step(step, costs.Offset(step*2<<t.outputs))
	}
	for pair := range 2 {
		labels := [2]reg.VecVirtual{build.YMM(), build.YMM()}
		for half, v := range next.pairs[pair] {
			if v.state != t.pairs[pair][half].state {
				panic("a group does not restore the layout")
			}
			build.VPAND(v.reg, mask, labels[half])
			build.VPANDN(v.reg, mask, t.pairs[pair][half].reg)
		}
		build.VPACKUSWB(labels[1], labels[0], labels[0])
		build.VMOVDQU(labels[0], survivors.Offset(32*pair))
	}
}

func (t *trellis) step(step int, costs operand.Mem) {
	build.Commentf("Step %d.", step)
	costOf := t.costLookup(costs)
	for i, pair := range t.pairs {
		same, opposite := costOf(pair[0], 0), costOf(pair[0], 1)
		zero, one := survive(pair, same, opposite, 0), survive(pair, opposite, same, 1)
		switch step {
		case 0, 1, 2:
			t.pairs[i] = interleaveWords(zero, one)
		case 3:
			t.pairs[i] = interleaveLanes(zero, one)
		default:
			t.pairs[i] = [2]vector{zero, one}
		}
	}
	if step == groupSteps-1 {
		t.pairs[0][1], t.pairs[1][0] = t.pairs[1][0], t.pairs[0][1]
	}
}

// costLookup returns a function that gives the cost of leaving a vector's states by an input bit.
// On some steps both pairs need the same costs, which are then shuffled only once.
func (t *trellis) costLookup(costs operand.Mem) func(from vector, input int) reg.VecVirtual {
	table := build.YMM()
	if t.outputs == 2 {
		build.VPBROADCASTQ(costs, table)
	} else {
		build.VBROADCASTI128(costs, table)
	}
	shuffled := map[operand.Mem]reg.VecVirtual{}
	return func(from vector, input int) reg.VecVirtual {
		order := byteConstant(func(i int) int { return 2*codeword(input<<6|from.state[i/2], t.outputs) + i%2 })
		if shuffled[order] == nil {
			shuffled[order] = build.YMM()
			build.VPSHUFB(order, table, shuffled[order])
		}
		return shuffled[order]
	}
}

// survive keeps the cheaper way into each state that the input leads to.
// Saturation keeps unreachable states so.
func survive(pair [2]vector, evenCost, oddCost reg.VecVirtual, input int) vector {
	out, odd := vector{reg: build.YMM()}, build.YMM()
	build.VPADDUSW(evenCost, pair[0].reg, out.reg)
	build.VPADDUSW(oddCost, pair[1].reg, odd)
	build.VPMINUW(odd, out.reg, out.reg)
	for i, state := range pair[0].state {
		if state&1 != 0 || pair[1].state[i] != state+1 {
			panic("a pair does not form butterflies")
		}
		out.state[i] = input<<5 | state>>1
	}
	return out
}

func interleaveWords(a, b vector) [2]vector {
	out := rearranged(a, b, func(half, i int) (source, word int) { return i % 2, i&8 + 4*half + i%8/2 })
	build.VPUNPCKLWD(b.reg, a.reg, out[0].reg)
	build.VPUNPCKHWD(b.reg, a.reg, out[1].reg)
	return out
}

func interleaveLanes(a, b vector) [2]vector {
	out := rearranged(a, b, func(half, i int) (source, word int) { return i / 8, 8*half + i%8 })
	build.VINSERTI128(operand.U8(1), b.reg.AsX(), a.reg, out[0].reg)
	build.VPERM2I128(operand.U8(0x31), b.reg, a.reg, out[1].reg)
	return out
}

// rearranged follows the states through a shuffle into two new registers.
func rearranged(a, b vector, origin func(half, i int) (source, word int)) (out [2]vector) {
	for half := range out {
		out[half].reg = build.YMM()
		for i := range out[half].state {
			source, word := origin(half, i)
			out[half].state[i] = [2]vector{a, b}[source].state[word]
		}
	}
	return out
}
