package published

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// GaussNewton steps the taps and the knots together, with the phasor's mean held
// at 1 (Mohammadian 2021, algorithm 3).
type GaussNewton struct {
	Knots  *Knots // over all the samples
	Rounds int

	step      jointStep
	equations normalEquations
}

// Estimate implements ChannelEstimator.
func (g *GaussNewton) Estimate(e *Estimate, t *Training, samples []complex64) error {
	if err := g.step.begin(e, t, g.Knots, samples); err != nil {
		return err
	}
	for range g.Rounds {
		g.step.linearise(e, t, g.Knots)
		g.equations.form(&g.step.jacobian, g.step.residual)
		for i, ridge := range t.ridge {
			g.equations.shrink(i, ridge, e.Taps[i])
		}
		change, err := g.equations.solve()
		if err != nil {
			return err
		}
		g.step.take(e, g.Knots, change)
	}
	return nil
}

// jointStep is the model phasor·(block through taps), linearised in the taps and
// in every knot but the first, which moves so as to keep the mean.
type jointStep struct {
	jacobian           linalg.Matrix
	modelled, residual []complex128
}

func (s *jointStep) begin(e *Estimate, t *Training, k *Knots, samples []complex64) error {
	require(len(k.left) == len(samples), "Knots need blocks of their own size")
	k.values = filled(k.values, len(k.values), 1)
	s.modelled, s.residual = dsp.Resize(s.modelled, len(samples)), dsp.Resize(s.residual, len(samples))
	return Linear{}.Estimate(e, t, samples)
}

func (s *jointStep) linearise(e *Estimate, t *Training, k *Knots) {
	t.model.Apply(e.clean, e.Taps)
	t.turnedModel(&s.jacobian, e.Phasor, len(k.values)-1)
	for n, clean := range e.clean {
		z := e.Phasor[n] * clean
		s.modelled[n], s.residual[n] = z, e.heard[n]-z-e.Image*cmplx.Conj(z)
		byKnot, first := s.jacobian.Row(n)[len(e.Taps):], k.weight(n, 0)/k.means[0]
		for m := range byKnot {
			byKnot[m] = scaled(clean, k.weight(n, m+1)-first*k.means[m+1])
		}
	}
}

func (*jointStep) take(e *Estimate, k *Knots, change []complex128) {
	for i := range e.Taps {
		e.Taps[i] += change[i]
	}
	for m, move := range change[len(e.Taps):] {
		k.values[m+1] += move
		k.values[0] -= scaled(move, k.means[m+1]/k.means[0])
	}
	k.interpolate(e.Phasor)
}
