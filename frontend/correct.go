package frontend

import (
	"errors"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Mixer holds a quadrature mixer's faults: it turns x into x + Image x* + DC.
// A complex number is an array of its two parts.
type Mixer struct {
	Image [2]float64 `json:"image"`
	DC    [2]float64 `json:"dc"`
}

// Corrector is the inverse of a Mixer. It goes after a receiver's mixer or
// before a transmitter's, and has no state.
type Corrector struct{ direct, image, offset complex64 }

// NewCorrector returns the inverse of m.
func NewCorrector(m Mixer) (*Corrector, error) {
	const maxImage, maxDC = 0.5, 1e9
	image, dc := complex(m.Image[0], m.Image[1]), complex(m.DC[0], m.DC[1])
	if !(cmplx.Abs(image) <= maxImage && cmplx.Abs(dc) <= maxDC) {
		return nil, errors.New("the mixer's image or DC is out of range")
	}
	scale := 1 / (1 - image*cmplx.Conj(image))
	return &Corrector{complex64(scale), complex64(-scale * image), complex64(scale * (image*cmplx.Conj(dc) - dc))}, nil
}

// Process sets dst, which may be x, to the corrected samples.
func (c *Corrector) Process(dst, x []complex64) {
	dsp.WidelyLinear(dst, x, c.direct, c.image, c.offset)
}
