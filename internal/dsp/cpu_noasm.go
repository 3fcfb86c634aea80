//go:build !(amd64 || arm64) || noasm

package dsp

var accelerated = false

const hasAVX512, hasNEON = false, false
