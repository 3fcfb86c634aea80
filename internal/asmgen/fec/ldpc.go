package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of the beliefs and of a block's plan, as package fec has them.
const (
	blockColumns = 24
	columnBytes  = 192

	planCheck, planRead, planWrite, planLast, planBytes = 0, 2, 4, 6, 8
	endsLayer                                           = 1
)

// blockSize emits the LDPC kernels for blocks of one size. The checks of a layer lie across the
// lanes of up to three vectors, and the lanes left over compute rubbish that is never used.
type blockSize int

func (z blockSize) vectors() int { return (int(z) + 31) / 32 }

func (z blockSize) kernel(name, signature string) { kernel(fmt.Sprint(name, int(z)), signature) }

// each makes a register for each vector of a block.
func (z blockSize) each(create func(i int) reg.VecVirtual) (vectors []reg.VecVirtual) {
	for i := range z.vectors() {
		vectors = append(vectors, create(i))
	}
	return vectors
}

// storeTwice writes a column. The second copy covers the spare lanes of the first.
func (z blockSize) storeTwice(column operand.Mem, vectors []reg.VecVirtual) {
	for _, start := range []int{0, int(z)} {
		for i, v := range vectors {
			build.VMOVDQU(v, column.Offset(start+32*i))
		}
	}
}

// locate returns the beliefs at the offset that lies in memory.
func locate(beliefs, offset operand.Mem) operand.Mem {
	at := build.GP64()
	build.MOVWQZX(offset, at)
	build.ADDQ(beliefs.Base, at)
	return operand.Mem{Base: at}
}

// nextBlock closes a loop over the blocks of a layer.
func nextBlock(label string, plan operand.Mem) {
	build.ADDQ(operand.U8(planBytes), plan.Base)
	build.CMPB(plan.Offset(planLast-planBytes), operand.U8(0))
	build.JE(operand.LabelRef(label))
}

// nextLayer closes a loop over the layers.
func nextLayer(plan operand.Mem) {
	build.CMPB(plan.Offset(planLast-planBytes), operand.U8(endsLayer))
	build.JE(operand.LabelRef("layer"))
}

func broadcastParam(name string) reg.VecVirtual {
	v, value := build.YMM(), build.GP32()
	build.Load(build.Param(name), value)
	build.VMOVD(value, v.AsX())
	build.VPBROADCASTB(v.AsX(), v)
	return v
}

func loaded(from operand.Op) reg.VecVirtual {
	v := build.YMM()
	build.VMOVDQU(from, v)
	return v
}

func (z blockSize) loadWord() {
	z.kernel("loadWord", "func(beliefs, word *int8, limit int8)")
	beliefs, word, columns := pointer("beliefs"), pointer("word"), build.GP64()
	zero, high, low := zeroed(), broadcastParam("limit"), build.YMM()
	build.VPSUBB(high, zero, low)
	build.MOVQ(operand.U32(blockColumns), columns)
	build.Label("column")
	z.storeTwice(beliefs, z.each(func(i int) reg.VecVirtual {
		v := build.YMM()
		build.VPSUBSB(word.Offset(32*i), zero, v)
		build.VPMINSB(high, v, v)
		build.VPMAXSB(low, v, v)
		return v
	}))
	build.ADDQ(operand.U8(z), word.Base)
	build.ADDQ(operand.U32(columnBytes), beliefs.Base)
	repeat("column", columns)
	leave()
}

func (z blockSize) storeWord() {
	z.kernel("storeWord", "func(word, beliefs *int8, columns *[24]uint16)")
	word, beliefs, offsets := pointer("word"), pointer("beliefs"), pointer("columns")
	zero, v, columns := zeroed(), build.YMM(), build.GP64()
	build.MOVQ(operand.U32(blockColumns), columns)
	build.Label("column")
	column := locate(beliefs, offsets)
	for i := range z.vectors() {
		build.VPSUBSB(column.Offset(32*i), zero, v)
		build.VMOVDQU(v, word.Offset(32*i))
	}
	build.ADDQ(operand.U8(z), word.Base)
	build.ADDQ(operand.U8(2), offsets.Base)
	repeat("column", columns)
	leave()
}

func (z blockSize) satisfied() {
	z.kernel("satisfied", "func(beliefs *int8, plan *uint16) bool")
	beliefs, plan, failed, result := pointer("beliefs"), pointer("plan"), build.GP32(), build.GP8()
	build.Label("layer")
	signs := z.each(func(int) reg.VecVirtual { return zeroed() })
	build.Label("block")
	column := locate(beliefs, plan.Offset(planCheck))
	for i, v := range signs {
		build.VPXOR(column.Offset(32*i), v, v)
	}
	nextBlock("block", plan)
	last := signs[len(signs)-1]
	build.VPAND(byteConstant(func(i int) int { return (i - int(z)%32) >> 8 }), last, last)
	for _, v := range signs[:len(signs)-1] {
		build.VPOR(v, last, last)
	}
	build.VPMOVMSKB(last, failed)
	build.TESTL(failed, failed)
	build.JNZ(operand.LabelRef("done"))
	nextLayer(plan)
	build.Label("done")
	build.TESTL(failed, failed)
	build.SETEQ(result)
	build.Store(result, build.ReturnIndex(0))
	leave()
}

// checks holds the three smallest magnitudes that each check of a layer has seen, and their signs.
type checks struct{ least, second, third, signs []reg.VecVirtual }

// iterate emits one pass over all layers.
func (z blockSize) iterate() {
	z.kernel("iterate", "func(beliefs, messages *int8, plan *uint16, corrections *[16]uint8, limit int8)")
	beliefs, messages, plan := pointer("beliefs"), pointer("messages"), pointer("plan")
	planAgain, messagesAgain := operand.Mem{Base: build.GP64()}, operand.Mem{Base: build.GP64()}
	build.Label("layer")
	build.MOVQ(plan.Base, planAgain.Base)
	build.MOVQ(messages.Base, messagesAgain.Base)
	c := z.collect(beliefs, messages, plan)
	z.answer(beliefs, messagesAgain, planAgain, c)
	nextLayer(plan)
	leave()
}

// collect takes a layer's old messages out of the beliefs, and leaves the rest in their place.
func (z blockSize) collect(beliefs, messages, plan operand.Mem) checks {
	limit := broadcastParam("limit")
	most := func(int) reg.VecVirtual { return loaded(limit) }
	c := checks{z.each(most), z.each(most), z.each(most), z.each(func(int) reg.VecVirtual { return zeroed() })}
	build.Label("collect")
	column := locate(beliefs, plan.Offset(planRead))
	for i := range z.vectors() {
		v, larger := loaded(column.Offset(32*i)), build.YMM()
		// room is 0 where the belief is saturated, and positive elsewhere.
		room, message := loaded(byteConstant(all(127))), loaded(messages.Offset(32*i))
		build.VPABSB(v, larger)
		build.VPSUBUSB(larger, room, room)
		build.VPSIGNB(room, message, message)
		build.VPSUBSB(message, v, v)
		build.VMOVDQU(v, messages.Offset(32*i))
		build.VPXOR(v, c.signs[i], c.signs[i])
		build.VPABSB(v, v)
		build.VPMAXUB(v, c.least[i], larger)
		build.VPMINUB(v, c.least[i], c.least[i])
		build.VPMAXUB(larger, c.second[i], v)
		build.VPMINUB(larger, c.second[i], c.second[i])
		build.VPMINUB(v, c.third[i], c.third[i])
	}
	build.ADDQ(operand.U8(32*z.vectors()), messages.Base)
	nextBlock("collect", plan)
	return c
}

// combine returns the magnitude of the ratio for the sum of two bits, given theirs.
func combine(a, b, corrections reg.VecVirtual) reg.VecVirtual {
	low, sum, gap := build.YMM(), build.YMM(), build.YMM()
	build.VPMINUB(a, b, low)
	build.VPMAXUB(a, b, gap)
	build.VPADDB(low, gap, sum)
	build.VPSUBB(low, gap, gap)
	for _, v := range []reg.VecVirtual{sum, gap} {
		build.VPMINUB(byteConstant(all(15)), v, v)
		build.VPSHUFB(v, corrections, v)
	}
	build.VPADDB(sum, low, low)
	build.VPSUBUSB(gap, low, low)
	return low
}

// answer adds the new messages to what collect left.
func (z blockSize) answer(beliefs, messages, plan operand.Mem, c checks) {
	corrections := build.YMM()
	build.VBROADCASTI128(pointer("corrections"), corrections)
	toLeast := z.each(func(i int) reg.VecVirtual { return combine(c.second[i], c.third[i], corrections) })
	toRest := z.each(func(i int) reg.VecVirtual {
		v := combine(c.least[i], toLeast[i], corrections)
		// From here on, toLeast is what turns the one message into the other.
		build.VPXOR(v, toLeast[i], toLeast[i])
		return v
	})
	build.Label("answer")
	column := locate(beliefs, plan.Offset(planWrite))
	// Last vector first, so that the second copy of the first covers its spare lanes.
	for i := z.vectors() - 1; i >= 0; i-- {
		v, message, sign := loaded(messages.Offset(32*i)), build.YMM(), build.YMM()
		build.VPABSB(v, message)
		build.VPCMPEQB(c.least[i], message, message)
		build.VPAND(toLeast[i], message, message)
		build.VPXOR(toRest[i], message, message)
		build.VPXOR(c.signs[i], v, sign)
		build.VPOR(byteConstant(all(1)), sign, sign)
		build.VPSIGNB(sign, message, message)
		build.VPADDSB(v, message, message)
		build.VMOVDQU(message, column.Offset(32*i))
		build.VMOVDQU(message, column.Offset(int(z)+32*i))
		build.VPSUBB(v, message, message)
		build.VMOVDQU(message, messages.Offset(32*i))
	}
	build.ADDQ(operand.U8(32*z.vectors()), messages.Base)
	nextBlock("answer", plan)
}
