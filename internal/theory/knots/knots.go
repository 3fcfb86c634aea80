// Package knots has the closed forms for a free-running oscillator whose phasor is
// interpolated between a few knots in a block: the effective SINR and the
// Cramér-Rao bound (Mohammadian 2021, section 4.4).
//
// Diffusion is the variance that the phase gains in a sample: 4π times the
// half-width over the sample rate. Ratios of powers are linear.
package knots

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Correlation is that of the phasor over a lag.
func Correlation(diffusion, lagSamples float64) float64 {
	return math.Exp(-diffusion * math.Abs(lagSamples) / 2)
}

// UncompensatedSINR takes the phase as 0 just before the block, and all that it
// does after that as interference.
func UncompensatedSINR(size int, diffusion, snr float64) float64 {
	mean := 0.0
	for n := range size {
		mean += Correlation(diffusion, float64(n+1)) / float64(size)
	}
	return snr / (2*(1-mean)*snr + 1)
}

// An Interpolator gives a block's phasor from its values at evenly spaced knots,
// the first and last at the ends.
type Interpolator struct {
	// Weights has a row for each sample and a column for each knot.
	Weights *mat.Dense
	// Power is that of the interpolated phasor, and Error that of what it misses,
	// if the knots are exact.
	Power, Error float64
}

// Linear joins 2 to size knots by straight lines.
func Linear(size, count int, diffusion float64) Interpolator {
	spacing := Spacing(size, count)
	weights := table(size, count, func(n, q float64) float64 { return max(0, 1-math.Abs(n/spacing-q)) })
	return judge(weights, diffusion)
}

// Optimal has the least Error (Mohammadian 2021, eq. 4.16).
func Optimal(size, count int, diffusion float64) (Interpolator, error) {
	samples, knots := covariances(size, count, diffusion)
	var transposed mat.Dense
	if err := transposed.Solve(knots, samples.T()); err != nil {
		return Interpolator{}, fmt.Errorf("the phase moves too little to tell %d knots apart: %w", count, err)
	}
	return judge(mat.DenseCopyOf(transposed.T()), diffusion), nil
}

// Spacing is the number of samples from one knot to the next.
func Spacing(size, count int) float64 {
	if count < 2 || count > size {
		panic("knots: a block takes 2 to size knots")
	}
	return float64(size-1) / float64(count-1)
}

func table(rows, columns int, at func(row, column float64) float64) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(i, j int, _ float64) float64 { return at(float64(i), float64(j)) }, m)
	return m
}

// covariances are those of the samples and of the knots, with the knots.
func covariances(size, count int, diffusion float64) (samples, knots *mat.Dense) {
	spacing := Spacing(size, count)
	return table(size, count, func(n, q float64) float64 { return Correlation(diffusion, n-q*spacing) }),
		table(count, count, func(p, q float64) float64 { return Correlation(diffusion, (p-q)*spacing) })
}

func judge(weights *mat.Dense, diffusion float64) Interpolator {
	size, count := weights.Dims()
	samples, knots := covariances(size, count, diffusion)
	var power, match float64
	for n := range size {
		row := weights.RowView(n)
		power += mat.Inner(row, knots, row) / float64(size)
		match += mat.Dot(row, samples.RowView(n)) / float64(size)
	}
	return Interpolator{weights, power, max(0, 1+power-2*match)}
}

// SINR is what is left after the interpolated phasor is taken out.
func (u Interpolator) SINR(snr float64) float64 { return u.Power * snr / (u.Error*snr + 1) }
