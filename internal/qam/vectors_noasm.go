//go:build !amd64 || noasm

package qam

// Without AVX2 no leading symbols are done by vector, and the portable loops do them all.

func (*grid) mapVectors([]complex64, []int8) int { return 0 }

func (*grid) sliceVectors(_, _ []complex64) int { return 0 }

func (*grid) posteriorVectors([]complex64, []float32, []complex64, []float32) int { return 0 }

func (*grid) demapBlocks([]int8, []complex64, []float32, int) bool { return false }
