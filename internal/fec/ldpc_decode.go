package fec

import "slices"

const (
	sure = 127
	// wordSlack is how far the vector code may read and write past a word.
	wordSlack = 32
)

// ldpcDecoder keeps the last frame's words for posterior.
type ldpcDecoder struct {
	segments segmentation
	beliefs  []int8 // word after word
	valid    []bool // which words satisfy their checks
	info     []int8
	vectors  ldpcScratch
}

func (d *ldpcDecoder) decode(dst []byte, soft []int8, s segmentation) (valid bool) {
	d.segments, d.valid, d.info = s, d.valid[:0], d.info[:0]
	d.beliefs = resize(d.beliefs, s.words*s.wordBits()+wordSlack)
	for w := range s.words {
		word := d.beliefs[w*s.wordBits():]
		s.gather(word, soft, w)
		d.valid = append(d.valid, d.vectors.correct(word, s.matrix))
		from, to := s.share(w, s.frameBits)
		d.info = append(d.info, word[:to-from]...)
	}
	decideHard(dst, d.info)
	return !slices.Contains(d.valid, false)
}

// Posterior writes, for each slot of the frame that DecodeFrame last decoded with an LDPC code, the
// log-likelihood ratio of its bit given the whole frame, in the scale of the soft values. The bits
// of a codeword that satisfies its checks count as sure, however early the decoder stopped.
func (d *Decoder) Posterior(dst []int8) {
	s := d.ldpc.segments
	if len(dst) != s.slots {
		panic("fec: slice is not as long as the last LDPC frame")
	}
	for w, valid := range d.ldpc.valid {
		word := d.ldpc.beliefs[w*s.wordBits():][:s.wordBits()]
		if valid {
			makeSure(word)
		}
		s.scatter(dst, word, w)
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
