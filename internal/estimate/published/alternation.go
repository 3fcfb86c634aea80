package published

import "github.com/sdrd-radio/sdrd/internal/linalg"

// Alternation fits the taps and the knots in turn (Zou 2008, algorithm 2.1).
type Alternation struct {
	Knots  *Knots // over all the samples
	Rounds int

	turned    linalg.Matrix
	equations normalEquations
}

// Estimate implements ChannelEstimator.
func (a *Alternation) Estimate(e *Estimate, t *Training, samples []complex64) error {
	if err := (Linear{}).Estimate(e, t, samples); err != nil {
		return err
	}
	for range a.Rounds {
		t.model.Apply(e.clean, e.Taps)
		if err := a.Knots.FitUnitMean(e.Phasor, e.clean, e.heard); err != nil {
			return err
		}
		t.turnedModel(&a.turned, e.Phasor, 0)
		a.equations.form(&a.turned, e.heard)
		for i, ridge := range t.ridge {
			a.equations.shrink(i, ridge, 0)
		}
		taps, err := a.equations.solve()
		if err != nil {
			return err
		}
		copy(e.Taps, taps)
	}
	return nil
}

// turnedModel sets dst to the model as heard through a phasor, followed by spare
// columns of zeros.
func (t *Training) turnedModel(dst *linalg.Matrix, phasor []complex128, spare int) {
	dst.Reset(t.model.Rows, t.model.Cols+spare)
	for n, turn := range phasor {
		row := dst.Row(n)
		for i, v := range t.model.Row(n) {
			row[i] = turn * v
		}
	}
}
