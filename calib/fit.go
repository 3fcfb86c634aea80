package calib

import (
	"context"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/amplifier"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// fit finds the mixers, the phase and the amplifier in turns.
type fit struct {
	train, heldOut *stretch
	faults         [faultCount]complex128
	fixed          [faultCount]bool
	phaseBlock     int // samples for each value of the phase; 0 for a straight line

	basis   *amplifier.Basis
	shape   amplifier.Shape
	problem *amplifier.Problem
	model   *amplifier.Model
}

func (f *fit) run(ctx context.Context, report *Report, quiet []complex64) error {
	f.faults[rxDC] = mean(f.train.heard)
	f.shape = amplifier.Shape{Power: 4, Before: 8, After: 16, NonlinearBefore: 2, NonlinearAfter: 2}
	f.phaseBlock = 64
	f.train.follow(f.corrected(f.train), f.train.sent[amplifier.Margin:][:len(f.train.heard)], f.phaseBlock)
	for _, step := range []func() error{
		f.refit, f.step, f.step, f.choosePhaseBlock, f.step, f.step, f.chooseShape, f.step, f.step,
		func() error { return f.separate(report, quiet) }, f.step, f.step,
	} {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// mixed returns what the transmitter's mixer makes of a stretch.
func mixed(s *stretch, faults [faultCount]complex128) []complex64 {
	v := make([]complex64, len(s.sent))
	dsp.WidelyLinear(v, s.sent, 1, complex64(faults[txImage]), complex64(faults[txDC]))
	return v
}

// corrected returns what went into the receiver's mixer.
func (f *fit) corrected(s *stretch) []complex64 {
	y, image := make([]complex64, len(s.heard)), f.faults[rxImage]
	scale := complex(1/(1-abs2(image)), 0)
	dsp.WidelyLinear(y, s.heard, 1, 0, complex64(-f.faults[rxDC]))
	dsp.WidelyLinear(y, y, complex64(scale), complex64(-scale*image), 0)
	return y
}

// refit fits the amplifier between the present mixers, and then the phase.
func (f *fit) refit() error {
	s := f.train
	v, y := mixed(s, f.faults), f.corrected(s)
	f.basis = amplifier.NewBasis(v)
	s.Input = f.basis.Expand(v, f.shape.Power)
	f.shape.Power = len(s.Input) - 1
	f.problem = amplifier.NewProblem(s.Input, f.shape)
	if err := f.problem.Factor(f.shape); err != nil {
		return errUnfit
	}
	s.derotate(y)
	s.follow(y, f.problem.Fit(s.Output).Predict(s.Input), f.phaseBlock)
	s.derotate(y)
	f.model = f.problem.Fit(s.Output)
	s.predicted = f.model.Predict(s.Input)
	return nil
}

// apply runs the model on any stretch, fitting only the oscillators' phase.
func (f *fit) apply(s *stretch, power int) {
	y := f.corrected(s)
	s.Input = f.basis.Expand(mixed(s, f.faults), power)
	s.predicted = f.model.Predict(s.Input)
	s.follow(y, s.predicted, f.phaseBlock)
	s.derotate(y)
}

// errorDB returns the model's normalised mean square error on a stretch.
func (f *fit) errorDB(s *stretch) float64 {
	f.apply(s, f.shape.Power)
	return decibels(amplifier.Energy(s.residual()) / amplifier.Energy(s.Output))
}

// choosePhaseBlock follows the phase only as fast as it clearly pays, since a
// fast track also hides some of the model's error.
func (f *fit) choosePhaseBlock() error {
	const worthDB = 0.5
	best, lowest := 0, math.Inf(1)
	for _, f.phaseBlock = range []int{0, 1024, 256, 64, 16} {
		if db := f.errorDB(f.train); db < lowest-worthDB {
			best, lowest = f.phaseBlock, db
		}
	}
	f.phaseBlock = best
	f.apply(f.train, f.shape.Power)
	return f.refit()
}

func (f *fit) chooseShape() error {
	f.apply(f.train, amplifier.MaxPower)
	f.apply(f.heldOut, amplifier.MaxPower)
	f.shape = amplifier.Choose(f.train.Pair, f.heldOut.Pair)
	return f.refit()
}

// linear returns the best model of the loop that has no amplifier.
func (f *fit) linear() (*amplifier.Model, error) {
	return amplifier.Fit(f.train.Input, f.train.Output, amplifier.Shape{Before: f.shape.Before, After: f.shape.After})
}

func conjugate(x []complex64) []complex64 {
	out := slices.Clone(x)
	dsp.WidelyLinear(out, out, 0, 1, 0)
	return out
}

// decibels has a floor, which JSON can hold and float32 samples never reach.
func decibels(power float64) float64 { return 10 * math.Log10(max(power, 1e-20)) }
