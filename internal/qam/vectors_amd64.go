//go:build amd64 && !noasm

package qam

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

//go:generate go run -C ../asmgen ./qam -out ../qam/kernels_amd64.s -stubs ../qam/kernels_amd64.go -pkg qam
//go:generate go run -C ../asmgen ./neon qam

// Each method does the leading symbols of one block, whose lengths the caller has checked, and
// returns how many it did.

func vectorCount(symbols int) int {
	if !dsp.Accelerated() {
		return 0
	}
	return symbols &^ 7
}

func (g *grid) mapVectors(dst []complex64, bits []int8) int {
	count := vectorCount(len(dst))
	if count > 0 {
		mapAVX2(&dst[0], &bits[0], count, 2*len(dst), g.levels, &g.top, g.unit)
	}
	return count
}

func (g *grid) demapVectors(soft []int8, symbols []complex64, weight []float32) int {
	count := vectorCount(len(symbols))
	if count > 0 {
		demapAVX2(&soft[0], &symbols[0], &weight[0], count, 2*len(symbols), g.levels, g.perUnit, g.gain)
	}
	return count
}

func (g *grid) sliceVectors(dst, symbols []complex64) int {
	count := vectorCount(len(dst))
	if count > 0 {
		sliceAVX2(&dst[0], &symbols[0], count, &g.top, g.unit, g.perUnit)
	}
	return count
}

func (g *grid) posteriorVectors(mean []complex64, variance []float32, symbols []complex64, precision []float32) int {
	count := vectorCount(len(symbols))
	const tile = 64 // the most that the kernel's stack frame holds
	for i := 0; i < count; i += tile {
		posteriorAVX2(&mean[i], &variance[i], &symbols[i], &precision[i], min(tile, count-i),
			&g.top, g.unit, g.perUnit, g.gain, g.gain*math.Log2E)
	}
	return count
}

// demapBlocks does all the blocks, or none, and says which.
func (g *grid) demapBlocks(soft []int8, symbols []complex64, weight []float32, blocks int) bool {
	if blocks == 0 || len(weight)%8 != 0 || !dsp.Accelerated512() {
		return false
	}
	demapAVX512(&soft[0], &symbols[0], &weight[0], len(weight), blocks, g.levels, g.perUnit, g.gain)
	return true
}
