//go:build !noasm

package dsp

import (
	"os"

	"golang.org/x/sys/cpu"
)

var accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasBMI2 && os.Getenv("SDRD_PORTABLE") != "1"

// The assembly reads hasAVX512 too.
var hasAVX512 = cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL &&
	os.Getenv("SDRD_NO_AVX512") != "1"

const hasNEON = false
