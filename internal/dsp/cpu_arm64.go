//go:build !noasm

package dsp

import "os"

// Every arm64 processor has NEON.
var accelerated = os.Getenv("SDRD_PORTABLE") != "1"

var hasAVX512 = false

const hasNEON = true
