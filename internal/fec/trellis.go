package fec

import "slices"

// The trellis advances in groups of five steps. A path metric is a cost, lowest best, above a
// five-bit label that names the state in which the path began the group. Taking the smaller of two
// metrics thus carries the decision along, and the traceback needs one look-up for five bits.
//
// Sixteen bits are enough to be exact. A step costs at most 255. Over nine steps or more, the
// paths between two given states contradict each soft value half of the time, so the cheapest
// costs at most 127.5 a step. The vector code subtracts a best cost that is at most 15 steps old,
// which keeps every candidate within 14*127.5 + 255 = 2040, or eleven bits.
//
// Idle steps before the frame, in which state 0 can only stay there, fill the first group.
const (
	groupSteps  = 5
	labelMask   = 1<<groupSteps - 1
	maxStepCost = 255
	unreachable = 0xffff &^ labelMask
)

// pathMetrics and survivorRow are indexed by slot. A survivor is the slot in which its path began
// the group, without the top bit.
type (
	pathMetrics [states]uint16
	survivorRow [states]uint8
)

// slots maps a state to its slot and back. Reversing the low four bits gives the order in which
// the vector code's shuffles leave the states.
var slots = func() (table [states]uint8) {
	for s := range table {
		table[s] = uint8(s&0x30 | s&1<<3 | s&2<<1 | s&4>>1 | s&8>>3)
	}
	return table
}()

// branchCosts holds, for each codeword, the sum of the soft values that contradict it.
type branchCosts [1 << maxOutputs]uint32

func (c *branchCosts) set(soft []int8) {
	limit := int32(maxStepCost / len(soft))
	var cost [maxOutputs][2]uint32
	for i, s := range soft {
		v := min(max(int32(s), -limit), limit) << groupSteps
		cost[i] = [2]uint32{uint32(max(v, 0)), uint32(max(-v, 0))}
	}
	for word := range c {
		c[word] = cost[0][word&1] + cost[1][word>>1&1] + cost[2][word>>2]
	}
}

// startMetrics puts the encoder in state 0.
var startMetrics = pathMetrics(append([]uint16{0}, slices.Repeat([]uint16{unreachable}, states-1)...))

// advancePortable moves metrics on by one group for each row of survivors. Idle steps, which only
// follow startMetrics, need no work: they leave state 0, with its label of 0, as the only one reached.
func advancePortable(survivors []survivorRow, soft []int8, outputs int, metrics *pathMetrics) {
	var buffers [2][states]uint32
	var costs branchCosts
	now, next := &buffers[0], &buffers[1]
	for state, slot := range slots {
		now[state] = uint32(metrics[slot] | uint16(slot&labelMask))
	}
	steps := len(soft)/outputs - (len(survivors)-1)*groupSteps
	for g := range survivors {
		for range steps {
			costs.set(soft[:outputs])
			addCompareSelect(next, now, &costs)
			now, next, soft = next, now, soft[outputs:]
		}
		steps = groupSteps
		// Any common offset that keeps the costs positive and bounded will do.
		offset := now[0]&^labelMask - min(now[0]&^labelMask, unreachable)
		for state, slot := range slots {
			survivors[g][slot%states] = uint8(now[state] & labelMask)
			now[state] = (now[state]-offset)&^labelMask | uint32(slot&labelMask)
		}
	}
	best := slices.Min(now[:]) &^ labelMask
	for state, slot := range slots {
		metrics[slot] = uint16(now[state]&^labelMask - best)
	}
}

// addCompareSelect takes one step. Every polynomial taps both ends of the register, so a
// butterfly needs only a codeword and its complement.
func addCompareSelect(next, now *[states]uint32, costs *branchCosts) {
	for j := range states / 2 {
		word := codewords[2*j] & 7
		same, opposite := costs[word], costs[word^7]
		even, odd := now[2*j], now[2*j+1]
		next[j] = min(even+same, odd+opposite)
		next[j+states/2] = min(even+opposite, odd+same)
	}
}
