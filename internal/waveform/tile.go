package waveform

import (
	"iter"
	"math"
	"slices"
)

// maxTileSamples keeps a tile, its scratch and its tables in a 32 KiB cache.
const maxTileSamples = 640

// tileBlocks is how many blocks go through all the stages together.
func tileBlocks(blockSamples int) int { return max(1, maxTileSamples/blockSamples) }

// tiles yields matching pieces of dst and src, each of whole blocks.
func tiles(dst, src []complex64, blockSamples int) iter.Seq2[[]complex64, []complex64] {
	return func(yield func(dst, src []complex64) bool) {
		checkBlocks(dst, src, blockSamples)
		step := tileBlocks(blockSamples) * blockSamples
		for start := 0; start < len(src); start += step {
			end := min(start+step, len(src))
			if !yield(dst[start:end], src[start:end]) {
				return
			}
		}
	}
}

// tiled repeats one block's table, so that one kernel call covers a tile.
func tiled(table []complex64) []complex64 { return slices.Repeat(table, tileBlocks(len(table))) }

// unitaryGain makes an unscaled n-point DFT unitary.
func unitaryGain(n int) complex64 { return complex(float32(1/math.Sqrt(float64(n))), 0) }
