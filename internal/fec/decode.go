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
		groups, lead := bits/groupSteps, bits%groupSteps
		d.survivors = slices.Grow(d.survivors[:0], groups)[:groups]
		d.decoded = slices.Grow(d.decoded[:0], len(dst)+4)[:len(dst)+4]
		var metrics pathMetrics
		metrics.start(soft[:lead*outputs], outputs)
		d.vectors.advance(d.survivors, &metrics, soft[lead*outputs:bits*outputs], outputs)
		traceBack(d.decoded, d.survivors, bits)
		copy(dst, d.decoded)
	}
}

// traceBack follows the survivors from state 0 at the end. It writes whole 32-bit words.
func traceBack(dst []byte, survivors []survivorRow, bits int) {
	var at uint8
	var pending uint64 // the decoded bits from position upwards
	position, word := bits-TailBits, (bits-1)&^31
	for g := len(survivors) - 1; g >= 0; g-- {
		label := survivors[g][at%states]
		// The oldest bit of a group's last state is the newest of its first.
		at = label | at&8<<2
		pending = pending<<groupSteps | uint64(slots[label%states])
		position -= groupSteps
		if position <= word && word >= 0 {
			binary.LittleEndian.PutUint32(dst[word>>3:], uint32(pending>>((word-position)&63)))
			word -= 32
		}
	}
}
