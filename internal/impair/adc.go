package impair

import "math"

// adc is a two's-complement converter on each rail.
type adc struct {
	step    float64
	top     float64 // codes run from -top to top-1
	clipped int64
}

func newADC(bits int, fullScale float64) *adc {
	top := math.Ldexp(1, bits-1)
	return &adc{step: fullScale / top, top: top}
}

func (a *adc) process(x []complex64) []complex64 {
	values, perStep := rails(x), 1/a.step
	for i, v := range values {
		code := math.RoundToEven(float64(v) * perStep)
		if code < -a.top || code >= a.top {
			code = min(max(code, -a.top), a.top-1)
			a.clipped++
		}
		values[i] = float32(code * a.step)
	}
	return x
}
