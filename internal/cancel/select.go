package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

const (
	// significance is how many times its share of the noise a term must explain.
	significance = 7
	// maxSelected bounds the cost of a fit, and of every sample after it.
	maxSelected = 96
)

// selection picks terms one at a time, each the one that explains most of what
// the others leave (orthogonal least squares: Chen, Billings and Luo 1989).
type selection struct {
	*regression
	candidates [][]complex64
	target     []complex128 // each candidate's correlation with the target
	samples    float64
	total      float64 // the target's energy
	left       float64 // and what the chosen leave of it

	chosen []int
	gram   [][]complex128 // of each chosen with all candidates
}

// selectTerms returns those of the candidates that explain the target, sorted
// and with their coefficients.
func (r *regression) selectTerms(b *basis, candidates []Term, target []complex64) []Term {
	s := selection{regression: r, total: r.energy(target)}
	s.candidates = append(s.candidates, b.column(newTerm(constant, 0))) // so that no term is chosen for its DC
	for _, t := range candidates {
		s.candidates = append(s.candidates, b.column(t))
	}
	for _, weight := range r.weights {
		if weight > 0 {
			s.samples++
		}
	}
	s.target = make([]complex128, len(s.candidates))
	r.correlate(s.target, target, s.candidates)
	s.grow()
	var terms []Term
	for i, coefficient := range s.prune() {
		if s.chosen[i] > 0 {
			t := candidates[s.chosen[i]-1]
			t.Coefficient = complexOf(coefficient)
			terms = append(terms, t)
		}
	}
	slices.SortFunc(terms, compareTerms)
	return terms
}

// worthwhile is the least energy that earns a term its place: more than chance,
// and either 0.02 dB of the residual or -67 dB of the leakage.
func (s *selection) worthwhile() float64 {
	left := max(s.left, 1e-8*s.total)
	return max(significance*left/s.samples, min(4e-3*left, 2e-7*s.total))
}

// grow is a Cholesky factorisation whose pivot is the most useful candidate.
func (s *selection) grow() {
	n := len(s.candidates)
	whole, novel, useful := make([]float64, n), make([]float64, n), slices.Clone(s.target)
	for i, column := range s.candidates {
		whole[i] = s.energy(column)
		novel[i] = whole[i] * (1 + ridge)
	}
	s.left = s.total
	var factor [][]complex128
	for best := 0; best >= 0 && novel[best] > 0 && len(s.chosen) <= maxSelected; {
		column := make([]complex128, n)
		s.correlate(column, s.candidates[best], s.candidates)
		s.chosen, s.gram = append(s.chosen, best), append(s.gram, slices.Clone(column))
		for _, earlier := range factor {
			overlap := cmplx.Conj(earlier[best])
			for i, v := range earlier {
				column[i] -= v * overlap
			}
		}
		norm := 1 / math.Sqrt(novel[best])
		share := scaled(useful[best], norm)
		s.left -= abs2(share)
		factor, novel[best], best = append(factor, column), 0, -1
		most := s.worthwhile()
		for i := range column {
			column[i] = scaled(column[i], norm)
			novel[i] -= abs2(column[i])
			useful[i] -= column[i] * share
			if gain := abs2(useful[i]) / novel[i]; novel[i] > 10*ridge*whole[i] && gain > most {
				best, most = i, gain
			}
		}
	}
}

// prune drops the terms that later ones made needless, and returns the
// coefficients of the rest.
func (s *selection) prune() []complex128 {
	k := len(s.chosen)
	gram, coefficients := make([]complex128, k*k), make([]complex128, k)
	for i, row := range s.chosen {
		for j := range k {
			gram[i*k+j] = s.gram[j][row]
		}
		gram[i*k+i] *= 1 + 2*ridge
		coefficients[i] = s.target[row]
	}
	var solver linalg.Cholesky
	if k == 0 || solver.Factor(gram, k) != nil {
		return nil
	}
	solver.Solve(coefficients, coefficients)
	inverse := make([][]complex128, k) // by columns
	for i := range inverse {
		inverse[i] = make([]complex128, k)
		inverse[i][i] = 1
		solver.Solve(inverse[i], inverse[i])
	}
	for {
		worst, least := 0, s.worthwhile()
		for i := 1; i < len(coefficients); i++ {
			if loss := abs2(coefficients[i]) / real(inverse[i][i]); loss < least {
				worst, least = i, loss
			}
		}
		if worst == 0 {
			return coefficients
		}
		pivot := inverse[worst]
		without := func(x []complex128) []complex128 {
			ratio := x[worst] / pivot[worst]
			for i := range x {
				x[i] -= pivot[i] * ratio
			}
			return slices.Delete(x, worst, worst+1)
		}
		coefficients = without(coefficients)
		inverse, s.chosen = slices.Delete(inverse, worst, worst+1), slices.Delete(s.chosen, worst, worst+1)
		for i := range inverse {
			inverse[i] = without(inverse[i])
		}
	}
}
