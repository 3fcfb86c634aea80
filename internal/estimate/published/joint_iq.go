package published

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// JointIQ is Gauss-Newton on the taps, the knots and the mixer's image (Zou 2008,
// algorithm 3.1). For a mixer μ·u + ν·conj(u) the image is ν/conj(μ), which the
// thesis prints as ν/μ. A block that is real in time cannot show the image.
type JointIQ struct {
	Knots  *Knots // over all the samples
	Rounds int

	step      jointStep
	jacobian  linalg.Matrix
	equations normalEquations
	change    []complex128
}

// Estimate implements ChannelEstimator.
func (j *JointIQ) Estimate(e *Estimate, t *Training, samples []complex64) error {
	if err := j.step.begin(e, t, j.Knots, samples); err != nil {
		return err
	}
	for range j.Rounds {
		j.step.linearise(e, t, j.Knots)
		j.splitUnknowns(e.Image)
		j.equations.formReal(&j.jacobian, j.step.residual)
		for i, ridge := range t.ridge {
			j.equations.shrink(2*i, ridge, complex(real(e.Taps[i]), 0))
			j.equations.shrink(2*i+1, ridge, complex(imag(e.Taps[i]), 0))
		}
		parts, err := j.equations.solve()
		if err != nil {
			return err
		}
		j.change = joinParts(j.change, parts)
		last := len(j.change) - 1
		j.step.take(e, j.Knots, j.change[:last])
		e.Image += j.change[last]
	}
	if abs2(e.Image) >= 1 {
		return linalg.ErrSingular
	}
	return nil
}

// splitUnknowns gives the real and the imaginary part of each unknown a column,
// since the conjugate makes the model linear in those alone. The image comes last.
func (j *JointIQ) splitUnknowns(image complex128) {
	inner := &j.step.jacobian
	j.jacobian.Reset(inner.Rows, 2*inner.Cols+2)
	for n, z := range j.step.modelled {
		row := j.jacobian.Row(n)
		for i, d := range inner.Row(n) {
			mirrored := image * cmplx.Conj(d)
			row[2*i], row[2*i+1] = d+mirrored, 1i*(d-mirrored)
		}
		row[2*inner.Cols], row[2*inner.Cols+1] = cmplx.Conj(z), 1i*cmplx.Conj(z)
	}
}

// joinParts makes complex numbers of alternating real and imaginary parts.
func joinParts(dst, parts []complex128) []complex128 {
	dst = dsp.Resize(dst, len(parts)/2)
	for i := range dst {
		dst[i] = complex(real(parts[2*i]), real(parts[2*i+1]))
	}
	return dst
}

// RemoveImage recovers z from samples z + image·conj(z), before a Compensator
// (Zou 2008, algorithm 3.2). dst may be samples.
func RemoveImage(dst, samples []complex64, image complex128) {
	scale := 1 / (1 - abs2(image))
	dsp.WidelyLinear(dst, samples, complex(float32(scale), 0), complex64(scaled(image, -scale)), 0)
}
