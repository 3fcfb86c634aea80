package fec

// Tail returns the number of zeros that must follow the information in the encoder's input.
func (c Code) Tail() int {
	if c == None || c.IsLDPC() {
		return 0
	}
	return TailBits
}

// SentBits returns the fewest slots, of one sent bit each, that can carry infoBits and the tail.
func (c Code) SentBits(infoBits int) int {
	num, den := c.Rate()
	bits := ceilDiv((infoBits+c.Tail())*den, num)
	if c.IsLDPC() {
		// With more than half of its parity punctured, a word has bits that no check can restore.
		return max(bits, infoBits+matrices()[c-LDPC12][0].parityBits()/2)
	}
	return bits
}

// InputBits returns how many bits EncodeFrame reads. LDPC codes fill spare slots with redundancy;
// the others run on over the tail and the caller's padding.
func (c Code) InputBits(infoBits, slots int) int {
	if c.IsLDPC() {
		return infoBits
	}
	num, den := c.Rate()
	return ceilDiv(slots*num, den)
}

// EncodeFrame fills the slots of dst, at least SentBits, with zeros and ones. data holds InputBits
// bits, lowest of each byte first: the information, Tail zeros, and any padding.
func (c Code) EncodeFrame(dst []int8, data []byte, infoBits int) {
	bits := c.InputBits(infoBits, len(dst))
	if infoBits < 0 || len(dst) < c.SentBits(infoBits) || 8*len(data) < bits {
		panic("fec: slice too short for the frame")
	}
	if c.IsLDPC() {
		None.Encode(dst, data, infoBits)
		segment(c, infoBits, len(dst)).addRedundancy(dst)
		return
	}
	c.encodeSent(dst, data[:ceilDiv(bits, 8)])
}

// DecodeFrame undoes EncodeFrame. soft has a value for each slot, positive for 1, and dst gets
// infoBits bits, with zeros to fill their last byte. The result is false if the code itself shows
// that errors remain, which only LDPC codes can.
func (d *Decoder) DecodeFrame(dst []byte, soft []int8, c Code, infoBits int) bool {
	if infoBits < 0 || len(soft) < c.SentBits(infoBits) || 8*len(dst) < infoBits {
		panic("fec: slice too short for the frame")
	}
	dst = dst[:ceilDiv(infoBits, 8)]
	switch {
	case c.IsLDPC():
		return d.ldpc.decode(dst, soft, segment(c, infoBits, len(soft)))
	case c == None:
		decideHard(dst, soft[:infoBits])
	case infoBits > 0 && !d.decodeSparse(dst, soft[:c.SentBits(infoBits)], c, infoBits):
		d.viterbi(dst, d.restore(soft, c, infoBits+TailBits), c.Outputs())
	}
	return true
}
