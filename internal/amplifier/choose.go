package amplifier

import (
	"math"
	"slices"
)

// Pair is an input and its output.
type Pair struct {
	Input  Streams
	Output []complex64
}

// Choose returns the shape that, fitted on train, does best on heldOut. It tries
// every value of one limit at a time, until none of them moves.
func Choose(train, heldOut Pair) Shape {
	const (
		// A term has to lower the error by this share, or chance would let it in.
		worth = 3e-4
		// floor is where rounding, and no longer the shape, sets the error.
		floor = 1e-7
	)
	powers := []int{0, 1, 2, 3, 4, 5, 6, MaxPower}[:len(train.Input)]
	befores, afters := []int{0, 1, 2, 4, 8, -minLag}, []int{0, 1, 2, 4, 8, 16, 24, 32, Margin}
	top := slices.Max(powers)
	problem, costs := NewProblem(train.Input, Shape{top, -minLag, Margin, -minLag, Margin}), map[Shape]float64{}
	least := floor * Energy(heldOut.Output)
	cost := func(s Shape) float64 {
		s.NonlinearBefore, s.NonlinearAfter = min(s.NonlinearBefore, s.Before), min(s.NonlinearAfter, s.After)
		if _, known := costs[s]; !known {
			costs[s] = math.Inf(1)
			if terms := len(s.taps()); 4*terms < len(train.Output) && problem.Factor(s) == nil {
				costs[s] = (problem.Fit(train.Output).ErrorEnergy(heldOut.Input, heldOut.Output) + least) * (1 + worth*float64(terms))
			}
		}
		return costs[s]
	}
	best := Shape{min(top, 4), 8, 16, 1, 1}
	for previous := (Shape{Power: -1}); best != previous; {
		previous = best
		for _, axis := range []struct {
			limit  *int
			values []int
		}{{&best.After, afters}, {&best.Before, befores}, {&best.NonlinearAfter, afters}, {&best.NonlinearBefore, befores}, {&best.Power, powers}} {
			chosen, lowest := *axis.limit, cost(best)
			for _, *axis.limit = range axis.values {
				if c := cost(best); c < lowest {
					chosen, lowest = *axis.limit, c
				}
			}
			*axis.limit = chosen
		}
	}
	return best
}
