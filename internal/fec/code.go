// Package fec holds the forward error correction: the constraint-length-7 convolutional codes of
// IEEE 802.11a, a rate-1/3 extension of them, the LDPC codes of IEEE 802.11n, and soft-decision
// decoders for all.
//
// EncodeFrame and DecodeFrame fit any code to a given number of sent bits. Encode and Decode work on
// the unpunctured streams of the codes that are not LDPC.
package fec

import (
	"fmt"
	"math/bits"
	"strings"
)

// Code is an error-correcting code.
type Code uint8

// The codes, in the order of their numbers on the air.
const (
	None Code = iota
	Conv13
	Conv12
	Conv23
	Conv34
	LDPC12
	LDPC23
	LDPC34
	LDPC56
)

// Offered lists the codes that Parse accepts: those that frames can carry.
var Offered = []Code{None, Conv13, Conv12, Conv23, Conv34, LDPC12, LDPC23, LDPC34, LDPC56}

const (
	// TailBits is the number of zeros that return the encoder to state 0.
	TailBits = 6
	// SoftScale is the soft value that stands for a log-likelihood ratio of 1. It balances
	// rounding against saturation; both matter most at rate 1/3.
	SoftScale = 6

	states     = 1 << TailBits
	maxOutputs = 3
)

var names = [...]string{
	"none", "conv-1/3", "conv-1/2", "conv-2/3", "conv-3/4", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6",
}

var rates = [...][2]int{
	None: {1, 1}, Conv13: {1, 3}, Conv12: {1, 2}, Conv23: {2, 3}, Conv34: {3, 4},
	LDPC12: {1, 2}, LDPC23: {2, 3}, LDPC34: {3, 4}, LDPC56: {5, 6},
}

var puncturings = [...][]bool{
	None:   {true},
	Conv13: {true},
	Conv12: {true},
	Conv23: {true, true, true, false},
	Conv34: {true, true, true, false, false, true},
}

// Parse returns the code with the given name, in any case.
func Parse(name string) (Code, error) {
	var known []string
	for _, c := range Offered {
		if strings.EqualFold(name, c.String()) {
			return c, nil
		}
		known = append(known, c.String())
	}
	return 0, fmt.Errorf("unknown error-correcting code %q: use one of %s", name, strings.Join(known, ", "))
}

// String returns the name that Parse accepts.
func (c Code) String() string {
	if int(c) >= len(names) {
		return fmt.Sprintf("code(%d)", uint8(c))
	}
	return names[c]
}

// IsLDPC reports whether c is an LDPC code. Those have no Outputs and no Puncturing.
func (c Code) IsLDPC() bool { return c >= LDPC12 && c <= LDPC56 }

// Outputs returns the number of mother-code bits for each input bit.
func (c Code) Outputs() int { return [...]int{None: 1, Conv13: 3, Conv12: 2, Conv23: 2, Conv34: 2}[c] }

// Puncturing returns one period of which mother-code bits are sent. Callers must not change it.
func (c Code) Puncturing() []bool { return puncturings[c] }

// Rate returns the input bits per sent bit, in lowest terms.
func (c Code) Rate() (num, den int) { return rates[c][0], rates[c][1] }

// codewords holds the three outputs, the first in bit 0, for each content of the shift register,
// which has the newest input in bit 6. A state is the register without its oldest bit.
var codewords = func() (table [2 * states]uint8) {
	for register := range table {
		for i, polynomial := range [maxOutputs]uint{0o133, 0o171, 0o165} {
			table[register] |= uint8(bits.OnesCount(uint(register)&polynomial)&1) << i
		}
	}
	return table
}()
