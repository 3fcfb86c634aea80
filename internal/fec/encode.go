package fec

import (
	"encoding/binary"
)

// byteOutputs is what eight input bits encode to, one value in each byte.
type byteOutputs [maxOutputs]uint64

// encodeTable uses linearity: a byte's outputs are those of the byte from state 0, plus those of
// the state with no input.
type encodeTable struct {
	ofByte  [256]byteOutputs
	ofState [states]byteOutputs
}

var encodeTables = [maxOutputs + 1]*encodeTable{1: newEncodeTable(1), 2: newEncodeTable(2), 3: newEncodeTable(3)}

func newEncodeTable(outputs int) *encodeTable {
	var t encodeTable
	for b := range t.ofByte {
		t.ofByte[b] = encodeHistory(b<<TailBits, outputs)
	}
	for state := range t.ofState {
		t.ofState[state] = encodeHistory(state, outputs)
	}
	return &t
}

// encodeHistory encodes the eight bits that follow a state in history, oldest bit lowest.
func encodeHistory(history, outputs int) (out byteOutputs) {
	for i := range 8 * outputs {
		register := history >> (i / outputs) % (2 * states)
		bit := codewords[register] >> (i % outputs) & 1
		if outputs == 1 {
			bit = uint8(register >> TailBits)
		}
		out[i/8] |= uint64(bit) << (i % 8 * 8)
	}
	return out
}

// Encode turns the first bits bits of data, lowest bit of each byte first, into bits*Outputs()
// unpunctured values of 0 or 1. It starts from state 0 and adds no tail.
func (c Code) Encode(dst []int8, data []byte, bits int) {
	outputs := c.Outputs()
	if bits < 0 || len(dst) < bits*outputs || 8*len(data) < bits {
		panic("fec: slice too short for the number of bits")
	}
	encodeFrom(0, dst[:bits*outputs], data[:(bits+7)/8], outputs)
}

// encodeSent fills dst with the bits that c sends.
func (c Code) encodeSent(dst []int8, data []byte) {
	if !c.punctured() {
		encodeFrom(0, dst, data, c.Outputs())
		return
	}
	const chunkPeriods = 256
	var mother [2 * periodSteps * chunkPeriods]int8
	var state byte
	for r := &punctures[c]; len(dst) > 0; {
		bytes, sent := min(len(data), chunkPeriods*periodSteps/8), min(len(dst), chunkPeriods*r.to)
		state = encodeFrom(state, mother[:], data[:bytes], c.Outputs())
		r.apply(dst[:sent], mother[:])
		dst, data = dst[sent:], data[bytes:]
	}
}

// encodeFrom writes what fits of the unpunctured bits, and returns the state that data leads to.
func encodeFrom(state byte, dst []int8, data []byte, outputs int) byte {
	t, out := encodeTables[outputs], bytesOf(dst)
	if outputs == 2 {
		if done := t.encodeVectors(dst, data, state); done > 0 {
			state, out, data = data[done-1]>>(8-TailBits), out[16*done:], data[done:]
		}
	}
	for _, b := range data {
		fresh, carried := &t.ofByte[b], &t.ofState[state]
		state = b >> (8 - TailBits)
		// Every code writes three words, and the next byte overwrites those that were too many.
		if len(out) > 8*maxOutputs {
			putSum((*[8 * maxOutputs]byte)(out), fresh, carried)
			out = out[8*outputs:]
			continue
		}
		var last [8 * maxOutputs]byte
		putSum(&last, fresh, carried)
		out = out[copy(out, last[:8*outputs]):]
	}
	return state
}

func putSum(dst *[8 * maxOutputs]byte, a, b *byteOutputs) {
	binary.LittleEndian.PutUint64(dst[0:], a[0]^b[0])
	binary.LittleEndian.PutUint64(dst[8:], a[1]^b[1])
	binary.LittleEndian.PutUint64(dst[16:], a[2]^b[2])
}
