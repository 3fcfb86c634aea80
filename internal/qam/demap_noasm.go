//go:build !(amd64 || arm64) || noasm

package qam

func (*grid) demapVectors([]int8, []complex64, []float32) int { return 0 }
