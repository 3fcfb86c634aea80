package qam

import "math"

// Signs holds the expected sign, tanh(LLR/2), for each soft value read as a uint8.
type Signs [256]float32

// NewSigns is for soft values that are log-likelihood ratios times scale.
func NewSigns(scale float64) *Signs {
	var signs Signs
	for i := range signs {
		signs[i] = float32(math.Tanh(float64(int8(i)) / (2 * scale)))
	}
	return &signs
}

// Expect is Map for soft bits, taken as independent: it writes the mean of each
// symbol.
func (m Modulation) Expect(dst []complex64, soft []int8, n int, signs *Signs) {
	g := &grids[m]
	for block := range len(dst) / n {
		planes := soft[block*g.levels*2*n:]
		rail := func(at int) float32 {
			// In a Gray code each later bit folds the rail about its middle.
			magnitude, fold := float32(1), float32(2)
			for level := g.levels - 1; level > 0; level-- {
				magnitude = fold - signs[uint8(planes[level*2*n+at])]*magnitude
				fold *= 2
			}
			return signs[uint8(planes[at])] * magnitude * g.unit
		}
		for i := range n {
			dst[block*n+i] = complex(rail(2*i), min(g.top[1], 1)*rail(2*i+1))
		}
	}
}
