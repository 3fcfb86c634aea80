package fec

import "encoding/binary"

// A round is whole bytes of input, and whole periods of every puncturing.
const (
	roundSteps = 24
	roundBytes = roundSteps / 8
)

// inverse undoes one round of an encoder with two outputs. By linearity, its result is the sum of
// an entry for the state and one for each byte sent: the input, and above it the sent bits that
// contradict that input.
type inverse struct {
	sent    int // bits in a round
	ofState [states]uint64
	ofByte  [2 * roundBytes][256]uint64
}

// inverses has none for rate 1/3, which is for links where wrong bits are never rare.
var inverses = [Conv34 + 1]*inverse{Conv12: newInverse(Conv12), Conv23: newInverse(Conv23), Conv34: newInverse(Conv34)}

func newInverse(c Code) *inverse {
	num, den := c.Rate()
	t := &inverse{sent: roundSteps * den / num}
	for state := range t.ofState {
		t.ofState[state] = invertRound(c, uint64(state), 0)
	}
	for i := range t.ofByte {
		for bit := range 8 {
			entry := invertRound(c, 0, 1<<(8*i+bit))
			for lower := range 1 << bit {
				t.ofByte[i][1<<bit|lower] = entry ^ t.ofByte[i][lower]
			}
		}
	}
	return t
}

// invertRound takes each input from the first bit sent for it: every polynomial taps the input.
func invertRound(c Code, state, sent uint64) uint64 {
	var inputs, contradictions uint64
	pattern := c.Puncturing()
	for step := range roundSteps {
		register, known := state, false
		for output := range c.Outputs() {
			if !pattern[(step*c.Outputs()+output)%len(pattern)] {
				continue
			}
			differs := (uint64(codewords[register]>>output) ^ sent) & 1
			if known {
				contradictions = contradictions<<1 | differs
			} else {
				register, known = register|differs<<TailBits, true
			}
			sent >>= 1
		}
		state, inputs = register>>1, inputs|register>>TailBits<<step
	}
	return contradictions<<roundSteps | inputs
}

// scan continues decoded for as long as signs fit the code, and returns the first round that does
// not. Both slices have eight bytes to spare.
func (t *inverse) scan(decoded, signs []byte, round, rounds int) int {
	if t.sent%8 == 0 {
		return t.scanBytes(decoded, signs, round, rounds)
	}
	state, of := stateAt(decoded, round), &t.ofByte
	for ; round < rounds; round++ {
		at := uint(round * t.sent)
		s := binary.LittleEndian.Uint64(signs[at/8:]) >> (at % 8)
		inputs := of[0][byte(s)] ^ of[1][byte(s>>8)] ^ of[2][byte(s>>16)] ^
			of[3][byte(s>>24)] ^ of[4][byte(s>>32)] ^ of[5][byte(s>>40)] ^ t.ofState[state%states]
		if inputs>>roundSteps != 0 {
			break
		}
		binary.LittleEndian.PutUint32(decoded[round*roundBytes:], uint32(inputs))
		state = inputs >> (roundSteps - TailBits)
	}
	return round
}

// scanBytes is scan for rounds of whole bytes, which need no shifting.
func (t *inverse) scanBytes(decoded, signs []byte, round, rounds int) int {
	state, of, step := stateAt(decoded, round), &t.ofByte, t.sent/8
	for in, out, end := round*step, round*roundBytes, rounds*roundBytes; out < end; in, out = in+step, out+roundBytes {
		s := signs[in : in+len(of) : in+len(of)]
		inputs := of[0][s[0]] ^ of[1][s[1]] ^ of[2][s[2]] ^ of[3][s[3]] ^ of[4][s[4]] ^ of[5][s[5]] ^ t.ofState[state%states]
		if inputs>>roundSteps != 0 {
			return out / roundBytes
		}
		binary.LittleEndian.PutUint32(decoded[out:out+4:out+4], uint32(inputs))
		state = inputs >> (roundSteps - TailBits)
	}
	return max(round, rounds)
}

// stateAt returns the encoder's state as a round begins.
func stateAt(decoded []byte, round int) uint64 {
	if round == 0 {
		return 0
	}
	return uint64(decoded[round*roundBytes-1] >> (8 - TailBits))
}
