package qam

// Map fills dst, a whole number of blocks of n symbols, from planes of bits that are 0 or 1.
func (m Modulation) Map(dst []complex64, bits []int8, n int) {
	g := &grids[m]
	need(len(bits), 2*g.levels*len(dst))
	for b := range countBlocks(len(dst), n) {
		block, planes := dst[b*n:][:n], bits[b*n*2*g.levels:]
		for i := g.mapVectors(block, planes); i < n; i++ {
			re, im := g.point(planes[2*i:], 2*n), g.point(planes[2*i+1:], 2*n)
			if m == BPSK {
				im = 0
			}
			block[i] = complex(re, im)
		}
	}
}

// point unfolds one rail's reflected Gray code, from the last level to the sign.
func (g *grid) point(bits []int8, stride int) float32 {
	multiple, fold := 0, 1
	for l := g.levels - 1; l >= 0; l-- {
		multiple = (2*int(bits[l*stride]) - 1) * (fold - multiple)
		fold *= 2
	}
	return float32(multiple) * g.unit
}
