//go:build !noasm

package dsp

import "os"

// Every arm64 processor has NEON.
var accelerated = os.Getenv("SDRD_PORTABLE") != "1"

const hasAVX512, hasNEON = false, true
