package fec

import "math"

// The decoder is layered min-sum in eight bits, corrected by combining the three smallest magnitudes
// of a check exactly: a fixed offset erases the weak values of a fading channel. Its beliefs are
// negated soft values, so that a sign bit is a hard decision.
const (
	maxIterations = 30
	// inputLimit leaves the checks room to overrule a soft value that is sure and wrong.
	inputLimit = 7 * SoftScale
	// messageLimit keeps one check from overturning a saturated belief, which spreads errors.
	messageLimit = 8 * SoftScale
)

// corrections holds ln(1 + exp(-x)) in the scale of soft values. The last stands for all beyond.
var corrections = func() (table [16]uint8) {
	for x := range table {
		table[x] = uint8(math.Round(SoftScale * math.Log1p(math.Exp(-float64(x)/SoftScale))))
	}
	return table
}()

// combine returns the magnitude of the ratio for the sum of two bits, given theirs.
func combine(a, b int) int {
	const last = len(corrections) - 1
	low, high := min(a, b), max(a, b)
	return max(low+int(corrections[min(high+low, last)])-int(corrections[min(high-low, last)]), 0)
}

// correctPortable replaces a word's soft values by posterior ones, and reports whether their signs
// satisfy every check. It stops as soon as they do.
func correctPortable(word []int8, m *matrix) (valid bool) {
	word = word[:m.wordBits()]
	for i, v := range word {
		word[i] = -min(max(v, -inputLimit), inputLimit)
	}
	var messages [maxBlocks][maxBlockSize]int8
	valid = m.satisfied(word)
	for i := 0; i < maxIterations && !valid; i++ {
		rest := messages[:]
		for _, layer := range m.layers {
			updateLayer(word, rest, layer, m.size)
			rest = rest[len(layer):]
		}
		valid = m.satisfied(word)
	}
	for i, v := range word {
		word[i] = saturate(-int(v))
	}
	return valid
}

func (m *matrix) satisfied(beliefs []int8) bool {
	for _, layer := range m.layers {
		var signs [maxBlockSize]int8
		for _, b := range layer {
			column := beliefs[b.column*m.size:][:m.size]
			xorInto(signs[:], column[b.shift:])
			xorInto(signs[m.size-b.shift:], column[:b.shift])
		}
		for _, sign := range signs[:m.size] {
			if sign < 0 {
				return false
			}
		}
	}
	return true
}

func updateLayer(beliefs []int8, messages [][maxBlockSize]int8, layer []block, size int) {
	var bits, others [blockColumns]int
	for check := range size {
		least, second, third, signs := messageLimit, messageLimit, messageLimit, 0
		for i, b := range layer {
			at := check + b.shift
			if at >= size {
				at -= size
			}
			bits[i] = b.column*size + at
			v := int(beliefs[bits[i]])
			// A saturated belief stands for more than it shows, so it keeps the old message.
			if max(v, -v) < sure {
				v = int(saturate(v - int(messages[i][check])))
			}
			others[i], signs = v, signs^v
			v = max(v, -v)
			least, second, third = min(least, v), min(second, max(least, v)), min(third, max(second, v))
		}
		toLeast := combine(second, third)
		toRest := combine(least, toLeast)
		for i, v := range others[:len(layer)] {
			message := toRest
			if max(v, -v) == least {
				message = toLeast
			}
			negative := (signs ^ v) >> 8
			belief := saturate(v + (message ^ negative - negative))
			// Keeping only what saturation let in means that no more is taken out next time.
			beliefs[bits[i]], messages[i][check] = belief, belief-int8(v)
		}
	}
}

func saturate(v int) int8 { return int8(min(max(v, -128), 127)) }
