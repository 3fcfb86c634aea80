package qam

import "math"

// minLog2Odds keeps a neighbour's odds, and their square, clear of slow subnormal numbers.
const minLog2Odds = -40

// Slice sets each element of dst to the point nearest its symbol. dst may be symbols.
// NaN gives an outermost point.
func (m Modulation) Slice(dst, symbols []complex64) {
	g := &grids[m]
	need(len(symbols), len(dst))
	for i := g.sliceVectors(dst, symbols); i < len(dst); i++ {
		re := nearest(real(symbols[i])*g.perUnit, g.top[0])
		im := nearest(imag(symbols[i])*g.perUnit, g.top[1])
		dst[i] = complex(re*g.unit, im*g.unit)
	}
}

// nearest returns the odd number in [-top, top] that is closest to x, or 0 if top is 0.
func nearest(x, top float32) float32 {
	odd := 2*float32(math.Floor(float64(x/2))) + 1
	if odd < top {
		return max(odd, -top)
	}
	return top
}

// Posterior writes the mean and variance of each sent symbol given the received one, for blocks of
// len(precision) symbols. Precision is the inverse of the complex noise variance. Each rail weighs
// its nearest point and that point's two neighbours. mean may be symbols. The results are finite
// for any input.
func (m Modulation) Posterior(mean []complex64, variance []float32, symbols []complex64, precision []float32) {
	g, n := &grids[m], len(precision)
	need(min(len(mean), len(variance)), len(symbols))
	for b := range countBlocks(len(symbols), n) {
		block, means, variances := symbols[b*n:][:n], mean[b*n:][:n], variance[b*n:][:n]
		for i := g.posteriorVectors(means, variances, block, precision); i < n; i++ {
			re, varianceI := g.railMoments(real(block[i]), precision[i], g.top[0])
			im, varianceQ := g.railMoments(imag(block[i]), precision[i], g.top[1])
			means[i], variances[i] = complex(re, im), varianceI+varianceQ
		}
	}
}

func (g *grid) railMoments(value, precision, top float32) (mean, variance float32) {
	x, slope := value*g.perUnit, precision*g.gain*math.Log2E
	point := nearest(x, top)
	var above, below float32
	if point < top {
		above = odds(slope * (x - point - 1))
	}
	if point > -top {
		below = odds(slope * (point - x - 1))
	}
	share := 1 / (1 + above + below)
	shift := (above - below) * share
	return (point + 2*shift) * g.unit, ((above+below)*share - shift*shift) * g.gain
}

// odds returns 2^x within 6e-5, with x held to [minLog2Odds, 0].
func odds(x float32) float32 {
	if !(x > minLog2Odds) {
		x = minLog2Odds
	}
	x = min(x, 0)
	whole := int32(x - 0.5)
	f := (x - float32(whole)) * math.Ln2
	return (1 + f*(1+f*(1.0/2+f*(1.0/6+f*(1.0/24))))) * math.Float32frombits(uint32(127+whole)<<23)
}
