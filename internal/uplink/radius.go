package uplink

import (
	"math"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// SpectralRadius estimates, by power iteration, the factor by which each further
// term scales the error of a tuned Neumann solver. From 1 up the series diverges.
// It is NaN for the other methods.
func (s *Solver) SpectralRadius() float64 {
	if b, ok := s.method.(*banded); ok {
		if n, ok := b.solver.(*neumann); ok {
			return n.radius()
		}
	}
	return math.NaN()
}

func (n *neumann) radius() float64 {
	const settling, measured = 100, 100
	random, miss := rand.New(new(rand.PCG)), make([]complex64, len(n.inverse))
	for i, inverse := range n.inverse {
		miss[i] = inverse * dsp.Phasor(2*math.Pi*random.Float64())
	}
	var logGrowth float64
	for i := range settling + measured {
		n.matrix.apply(n.residual, miss)
		dsp.Mul(n.residual, n.residual, n.inverse)
		dsp.Sub(miss, miss, n.residual)
		norm := math.Sqrt(float64(dsp.Energy(miss)))
		if norm == 0 {
			return 0
		}
		if dsp.Scale(miss, miss, complex(float32(1/norm), 0)); i >= settling {
			logGrowth += math.Log(norm)
		}
	}
	return math.Exp(logGrowth / measured)
}
