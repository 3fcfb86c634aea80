package rx

import (
	"errors"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	maxTerms  = 64
	maxRounds = 1000
	// The tap models are dense, so their cost grows with the square of the prefix.
	maxMethodPrefix = 256
)

// pilotsPerTerm is the number of pilots that a term needs to do well, or 0 if the
// stage does not rest on the pilots alone. It can work with one.
func (s phaseStage) pilotsPerTerm() int {
	switch s {
	case cosineBasis, dftBasis, eigenBasis, plainKnots:
		return 2
	case closedForm:
		return 4
	}
	return 0
}

// leastTerms is the smallest number that the stage is defined for.
func (s phaseStage) leastTerms() int {
	if s == cosineBasis || s == dftBasis || s == eigenBasis {
		return 1
	}
	return 2
}

// fitted returns the recipe with the terms and rounds to use on a format, or says
// what to change.
func (r recipe) fitted(e Estimator, f *frame.Format) (recipe, error) {
	if err := r.checkSettings(e, f.Payload.Size()); err != nil {
		return r, err
	}
	if err := r.checkFormat(f); err != nil {
		return r, err
	}
	if e.Rounds > 0 {
		r.rounds = e.Rounds
	}
	pilots, perTerm := len(f.Payload.Pilots)*f.Payload.Subsymbols, r.phase.pilotsPerTerm()
	switch {
	case e.Terms > 0:
		r.terms = e.Terms
	case r.phase == dftBasis:
		// The frequencies come in pairs, after the constant.
		r.terms = max(3, min(r.terms, pilots/perTerm))
	case perTerm > 0:
		r.terms = max(2, min(r.terms, pilots/perTerm))
	default:
		r.terms = min(r.terms, f.Payload.Size()/4)
	}
	if perTerm == 0 || r.terms <= pilots {
		return r, nil
	}
	fix := fmt.Sprintf("set estimator-terms to %d or less", pilots)
	if subcarriers := (r.terms-1)/f.Payload.Subsymbols + 1; f.Profile != frame.WiFi && subcarriers < len(f.Payload.Active) {
		fix += fmt.Sprintf(", list %d or more subcarriers in pilots at both ends", subcarriers)
	}
	return r, fmt.Errorf("the %s estimator needs a pilot for each of its %d terms, and a block has %d: %s, or set estimator to knots-sliced", r.name, r.terms, pilots, fix)
}

func (r recipe) checkSettings(e Estimator, blockSamples int) error {
	least, most := r.phase.leastTerms(), min(maxTerms, blockSamples/2)
	switch {
	case e.ModelPath != "" && e.Name == "":
		return errors.New("estimator-model is for the learned estimator: set estimator to learned, or remove it")
	case e.Terms != 0 && r.terms == 0:
		return fmt.Errorf("the %s estimator has no terms to set: remove estimator-terms, or set estimator to a basis or knot method", r.name)
	case e.Rounds != 0 && r.rounds == 0:
		return fmt.Errorf("the %s estimator has no rounds to set: remove estimator-rounds, or set estimator to a method that iterates", r.name)
	case e.Terms != 0 && (e.Terms < least || e.Terms > most):
		return fmt.Errorf("estimator-terms = %d is out of range: for %s on blocks of %d samples use %d to %d, or 0 for the default", e.Terms, r.name, blockSamples, least, most)
	case e.Rounds < 0 || e.Rounds > maxRounds:
		return fmt.Errorf("estimator-rounds = %d is out of range: use 1 to %d, or 0 for the default", e.Rounds, maxRounds)
	}
	return nil
}

func (r recipe) checkFormat(f *frame.Format) error {
	switch {
	case f.Payload.Prefix > maxMethodPrefix:
		return fmt.Errorf("the %s estimator cannot fit a channel of %d samples: set prefix to %d or less, or estimator to default", r.name, f.Payload.Prefix, maxMethodPrefix)
	case r.iq != halfBandIQ:
		return nil
	case f.Profile == frame.WiFi:
		return fmt.Errorf("the %s estimator needs a half-band preamble, which wifi lacks: set estimator to two-stage-moments or knots-iq, or profile to ofdm, gfdm or cfbmc", r.name)
	case len(imageFreeBins(nil, f.Preamble.Sync[0].Spectrum, 0)) == 0:
		return fmt.Errorf("the %s estimator needs a preamble that misses its own mirror image: centre active on 0, or set estimator to knots-iq", r.name)
	}
	return nil
}
