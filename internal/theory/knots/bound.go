package knots

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// A Bound has the errors of an unbiased joint estimate in noise of unit variance,
// with the phasor's mean held at 1.
type Bound struct {
	// Channel is summed over the taps, and Phasor is the mean over the samples.
	Channel, Phasor float64
	// Missed is the power of the signal that the knots cannot follow. Mohammadian
	// counts it as white noise, which it is not, so an estimator can do better.
	Missed float64
}

// At returns the errors at a noise variance.
func (b Bound) At(noiseVariance float64) (channel, phasor float64) {
	return (noiseVariance + b.Missed) * b.Channel, (noiseVariance + b.Missed) * b.Phasor
}

// CramerRao returns the Bound for a known block that is heard as
//
//	phasor[n] · sum over l of taps[l] sent[(n-l) mod size]  +  noise
//
// where the phasor's mean is 1. It fails if the block cannot tell the unknowns apart.
func (u Interpolator) CramerRao(sent, taps, phasor []complex128) (b Bound, err error) {
	moves := u.meanKeepingMoves()
	size, free := moves.Dims()
	var jacobian, information linalg.Matrix
	jacobian.Reset(size, len(taps)+free)
	for n := range size {
		row, clean := jacobian.Row(n), 0i
		for l, tap := range taps {
			x := sent[(n-l%size+size)%size]
			row[l], clean = phasor[n]*x, clean+tap*x
		}
		for q, weight := range moves.RawRowView(n) {
			row[len(taps)+q] = clean * complex(weight, 0)
		}
		b.Missed += u.Error * real(clean*cmplx.Conj(clean)) / float64(size)
	}
	information.Gram(&jacobian, 0)
	var factor linalg.Cholesky
	if err := factor.Factor(information.Data, information.Rows); err != nil {
		return Bound{}, err
	}
	var overlap mat.Dense
	overlap.Mul(moves.T(), moves)
	column := make([]complex128, information.Rows)
	for i := range column {
		clear(column)
		column[i] = 1
		factor.Solve(column, column)
		if i < len(taps) {
			b.Channel += real(column[i])
			continue
		}
		for q, shared := range overlap.RawRowView(i - len(taps)) {
			b.Phasor += shared * real(column[len(taps)+q]) / float64(size)
		}
	}
	return b, nil
}

// meanKeepingMoves has the phasor's change with each knot but the first, which
// moves so as to keep the mean.
func (u Interpolator) meanKeepingMoves() *mat.Dense {
	size, count := u.Weights.Dims()
	moves, first := mat.NewDense(size, count-1, nil), mat.Sum(u.Weights.ColView(0))
	for q := 1; q < count; q++ {
		share := mat.Sum(u.Weights.ColView(q)) / first
		for n := range size {
			moves.Set(n, q-1, u.Weights.At(n, q)-share*u.Weights.At(n, 0))
		}
	}
	return moves
}
