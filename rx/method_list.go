package rx

import (
	"fmt"
	"strings"
)

// Estimator chooses a published method in place of the default receiver's own
// estimation. The zero value is the default receiver.
type Estimator struct {
	// Name is one of Estimators.
	Name string
	// Terms is the number of basis functions or knots in a payload block, and
	// Rounds that of iterations. 0 takes the method's default.
	Terms, Rounds int
	// ModelPath is the file of the learned estimator; see docs/learned.md. The
	// other named estimators leave it unread.
	ModelPath string
}

// EstimatorInfo describes a value of Estimator.Name.
type EstimatorInfo struct{ Name, Description string }

// Estimators lists the names that an Estimator may have, the default first.
func Estimators() []EstimatorInfo {
	list := []EstimatorInfo{{defaultEstimator, "follows phase noise from pilots, decisions and the decoder, as each frame needs"}}
	for _, r := range recipes {
		list = append(list, EstimatorInfo{r.name, r.description})
	}
	return list
}

const defaultEstimator = "default"

func (e Estimator) isPublished() bool {
	return e.Name != "" && !strings.EqualFold(e.Name, defaultEstimator)
}

// A recipe is a published receiver: one choice for each stage.
type recipe struct {
	name, description string
	iq                iqStage
	channel           channelStage
	phase             phaseStage
	// terms and rounds are the defaults, or 0 if there is nothing to set.
	terms, rounds int
}

type iqStage uint8

const (
	defaultIQ iqStage = iota
	noIQ
	halfBandIQ
	momentsIQ
	jointIQ // estimated with the channel
)

type channelStage uint8

const (
	leastSquares channelStage = iota
	mmse
	majorisation
	alternation
	gaussNewton
	learnedTaps
)

type phaseStage uint8

const (
	noPhase phaseStage = iota
	commonPhase
	cosineBasis
	dftBasis
	eigenBasis
	plainKnots
	slicedKnots
	closedForm
	regularisedForm
	learnedKnots
)

var recipes = []recipe{
	{"none", "least-squares channel; no phase or IQ correction", noIQ, leastSquares, noPhase, 0, 0},
	{"common-phase", "least-squares channel; one phase a block", defaultIQ, leastSquares, commonPhase, 0, 0},
	{"basis", "MMSE channel; cosines fitted to weighted pilots (Le 2021, improved)", defaultIQ, mmse, cosineBasis, 8, 0},
	{"basis-dft", "MMSE channel; DFT basis fitted to the pilots (Le 2021)", defaultIQ, mmse, dftBasis, 8, 0},
	{"basis-eigen", "MMSE channel; the oscillator's eigenvectors fitted to the pilots (Le 2021)", defaultIQ, mmse, eigenBasis, 8, 0},
	{"two-stage", "channel and phase by majorisation, then the DFT basis (Le 2021)", defaultIQ, majorisation, dftBasis, 8, 10},
	{"two-stage-iq", "two-stage, with IQ imbalance from the half-band preamble (Le 2021)", halfBandIQ, majorisation, dftBasis, 8, 10},
	{"two-stage-moments", "two-stage, with IQ imbalance from the frame's moments and the cosine basis", momentsIQ, majorisation, cosineBasis, 8, 10},
	{"knots", "channel and data each estimated in turn with the phase's knots (Zou 2008)", defaultIQ, alternation, plainKnots, 8, 20},
	{"knots-sliced", "knots, learning from sliced data too (Zou 2008, improved)", defaultIQ, alternation, slicedKnots, 8, 2},
	{"knots-iq", "knots, with IQ imbalance estimated jointly with the channel (Zou 2008)", jointIQ, gaussNewton, plainKnots, 8, 20},
	{"iterative", "Gauss-Newton channel; iterative detection (Mohammadian 2021, repaired)", defaultIQ, gaussNewton, slicedKnots, 10, 3},
	{"closed-form", "Gauss-Newton channel; knots fitted to the pilots in one solve (Mohammadian 2021)", defaultIQ, gaussNewton, closedForm, 10, 0},
	{"closed-form-regularised", "closed-form, with weighted pilots and a prior on the phase", defaultIQ, gaussNewton, regularisedForm, 10, 0},
	{"learned", "closed-form, with the channel and the knots corrected by the networks of estimator-model (Mohammadian 2021)", defaultIQ, learnedTaps, learnedKnots, 0, 0},
}

// findRecipe takes a name in any case.
func findRecipe(name string) (recipe, error) {
	names := []string{defaultEstimator}
	for _, r := range recipes {
		if strings.EqualFold(r.name, name) {
			return r, nil
		}
		names = append(names, r.name)
	}
	return recipe{}, fmt.Errorf("unknown estimator %q: use one of %s", name, strings.Join(names, ", "))
}
