package fec

// Decoder decodes frames. The zero value is ready. It keeps 15 bytes of scratch for each bit of
// the longest frame so far, and is not for concurrent use.
type Decoder struct {
	survivors []survivorRow
	decoded   []byte
	restored  []int8
	vectors   vectorScratch

	// For decodeSparse.
	signs, spliced []byte
	window         []int8

	ldpc ldpcDecoder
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
	d.survivors = resize(d.survivors, runs*runGroups)
	d.decoded = resize(d.decoded, runs*runBytes)
	metrics := startMetrics
	d.vectors.advance(d.survivors[:groups], soft, outputs, &metrics)
	// The rows that fill the last run hold the path in state 0.
	for g := groups; g < len(d.survivors); g++ {
		d.survivors[g][0] = 0
	}
	// The path begins with the start state and the idle steps.
	idle := groups*groupSteps - bits
	traceBack(d.decoded, d.survivors, uint(TailBits+idle))
	copy(dst, d.decoded)
}
