package learned

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/linalg"
	"github.com/sdrd-radio/sdrd/internal/nn"
)

// Compensator is the closed-form fit of the inverse phase noise, with its knots
// corrected by PnDNN (Mohammadian 2021, algorithm 6).
type Compensator struct {
	knots   *published.Knots
	form    *published.ClosedForm
	refiner *Refiner
	// ripple is the fit at each knot, without the block's common phase, less 1.
	ripple, better []complex128
}

// NewCompensator takes the samples and the knots of a block. Without a network it
// can only add examples.
func NewCompensator(size, knots int, network *nn.Network) *Compensator {
	c := &Compensator{knots: published.NewKnots(size, knots), ripple: make([]complex128, knots), better: make([]complex128, knots)}
	if c.form = published.NewClosedForm(c.knots); network != nil {
		c.refiner = NewRefiner(PnDNN, network)
	}
	return c
}

// place is the sample nearest to a knot.
func (c *Compensator) place(knot, size int) int {
	gaps := len(c.ripple) - 1
	return (knot*(size-1) + gaps/2) / gaps
}

// fit sets undo and the ripple, and returns the common phase.
func (c *Compensator) fit(undo []complex64, b *published.Block, samples []complex64) (common complex128, err error) {
	if err := c.form.Compensate(undo, b, samples); err != nil {
		return 0, err
	}
	common = cmplx.Rect(1, cmplx.Phase(complex128(dsp.Sum(undo))))
	for q := range c.ripple {
		c.ripple[q] = complex128(undo[c.place(q, len(undo))])/common - 1
	}
	return common, nil
}

// AddExample teaches PnDNN the straight lines nearest to the ideal factors.
func (c *Compensator) AddExample(d *nn.Data, b *published.Block, samples []complex64, ideal []complex128) error {
	common, err := c.fit(make([]complex64, len(samples)), b, samples)
	if err != nil {
		return err
	}
	lines := make([]complex128, len(ideal))
	for n := range lines {
		lines[n] = common
	}
	if err := c.knots.Fit(lines, lines, ideal); err != nil {
		return err
	}
	for q := range c.better {
		c.better[q] = lines[c.place(q, len(lines))] - 1
	}
	PnDNN.AddExample(d, c.ripple, c.better, 0)
	return nil
}

// Compensate implements published.Compensator.
func (c *Compensator) Compensate(undo []complex64, b *published.Block, samples []complex64) error {
	common, err := c.fit(undo, b, samples)
	if err != nil {
		return err
	}
	c.refiner.Refine(c.ripple, 0)
	for q := 1; q < len(c.ripple); q++ {
		from, to := c.place(q-1, len(undo)), c.place(q, len(undo))
		value, step := common*(1+c.ripple[q-1]), common*(c.ripple[q]-c.ripple[q-1])/complex(float64(to-from), 0)
		for n := from; n <= to; n++ {
			undo[n], value = complex64(value), value+step
		}
	}
	if sum := complex128(dsp.Sum(undo)); cmplx.IsNaN(sum) || cmplx.IsInf(sum) {
		return linalg.ErrNotFinite
	}
	return nil
}
