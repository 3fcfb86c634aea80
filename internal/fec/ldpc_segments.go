package fec

import "iter"

// segmentation spreads a frame over LDPC codewords of one length, after IEEE 802.11n-2009,
// 20.3.11.7.5. The slots hold all the information bits, and then each word's redundancy.
type segmentation struct {
	*matrix
	words, frameBits, slots int
}

// segment takes the longest words that lose less than a third of their parity, or no more of it than
// the shortest words would.
func segment(c Code, infoBits, slots int) (best segmentation) {
	bestParity := 0
	for _, m := range matrices()[c-LDPC12] {
		words := ceilDiv(infoBits, m.infoBits())
		parity := words * m.parityBits()
		if best.matrix == nil || parity <= bestParity || 2*parity < 3*(slots-infoBits) {
			best, bestParity = segmentation{m, words, infoBits, slots}, parity
		}
	}
	return best
}

// share returns a word's part of n things that are dealt out evenly.
func (s segmentation) share(word, n int) (from, to int) {
	return int(int64(word) * int64(n) / int64(s.words)), int(int64(word+1) * int64(n) / int64(s.words))
}

// piece is a run of bits that are consecutive both in a word and in the slots.
type piece struct {
	bit, slot, length int
	repeated          bool
}

// pieces yields what is sent of a word: its information, its even and then its odd parity columns,
// and all that again until its share is full. Puncturing thus takes odd columns, each of which
// one layer can restore. Taking neighbours, as the standard does, would disable whole layers.
func (s segmentation) pieces(word int) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		from, to := s.share(word, s.frameBits)
		slot, end := s.share(word, s.slots-s.frameBits)
		layers, column := len(s.layers), 0
		p := piece{slot: from, length: to - from}
		for p.length > 0 && yield(p) {
			p.slot, p.bit, p.length = s.frameBits+slot, s.infoBits()+column*s.size, s.size
			switch column += 2; column {
			case layers: // which is even
				column = 1
			case layers + 3:
				p.bit, p.length, p.repeated, column = 0, to-from, true, 0
			}
			p.length = min(p.length, end-slot)
			slot += p.length
		}
	}
}

// addRedundancy fills the slots behind the information bits.
func (s segmentation) addRedundancy(slots []int8) {
	var word [maxWordBits]int8
	for w := range s.words {
		from, to := s.share(w, s.frameBits)
		clear(word[copy(word[:], slots[from:to]):s.infoBits()])
		s.encode(bytesOf(word[:]))
		s.scatter(slots, word[:], w)
	}
}

// scatter copies the values of word number w to its slots.
func (s segmentation) scatter(slots, word []int8, w int) {
	for p := range s.pieces(w) {
		copy(slots[p.slot:], word[p.bit:][:p.length])
	}
}

// gather collects the soft values of word number w. Shortened bits are sure zeros.
func (s segmentation) gather(word, soft []int8, w int) {
	copy(word, sureZeros[:s.infoBits()])
	clear(word[s.infoBits():s.wordBits()])
	for p := range s.pieces(w) {
		values, to := soft[p.slot:][:p.length], word[p.bit:][:p.length]
		if !p.repeated {
			copy(to, values)
			continue
		}
		for i, v := range values {
			to[i] = saturate(int(to[i]) + int(v))
		}
	}
}

var sureZeros = func() (values [maxWordBits]int8) {
	for i := range values {
		values[i] = -sure
	}
	return values
}()

func ceilDiv(a, b int) int { return (a + b - 1) / b }
