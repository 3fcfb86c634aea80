//go:build !(amd64 || arm64) || noasm

package dsp

var accelerated, hasAVX512 = false, false

const hasNEON = false
