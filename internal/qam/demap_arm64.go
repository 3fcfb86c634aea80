//go:build !noasm

package qam

import "github.com/sdrd-radio/sdrd/internal/dsp"

// demapVectors does the leading symbols of one block, and returns how many it did.
func (g *grid) demapVectors(soft []int8, symbols []complex64, weight []float32) int {
	count := len(symbols) &^ 3
	if count == 0 || !dsp.Accelerated() {
		return 0
	}
	firstSide := float32(int(1) << (g.levels - 1))
	demapNEON(&soft[0], &symbols[0], &weight[0], count, 2*len(symbols), g.levels, g.perUnit, g.gain, firstSide)
	return count
}
