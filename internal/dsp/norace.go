//go:build !race

package dsp

func noteRead[T any]([]T)  {}
func noteWrite[T any]([]T) {}
