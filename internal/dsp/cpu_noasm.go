//go:build !amd64 || noasm

package dsp

var accelerated = false

const hasAVX512 = false
