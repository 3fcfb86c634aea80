package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The AVX-512 kernels give each 128-bit lane a segment of the frame, so nothing crosses lanes.
const lanes = 4

// laneConstant returns a register with the same bytes in every lane.
func laneConstant(pattern operand.Mem) reg.VecVirtual {
	v := build.ZMM()
	build.VBROADCASTI32X4(pattern, v)
	return v
}

// strided returns the addresses of the four segments.
func strided(first operand.Mem, stride reg.Register) [lanes]operand.Mem {
	thrice := build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, thrice)
	return [lanes]operand.Mem{first, first.Idx(stride, 1), first.Idx(stride, 2), first.Idx(thrice, 1)}
}

func loadLanes(from [lanes]operand.Mem, offset int) reg.VecVirtual {
	v := build.ZMM()
	build.VBROADCASTI32X4(from[0].Offset(offset), v)
	for lane := 1; lane < lanes; lane++ {
		build.VINSERTI32X4(operand.U8(lane), from[lane].Offset(offset), v, v)
	}
	return v
}

func storeLanes(v reg.VecVirtual, to [lanes]operand.Mem, offset int) {
	build.VMOVDQU32(v.AsX(), to[0].Offset(offset))
	for lane := 1; lane < lanes; lane++ {
		build.VEXTRACTI32X4(operand.U8(lane), v, to[lane].Offset(offset))
	}
}

// segmentCosts emits the kernel that tabulates the costs of codewords of two bits, two steps to a
// vector. A pass takes eight steps.
func segmentCosts() {
	kernel("segmentCosts", "func(costs *uint16, soft *int8, stride, steps int)")
	costs, soft, steps := pointer("costs"), pointer("soft"), integer("steps")
	segments := strided(soft, integer("stride"))
	zero, limit := laneConstant(byteConstant(all(0))), laneConstant(byteConstant(all(-127)))
	scale := laneConstant(byteConstant(all(1 << groupSteps)))
	var orders [2]reg.VecVirtual
	for half := range orders {
		orders[half] = laneConstant(byteConstant(func(i int) int {
			step, word, output := 2*half+i%16/8, i/2%4, i%2
			return 2*(2*step+output) + word>>output&1
		}))
	}
	build.Label("pass")
	v, ofZero, ofOne := loadLanes(segments, 0), build.ZMM(), build.ZMM()
	build.VPMAXSB(limit, v, v)
	build.VPMAXSB(zero, v, ofZero)
	build.VPSUBB(v, ofZero, ofOne)
	for i, interleave := range []func(...operand.Op){build.VPUNPCKLBW, build.VPUNPCKHBW} {
		penalties, sum := build.ZMM(), build.ZMM()
		interleave(ofOne, ofZero, penalties)
		for half, order := range orders {
			build.VPSHUFB(order, penalties, sum)
			build.VPMADDUBSW(scale, sum, sum)
			build.VMOVDQU64(sum, costs.Offset(64*(2*i+half)))
		}
	}
	build.ADDQ(operand.U32(4*64), costs.Base)
	build.ADDQ(operand.U8(16), soft.Base)
	build.SUBQ(operand.U8(8), steps)
	build.JG(operand.LabelRef("pass"))
	leave()
}

// octet is eight path metrics of each segment, with the state that each belongs to.
type octet struct {
	reg   reg.VecVirtual
	state [8]int
}

// laneTrellis holds the metrics by the state of each octet's first word.
type laneTrellis map[int]octet

// homeOctet returns the states that an octet holds between groups, when all lie in their slots.
func homeOctet(index int) (states [8]int) {
	for word := range states {
		states[word] = slot(8*index + word)
	}
	return states
}

func (t laneTrellis) home(index int) reg.VecVirtual {
	o := t[slot(8*index)]
	if o.state != homeOctet(index) {
		panic("a group does not restore the layout")
	}
	return o.reg
}

// advanceLanes emits advance for four segments. It takes pairs of groups, and normalises as often.
func advanceLanes() {
	kernel("advanceLanes", "func(survivors *uint8, stride int, metrics, costs *uint16, pairs int)")
	survivors, costs, pairs, first := pointer("survivors"), pointer("costs"), integer("pairs"), pointer("metrics")
	rows := strided(survivors, integer("stride"))
	metrics := [lanes]operand.Mem{first, first.Offset(128), first.Offset(256), first.Offset(384)}
	mask := laneConstant(wordConstant(all(labelMask)))
	var labels [4]reg.VecVirtual
	for i := range labels {
		labels[i] = laneConstant(wordConstant(func(word int) int { return 8*i + word%8 }))
	}
	home, best := laneTrellis{}, build.ZMM()
	for i := range 8 {
		v := loadLanes(metrics, 16*i)
		build.VPORD(labels[i%4], v, v)
		home[slot(8*i)] = octet{v, homeOctet(i)}
	}
	home.findBest(best, mask)

	build.Label("pair")
	for group := range 2 {
		if group == 1 {
			home.findBest(best, mask)
		}
		t := home
		for step := group * groupSteps; step < (group+1)*groupSteps; step++ {
			build.Commentf("Step %d.", step)
			table := build.ZMM()
			build.VMOVDQU64(costs.Offset(step/2*64), table)
			if step == 0 {
				build.VPSUBW(best, table, table)
			}
			t = t.step(table, step%2, step%groupSteps < 3)
		}
		for i := 0; i < 8; i += 2 {
			survived := [2]reg.VecVirtual{build.ZMM(), build.ZMM()}
			for half, v := range survived {
				const clearAndSet = 0xf0&^0xcc | 0xaa
				build.VPANDD(t.home(i+half), mask, v)
				build.VPTERNLOGD(operand.U8(clearAndSet), labels[(i+half)%4], mask, t.home(i+half))
				build.VMOVDQA64(t.home(i+half), home.home(i+half))
			}
			build.VPACKUSWB(survived[1], survived[0], survived[0])
			storeLanes(survived[0], rows, 64*group+8*i)
		}
	}
	build.ADDQ(operand.U32(2*64), survivors.Base)
	build.ADDQ(operand.U32(groupSteps*64), costs.Base)
	repeat("pair", pairs)

	for i := range 8 {
		build.VPANDND(home.home(i), mask, best)
		storeLanes(best, metrics, 16*i)
	}
	leave()
}

// findBest fills each lane of best with its smallest metric, without the label.
func (t laneTrellis) findBest(best, mask reg.VecVirtual) {
	other := build.ZMM()
	build.VPMINUW(t.home(0), t.home(1), best)
	for i := 2; i < 8; i++ {
		build.VPMINUW(t.home(i), best, best)
	}
	build.VPSHUFD(operand.U8(0x4e), best, other)
	build.VPMINUW(other, best, best)
	build.VPROLQ(operand.U8(32), best, other)
	build.VPMINUW(other, best, best)
	build.VPROLD(operand.U8(16), best, other)
	build.VPMINUW(other, best, best)
	build.VPANDND(best, mask, best)
}

// step does the butterflies with the costs in one half of table. While the next oldest bit of the
// state lies within the octets, interleaving swaps it for the newest.
func (t laneTrellis) step(table reg.VecVirtual, half int, interleave bool) laneTrellis {
	shuffled := map[operand.Mem]reg.VecVirtual{}
	costOf := func(from octet, input int) reg.VecVirtual {
		order := byteConstant(func(i int) int { return 8*half + 2*codeword(input<<6|from.state[i/2%8], 2) + i%2 })
		if shuffled[order] == nil {
			shuffled[order] = laneConstant(order)
			build.VPSHUFB(shuffled[order], table, shuffled[order])
		}
		return shuffled[order]
	}
	next := laneTrellis{}
	for state := 0; state < 64; state += 2 {
		even, found := t[state]
		if !found {
			continue
		}
		var out [2]octet
		for input := range out {
			v, odd := build.ZMM(), build.ZMM()
			build.VPADDW(costOf(even, input), even.reg, v)
			build.VPADDW(costOf(even, 1-input), t[state+1].reg, odd)
			build.VPMINUW(odd, v, v)
			out[input].reg = v
			for word, from := range even.state {
				out[input].state[word] = input<<5 | from>>1
			}
		}
		if interleave {
			out = interleaveOctets(out)
		}
		next[out[0].state[0]], next[out[1].state[0]] = out[0], out[1]
	}
	return next
}

func interleaveOctets(in [2]octet) (out [2]octet) {
	for half, interleave := range []func(...operand.Op){build.VPUNPCKLWD, build.VPUNPCKHWD} {
		out[half].reg = build.ZMM()
		interleave(in[1].reg, in[0].reg, out[half].reg)
		for word := range out[half].state {
			out[half].state[word] = in[word%2].state[4*half+word/2]
		}
	}
	return out
}
