package dsp

import (
	"math"
	"math/bits"
)

// first returns x[:n]. Unlike reslicing, it refuses to reach into spare capacity.
func first[T any](x []T, n int) []T {
	if len(x) < n {
		panic("dsp: a slice is too short")
	}
	noteRead(x[:n])
	return x[:n]
}

// span returns groups*size. An overflow would let assembly past its length check.
func span(groups, size int) int {
	high, low := bits.Mul(uint(groups), uint(size))
	if high != 0 || low > math.MaxInt {
		panic("dsp: a size is negative or too large")
	}
	return int(low)
}

// countBlocks returns how many blocks of a size the samples make.
func countBlocks(samples, size int) int {
	if samples == 0 {
		return 0
	}
	// Some processors take three times as long to divide 64 bits.
	if samples <= math.MaxInt32 && 0 < size && size <= samples && uint32(samples)%uint32(size) == 0 {
		return int(uint32(samples) / uint32(size))
	}
	if size <= 0 || samples%size != 0 {
		panic("dsp: the samples are not a whole number of blocks")
	}
	return samples / size
}
