package crossmod

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Training is a known signal, and what the tuners made of it.
type Training struct {
	Sent, Received []complex64
	Powers         [][]float32 // each tuner's squared magnitudes
	Taps           int         // of the unknown channel
	Cyclic         bool        // Sent had a cyclic prefix; otherwise silence came before it
	// Lowest and Highest bound the search for each coupling.
	Lowest, Highest float64
}

// Fit is the least-squares answer to a Training.
type Fit struct {
	Couplings []float64
	Channel   []complex128
	// SignalPower, which is before the blockers' gain, and NoisePower are per sample.
	SignalPower, NoisePower float64
}

const (
	goldenSteps = 30
	// searchRounds visit several blockers in turn. They are independent, so few are needed.
	searchRounds = 4
)

// Train searches for the couplings that, each with its best channel, leave the
// least residual (Zou 2008, eq. 4.14 and 4.15; 4.24 to 4.27 for several blockers).
func Train(t Training) (Fit, error) {
	if err := t.validate(); err != nil {
		return Fit{}, err
	}
	fit := Fit{Couplings: make([]float64, len(t.Powers)), Channel: make([]complex128, t.Taps)}
	line, gains := lineSearch{design: t.design(), channel: fit.Channel}, make([]float32, len(t.Sent))
	steps := 1
	if len(t.Powers) > 1 {
		steps = searchRounds * len(t.Powers)
	}
	for step := range steps {
		k := step % len(t.Powers)
		fit.Couplings[k] = 0
		Gains(gains, fit.Couplings, t.Powers)
		line.prepare(t.Received, gains, t.Powers[k])
		fit.Couplings[k] = goldenMaximum(line.explained, t.Lowest, t.Highest)
		if !(line.explained(fit.Couplings[k]) >= 0) {
			return Fit{}, errors.New("crossmod: the training does not determine the channel: use finite, wideband symbols or fewer taps")
		}
	}
	Gains(gains, fit.Couplings, t.Powers)
	signal := make([]complex128, len(gains))
	line.design.Apply(signal, fit.Channel)
	freedom := float64(len(gains)-t.Taps) - float64(len(t.Powers))/2
	for n, z := range signal {
		miss := complex128(t.Received[n]) - complex(float64(gains[n]), 0)*z
		fit.SignalPower += real(z*cmplx.Conj(z)) / float64(len(gains))
		fit.NoisePower += real(miss*cmplx.Conj(miss)) / freedom
	}
	return fit, nil
}

func (t Training) validate() error {
	n := len(t.Sent)
	if len(t.Powers) == 0 || t.Taps < 1 || n <= t.Taps+len(t.Powers) {
		return fmt.Errorf("crossmod: %d samples cannot fit %d taps and %d blockers: give at least one of each, and more samples than both", n, t.Taps, len(t.Powers))
	}
	for _, power := range t.Powers {
		if len(power) != n || len(t.Received) != n {
			return errors.New("crossmod: the training, the received samples and the tuners differ in length")
		}
	}
	if !(t.Lowest < t.Highest) {
		return fmt.Errorf("crossmod: the search from %g to %g is empty", t.Lowest, t.Highest)
	}
	return nil
}

// design has the training in its columns, each a sample later than the last.
func (t Training) design() (x linalg.Matrix) {
	x.Reset(len(t.Sent), t.Taps)
	for n := range t.Sent {
		for l := 0; l < t.Taps && (t.Cyclic || l <= n); l++ {
			x.Row(n)[l] = complex128(t.Sent[(n-l+len(t.Sent))%len(t.Sent)])
		}
	}
	return x
}

// lineSearch holds the normal equations as polynomials in one coupling.
type lineSearch struct {
	design  linalg.Matrix
	grams   [3]linalg.Matrix
	targets [2][]complex128

	gram            linalg.Matrix
	target, channel []complex128
	solver          linalg.Cholesky
}

func (s *lineSearch) prepare(received []complex64, others, power []float32) {
	taps := s.design.Cols
	for i := range s.grams {
		s.grams[i].Reset(taps, taps)
	}
	s.targets, s.target = [2][]complex128{make([]complex128, taps), make([]complex128, taps)}, make([]complex128, taps)
	for n, y := range received {
		a, p, row := complex(float64(others[n]), 0), complex(float64(power[n]), 0), s.design.Row(n)
		for i, x := range row {
			x = cmplx.Conj(x)
			s.targets[0][i] += a * x * complex128(y)
			s.targets[1][i] += p * x * complex128(y)
			for degree, weight := range [3]complex128{a * a, 2 * a * p, p * p} {
				for j := range i + 1 {
					s.grams[degree].Row(i)[j] += weight * x * row[j]
				}
			}
		}
	}
}

// explained solves for the channel, and returns the energy that it accounts for.
func (s *lineSearch) explained(coupling float64) (energy float64) {
	c, taps := complex(coupling, 0), s.design.Cols
	s.gram.Reset(taps, taps)
	for i := range s.gram.Data {
		s.gram.Data[i] = s.grams[0].Data[i] + c*(s.grams[1].Data[i]+c*s.grams[2].Data[i])
	}
	if s.solver.Factor(s.gram.Data, taps) != nil {
		return math.Inf(-1)
	}
	for i := range s.target {
		s.target[i] = s.targets[0][i] + c*s.targets[1][i]
	}
	s.solver.Solve(s.channel, s.target)
	for i, h := range s.channel {
		energy += real(cmplx.Conj(s.target[i]) * h)
	}
	return energy
}

func goldenMaximum(f func(float64) float64, low, high float64) float64 {
	const shrink = math.Phi - 1
	left, right := high-shrink*(high-low), low+shrink*(high-low)
	atLeft, atRight := f(left), f(right)
	for range goldenSteps {
		if atLeft > atRight {
			high, right, atRight = right, left, atLeft
			left = high - shrink*(high-low)
			atLeft = f(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + shrink*(high-low)
			atRight = f(right)
		}
	}
	return (low + high) / 2
}
