package fec

// The decoder is layered offset min-sum in eight bits. Its beliefs are
// negated soft values, so that a sign bit is a hard decision.
const (
	maxIterations = 30
	// minSumOffset makes up for the minimum overstating a message. It was chosen by measurement.
	minSumOffset = SoftScale / 2
	// inputLimit leaves the checks room to overrule a soft value that is sure and wrong.
	inputLimit = 7 * SoftScale
)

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
		least, second, signs := sure, sure, 0
		for i, b := range layer {
			at := check + b.shift
			if at >= size {
				at -= size
			}
			bits[i] = b.column*size + at
			v := int(saturate(int(beliefs[bits[i]]) - int(messages[i][check])))
			others[i], signs = v, signs^v
			least, second = min(least, max(v, -v)), min(second, max(least, v, -v))
		}
		toRest, toLeast := max(least-minSumOffset, 0), max(second-minSumOffset, 0)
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
