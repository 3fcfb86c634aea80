package calib

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/amplifier"
)

// Loop is what a radio sent and what it heard meanwhile, at any delay. Up to
// 65536 samples are used, from where Sent stops being silent.
type Loop struct{ Sent, Heard []complex64 }

// Input is what Measure works from.
type Input struct {
	Conditions
	Loop
	// The amplifier's lags and powers are chosen on Validation, and it is scored
	// on Test. Each that is left empty takes a fifth of Loop away from the fit.
	Validation, Test Loop
}

// Report says how well a Calibration was measured.
type Report struct {
	SamplesFitted int
	// OffsetHz is positive if the signal lies above the receiver's tuning.
	OffsetHz float64
	// PhaseBlockSamples is how often the oscillators' phase had to be estimated,
	// in the test samples too. It is 0 if a steady offset was enough.
	PhaseBlockSamples int

	// SeparatedBy says in words what told the transmitter's image from the
	// receiver's, to within a standard error of ImageErrorDB. If it is empty,
	// nothing did, and only their sum, LoopImageDB, is known.
	SeparatedBy               string
	ImageErrorDB, LoopImageDB float64
	DCSeparated               bool

	// The normalised mean square error on the test samples: of the amplifier, and
	// of a linear filter in its place.
	AmplifierNMSEDB, LinearNMSEDB float64
	// CancellationDB is the leakage model's, on samples that it had not seen.
	CancellationDB float64

	Warnings []string
}

var errUnfit = errors.New("the loop does not behave like a radio: send a complex, noise-like signal, and check that I and Q are not swapped")

// Measure calibrates a radio from its loopback. If what was sent cannot be found
// in what was heard, the error matches ErrNoAlignment.
func Measure(ctx context.Context, in Input) (*Calibration, Report, error) {
	var report Report
	if !(in.SampleRateHz >= 1) {
		return nil, report, errors.New("a calibration holds at one sample rate, which is not known: give the rate")
	}
	a, err := align(in.Loop)
	if err != nil {
		return nil, report, err
	}
	if report.Warnings, err = checkClipping(a.heard()); err != nil {
		return nil, report, err
	}
	f, test, err := split(&a, in)
	if err != nil {
		return nil, report, err
	}
	if err := f.run(ctx, &report, a.quiet()); err != nil {
		return nil, report, err
	}
	c := &Calibration{Conditions: in.Conditions}
	if err := f.describe(c, &report, a.delay, test); err != nil {
		return nil, report, err
	}
	if c.Leakage, report.CancellationDB = measureLeakage(&a, in.SampleRateHz); c.Leakage == nil {
		report.Warnings = append(report.Warnings, "no leakage model fits, as when the two sides are not on one frequency: the canceller will start without one")
	}
	return c, report, nil
}

func checkClipping(heard []complex64) (warnings []string, err error) {
	const tolerable = 0.01
	share := float64(len(atRails(heard, clipRails(heard)))) / float64(len(heard))
	if share > tolerable {
		return nil, fmt.Errorf("the receiver clipped %.2g %% of the samples, which would pass for the amplifier's distortion: lower its gain, or attenuate the loop", 100*share)
	} else if share > 0 {
		warnings = []string{fmt.Sprintf("the receiver clipped %.2g %% of the samples, which hides the amplifier's peaks: lower its gain, or attenuate the loop", 100*share)}
	}
	return warnings, nil
}

// split returns a fit with its two stretches, and the one to test it on.
func split(a *alignment, in Input) (f *fit, test *stretch, err error) {
	const fifth = 0.2
	end := 1.0
	take := func(name string, loop Loop) (*stretch, error) {
		if loop.Sent == nil {
			end -= fifth
			if s := a.stretch(end, end+fifth); amplifier.Energy(s.sent) > 1e-3*amplifier.Energy(a.sent()) {
				return s, nil
			}
			return nil, fmt.Errorf("too little was sent in the part kept for the %s: send without long pauses", name)
		}
		other, err := align(loop)
		if err != nil {
			return nil, fmt.Errorf("the %s pair: %w", name, err)
		}
		if shift := a.delay - other.delay; shift == 1 || shift == -1 { // the same delay, rounded the other way
			other.from, other.to, other.delay = other.from+1, other.to-1, a.delay
		}
		return other.stretch(0, 1), nil
	}
	f = &fit{}
	if test, err = take("test", in.Test); err != nil {
		return nil, nil, err
	}
	f.heldOut, err = take("validation", in.Validation)
	f.train = a.stretch(0, end)
	return f, test, err
}

// quiet returns the longest run of what was heard while nothing was sent.
func (a *alignment) quiet() (longest []complex64) {
	const ringing = 4 * amplifier.Margin
	start := 0
	for i := range len(a.Heard) + 1 {
		if at := i - a.delay; i < len(a.Heard) && at >= 0 && at < len(a.Sent) && a.Sent[at] == 0 {
			continue
		}
		if i-start-2*ringing > len(longest) {
			longest = a.Heard[start+ringing : i-ringing]
		}
		start = i + 1
	}
	return longest
}

func (f *fit) describe(c *Calibration, report *Report, delay int, test *stretch) error {
	const worstDB = -10
	linear, err := f.linear()
	if err != nil {
		return errUnfit
	}
	if report.AmplifierNMSEDB = f.errorDB(test); !(report.AmplifierNMSEDB < worstDB) {
		return fmt.Errorf("what was sent explains too little of what was received (an error of %.1f dB): raise the loop's level, silence other senders, and use one sample clock", report.AmplifierNMSEDB)
	}
	report.LinearNMSEDB = decibels(linear.ErrorEnergy(test.Input, test.Output) / amplifier.Energy(test.Output))
	report.SamplesFitted, report.PhaseBlockSamples = len(f.train.heard), f.phaseBlock
	report.OffsetHz = f.train.offsetRad / (2 * math.Pi) * c.SampleRateHz

	pair := func(fault int) [2]float64 { return [2]float64{real(f.faults[fault]), imag(f.faults[fault])} }
	c.Transmitter, c.Receiver = frontend.Mixer{Image: pair(txImage), DC: pair(txDC)}, frontend.Mixer{Image: pair(rxImage), DC: pair(rxDC)}
	if report.SeparatedBy == "" {
		c.Transmitter.Image, report.LoopImageDB = [2]float64{}, decibels(abs2(f.faults[txImage]))
	}
	c.DelaySamples = float64(delay) + fractionalLag(f.train.Input[0][amplifier.Margin:], f.train.Output)
	midway := complex128(f.train.turn[len(f.train.turn)/2])
	c.Amplifier = &Amplifier{DelaySamples: int64(delay), Peak: f.basis.Peak}
	for _, term := range f.model.Terms(f.basis, midway) {
		c.Amplifier.Terms = append(c.Amplifier.Terms, AmplifierTerm(term))
	}
	c.Predistortion = f.predistortion(linear)
	return nil
}

// predistortion is nil unless the amplifier's curve shows in held-out samples.
func (f *fit) predistortion(linear *amplifier.Model) *frontend.Predistortion {
	const points, worth = 65, 0.9
	f.apply(f.heldOut, f.shape.Power)
	curve, err := amplifier.FitCurve(f.basis, f.train.Pair, f.shape)
	if err != nil || f.shape.Power == 0 || curve.ErrorEnergy(f.heldOut.Pair) > worth*linear.ErrorEnergy(f.heldOut.Input, f.heldOut.Output) {
		return nil
	}
	return &frontend.Predistortion{Peak: f.basis.Peak, Gains: curve.Inverse(points)}
}

// measureLeakage lets the canceller itself choose a model, on four fifths of the loop.
func measureLeakage(a *alignment, sampleRateHz float64) (model *frontend.LeakageModel, cancellationDB float64) {
	const lead, leastDB = 2 * amplifier.Margin, 10
	heard := a.heard()
	canceller, err := frontend.NewCanceller(frontend.CancellerConfig{
		SampleRateHz: sampleRateHz, MaxDelaySamples: 2 * lead, TrainSamples: len(heard) * 4 / 5,
	}, func(int64, []complex64) {})
	if err != nil || canceller.Reference(0, a.sent()) != nil || canceller.Push(lead, heard) != nil {
		return nil, 0
	}
	canceller.Flush()
	m, found := canceller.Model()
	status := canceller.Status()
	if cancellationDB = status.UnseenBeforeDB - status.UnseenAfterDB; !found || status.UnseenSamples == 0 || !(cancellationDB > leastDB) {
		return nil, 0
	}
	m.DelaySamples += int64(a.delay - lead)
	return &m, cancellationDB
}
