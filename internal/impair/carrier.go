package impair

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// carrierOffset shifts the stream in frequency.
type carrierOffset struct{ phaseRad, stepRad float64 }

func (c *carrierOffset) process(x []complex64) []complex64 {
	dsp.Rotate(x, x, c.phaseRad, c.stepRad)
	c.phaseRad = wrap(c.phaseRad + float64(len(x))*c.stepRad)
	return x
}

// wrap returns the same angle within ±π.
func wrap(rad float64) float64 {
	return rad - 2*math.Pi*math.RoundToEven(rad*(0.5/math.Pi))
}
