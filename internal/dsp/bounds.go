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
