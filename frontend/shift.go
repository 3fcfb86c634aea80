package frontend

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// shiftSamples are rotated from one exact phase, which bounds the kernel's drift.
const shiftSamples = 4096

// Shifter moves a stream in frequency. A sample's phase depends on its index
// alone, so neither the size of the blocks nor a gap changes it.
type Shifter struct {
	step int64 // in 2⁻⁶⁴ turns a sample, so that products wrap exactly
}

// NewShifter returns a shifter that moves 0 Hz to shiftHz, within half the rate.
func NewShifter(shiftHz, rateHz float64) (Shifter, error) {
	if turns := shiftHz / rateHz; rateHz > 0 && math.Abs(turns) < 0.5 {
		return Shifter{int64(math.Ldexp(turns, 64))}, nil
	}
	return Shifter{}, fmt.Errorf("a shift of %g Hz lies outside a stream of %g samples a second: keep within half the rate", math.Abs(shiftHz), rateHz)
}

// Process shifts x, whose first sample has the index start, into dst, which is
// as long and may be x.
func (s Shifter) Process(dst, x []complex64, start int64) {
	const radPerStep = 2 * math.Pi / (1 << 64)
	for i := 0; i < len(x); i += shiftSamples {
		end := min(i+shiftSamples, len(x))
		dsp.Rotate(dst[i:end], x[i:end], float64((start+int64(i))*s.step)*radPerStep, float64(s.step)*radPerStep)
	}
}
