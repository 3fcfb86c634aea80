package fec

import (
	"encoding/binary"
	"slices"
)

// Decoder decodes frames. The zero value is ready. It keeps 13 bytes of scratch for each bit of
// the longest frame so far, and is not for concurrent use.
type Decoder struct {
	survivors []survivorRow
	decoded   []byte
	vectors   vectorScratch
}

// Decode writes the most likely input of c's encoder to dst, tail included, lowest bit of each
// byte first. soft holds Outputs() values for each bit: positive for 1, and 0 where punctured.
// The trellis starts and ends in state 0. The result is exactly maximum-likelihood for soft
// values limited to +-127, or to +-85 at rate 1/3. None takes hard decisions.
func (d *Decoder) Decode(dst []byte, soft []int8, c Code) {
	outputs := c.Outputs()
	bits := len(soft) / outputs
	if len(dst) < (bits+7)/8 {
		panic("fec: slice too short for the decoded bits")
	}
	dst = dst[:(bits+7)/8]
	switch {
	case c == None:
		decideHard(dst, soft)
	case bits <= TailBits:
		clear(dst)
	default:
		d.viterbi(dst, soft[:bits*outputs], outputs)
	}
}

func (d *Decoder) viterbi(dst []byte, soft []int8, outputs int) {
	bits := len(soft) / outputs
	groups := (bits + groupSteps - 1) / groupSteps
	runs := (groups + runGroups - 1) / runGroups
	d.survivors = slices.Grow(d.survivors[:0], runs*runGroups)[:runs*runGroups]
	d.decoded = slices.Grow(d.decoded[:0], runs*runBytes+8)[:runs*runBytes+8]
	d.vectors.advance(d.survivors[:groups], soft, outputs)
	// The rows that fill the last run hold the path in state 0.
	for g := groups; g < len(d.survivors); g++ {
		d.survivors[g][0] = 0
	}
	// The path begins with the start state and the idle steps. A shift pads those to two bytes.
	idle := groups*groupSteps - bits
	traceBack(d.decoded, d.survivors, uint(16-TailBits-idle))
	copy(dst, d.decoded[2:])
}

// The traceback takes groups in runs that decode to whole bytes.
const (
	runGroups = 8
	runBytes  = runGroups * groupSteps / 8
)

// traceBackPortable follows the survivors from state 0 at the end, and writes the path's bits
// moved up by shift. Each run stores eight bytes, of which the lowest are completed by the next.
func traceBackPortable(dst []byte, survivors []survivorRow, shift uint) {
	var at uint8
	var path uint64
	for g := len(survivors) - 1; g >= 0; g-- {
		label := survivors[g][at]
		// The oldest bit of a group's last state is the newest of its first.
		at = label | at&8<<2
		path = path<<groupSteps | uint64(slots[label])
		if g%runGroups == 0 {
			binary.LittleEndian.PutUint64(dst[g/runGroups*runBytes:], path<<shift)
		}
	}
}
