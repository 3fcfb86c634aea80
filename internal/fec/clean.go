package fec

import (
	"encoding/binary"
	"math/bits"
)

// inverse undoes one period of a convolutional encoder. By linearity, its result is the sum of an
// entry for the state and one for each half of the sent bits: the six input bits, which are also
// the next state, and above them the sent bits that contradict those.
type inverse struct {
	sent    int
	ofState [states]uint32
	ofHalf  [2][1 << halfBits]uint32
}

const halfBits = periodSteps * maxOutputs / 2

var inverses = [...]*inverse{
	Conv13: newInverse(Conv13), Conv12: newInverse(Conv12), Conv23: newInverse(Conv23), Conv34: newInverse(Conv34),
}

func newInverse(c Code) *inverse {
	num, den := c.Rate()
	t := &inverse{sent: periodSteps * den / num}
	for state := range t.ofState {
		t.ofState[state] = invertPeriod(c, uint32(state), 0)
	}
	for half := range t.ofHalf {
		for sent := range t.ofHalf[half] {
			t.ofHalf[half][sent] = invertPeriod(c, 0, uint32(sent)<<(half*halfBits))
		}
	}
	return t
}

// invertPeriod takes each input from the first bit sent for it: every polynomial taps the input.
func invertPeriod(c Code, state, sent uint32) uint32 {
	var contradictions uint32
	pattern := c.Puncturing()
	for step := range periodSteps {
		register, known := state, false
		for output := range c.Outputs() {
			if !pattern[(step*c.Outputs()+output)%len(pattern)] {
				continue
			}
			differs := (uint32(codewords[register]>>output) ^ sent) & 1
			if known {
				contradictions = contradictions<<1 | differs
			} else {
				register, known = register|differs<<TailBits, true
			}
			sent >>= 1
		}
		state = register >> 1
	}
	return contradictions<<TailBits | state
}

// decodeClean succeeds if the signs of soft are a terminated codeword, which no other can beat.
// On a good link that saves the whole search; otherwise it gives up at the first wrong bit.
func (d *Decoder) decodeClean(dst []byte, soft []int8, c Code, infoBits int) bool {
	// Zeros after the tail encode to zeros, so the frame may be rounded up to whole bytes of periods.
	const roundPeriods, roundBytes, slack = 4, 3, 16
	t, rounds := inverses[c], ceilDiv(infoBits+TailBits, 8*roundBytes)
	signBytes := ceilDiv(len(soft), 8)
	d.signs, d.decoded = resize(d.signs, signBytes+slack), resize(d.decoded, rounds*roundBytes+slack)
	signs, decoded := d.signs, d.decoded
	decideHard(signs[:signBytes], soft)
	clear(signs[signBytes:])
	var state, at uint32
	for round := range rounds {
		var inputs uint32
		for range roundPeriods {
			sent := binary.LittleEndian.Uint32(signs[at/8:]) >> (at % 8)
			state = t.ofState[state%states] ^ (t.ofHalf[0][sent%(1<<halfBits)] ^ t.ofHalf[1][sent>>halfBits%(1<<halfBits)])
			if state >= states {
				return false
			}
			inputs, at = bits.RotateLeft32(inputs|state, -periodSteps), at+uint32(t.sent)
		}
		binary.LittleEndian.PutUint64(decoded[round*roundBytes:], uint64(inputs>>8))
	}
	if binary.LittleEndian.Uint32(decoded[infoBits/8:])>>(infoBits%8) != 0 {
		return false
	}
	copy(dst, decoded)
	return true
}
