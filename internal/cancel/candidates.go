package cancel

import (
	"cmp"
	"slices"
)

// amplifierShapes are tried around every strong path. The amplifier's distortion
// is wider than the sampled band, so what the receiver's filter leaves of it
// depends on the signal between the samples too.
var amplifierShapes = []shape{
	{1, 1, false}, {1, 2, false}, {1, 3, false}, {1, 4, false}, {1, 6, false},
	{1, 1, true}, {1, 2, true}, {1, 3, true}, {1, 4, true}, {1, 6, true},
}

// mixerShapes are tried around the strongest path only: second-order products
// and the mixers' third harmonics.
var mixerShapes = []shape{{0, 2, false}, {2, 0, false}, {3, 0, false}, {-3, 0, false}, {-1, 2, false}}

// lagSet marks lags from minLag to maxLag.
type lagSet [maxLag - minLag + 1]bool

func (s *lagSet) add(lag, reach int) {
	for l := max(lag-reach, minLag); l <= min(lag+reach, maxLag); l++ {
		s[l-minLag] = true
	}
}

func (s *lagSet) appendTerms(terms []Term, shapes ...shape) []Term {
	for _, shape := range shapes {
		for i, in := range s {
			if in {
				terms = append(terms, newTerm(shape, minLag+i))
			}
		}
	}
	return terms
}

// linearCandidates returns taps near the present ones, and wherever the residual has an echo.
func linearCandidates(m *Model, echoScores []float64) []Term {
	var lags lagSet
	lags.add(0, 8)
	for _, t := range m.Terms {
		if t.shape() == direct {
			lags.add(t.Lag, 3)
		}
	}
	for i, score := range echoScores {
		if score > 2*significance {
			lags.add(minLag+i, 2)
		}
	}
	return lags.appendTerms(nil, direct)
}

// nonlinearCandidates returns the rest of what a sparse model may choose from.
func nonlinearCandidates(m *Model) []Term {
	const strongTaps, weakest = 8, 1e-3
	taps := slices.DeleteFunc(slices.Clone(m.Terms), func(t Term) bool { return t.shape() != direct })
	power := func(t Term) float64 { return abs2(t.Coefficient.value()) }
	slices.SortStableFunc(taps, func(a, b Term) int { return cmp.Compare(power(b), power(a)) })
	var strong, strongest lagSet
	strong.add(0, 2)
	strongest.add(0, 1)
	for _, t := range taps[:min(strongTaps, len(taps))] {
		if power(t) > weakest*power(taps[0]) {
			strong.add(t.Lag, 1)
		}
	}
	return strongest.appendTerms(strong.appendTerms(strong.appendTerms(nil, image), amplifierShapes...), mixerShapes...)
}

// denseTerms returns what a classical family adds to the linear taps: the
// conjugate of each (Korpi 2014), and odd orders up to 7 with 13 taps (Anttila 2013).
func denseTerms(family string, taps []Term) []Term {
	var lags, memory lagSet
	if family == Linear {
		return nil
	}
	for _, t := range taps {
		lags.add(t.Lag, 0)
	}
	if family == Polynomial {
		memory.add(0, 6)
	}
	return memory.appendTerms(lags.appendTerms(nil, image), shape{1, 2, false}, shape{1, 4, false}, shape{1, 6, false})
}
