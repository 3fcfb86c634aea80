package qam

import "math"

const softLimit = 127

// Demap writes planes of exact max-log soft bits for blocks of len(weight) symbols:
// weight[i] (d0^2 - d1^2), rounded and saturated to +-127, where d0 and d1 are the distances to
// the nearest points whose bit is 0 and 1. Positive means 1, and with the inverse noise variance
// as the weight it is the log-likelihood ratio. Weights must not be negative. NaN gives 0, an erasure.
func (m Modulation) Demap(soft []int8, symbols []complex64, weight []float32) {
	g, n := &grids[m], len(weight)
	need(len(soft), 2*g.levels*len(symbols))
	blocks := countBlocks(len(symbols), n)
	if g.demapBlocks(soft, symbols, weight, blocks) {
		return
	}
	for b := range blocks {
		block, planes := symbols[b*n:][:n], soft[b*n*2*g.levels:]
		for i := g.demapVectors(planes, block, weight); i < n; i++ {
			g.demapRail(planes[2*i:], 2*n, real(block[i]), weight[i])
			g.demapRail(planes[2*i+1:], 2*n, imag(block[i]), weight[i])
		}
	}
}

// demapRail folds the rail about each decision boundary in turn, which makes every level the sign
// bit of a rail half the size. If the k-th point from the boundary is the nearest, d0^2 - d1^2 is
// 4k(|x| + 1 - k) units squared, and that k is the one that makes this largest.
func (g *grid) demapRail(soft []int8, stride int, value, weight float32) {
	x, gain := value*g.perUnit, weight*g.gain
	for l := range g.levels {
		side := float32(int(1) << (g.levels - 1 - l))
		sign := math.Float32bits(x) & (1 << 31)
		distance := math.Float32frombits(math.Float32bits(x) ^ sign)
		k := (nearest(distance, 2*side-1) + 1) / 2
		size := k * (distance + (1 - k)) * gain
		soft[l*stride] = quantise(math.Float32frombits(math.Float32bits(size) ^ sign))
		x = side - distance
	}
}

func quantise(x float32) int8 {
	if math.IsNaN(float64(x)) {
		return 0
	}
	return int8(math.RoundToEven(float64(min(max(x, -softLimit), softLimit))))
}
