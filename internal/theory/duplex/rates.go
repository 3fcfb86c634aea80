package duplex

import (
	"fmt"
	"math"
)

// A Pair is two links on one channel. The transmitter that each wants is the other's Other.
type Pair [2]*Link

// An Allocation is the power of each link's transmitter, and the rates that follow.
type Allocation struct{ Powers, Rates [2]float64 }

// SumRate is the rate of both links together.
func (a Allocation) SumRate() float64 { return a.Rates[0] + a.Rates[1] }

// At returns the rates at two powers.
func (p Pair) At(first, second float64) Allocation {
	return Allocation{[2]float64{first, second}, [2]float64{p[0].Rate(first, second), p[1].Rate(second, first)}}
}

// Boundary returns the point of the rate region that gives the second link a rate,
// and the first the most that is left (Mohammadian 2021, appendix A; its
// Algorithm 1 has the branches swapped). The amplifiers must be linear.
func (p Pair) Boundary(secondRate, maxPower float64) (Allocation, error) {
	if most := p[1].Rate(maxPower, 0); !(secondRate >= 0 && secondRate <= most) {
		return Allocation{}, fmt.Errorf("%g bit/s/Hz is out of reach: ask for 0 to %.3g, which the link gives on its own", secondRate, most)
	}
	if secondRate <= p[1].Rate(maxPower, maxPower) {
		return p.At(maxPower, bisect(0, maxPower, func(second float64) bool { return p[1].Rate(second, maxPower) < secondRate })), nil
	}
	return p.At(bisect(0, maxPower, func(first float64) bool { return p[1].Rate(maxPower, first) > secondRate }), maxPower), nil
}

// bisect returns the last point from low to high at which below holds.
func bisect(low, high float64, below func(float64) bool) float64 {
	const rounds = 80
	for range rounds {
		if middle := (low + high) / 2; below(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// Cap returns the power, up to maxPower, under which the cubic never exceeds a
// limit (Mohammadian 2021, eq. 3.40).
func (c Cubic) Cap(limit, maxPower float64) float64 {
	// An amplifier in compression gives the cubic a peak, which may be all that is over the limit.
	if discriminant := c[1]*c[1] - 3*c[0]*c[2]; c[1] < 0 && discriminant > 0 {
		if peak := c[0] / (math.Sqrt(discriminant) - c[1]); peak < maxPower && c.At(peak) > limit {
			maxPower = peak
		}
	}
	if c.At(maxPower) <= limit {
		return maxPower
	}
	return bisect(0, maxPower, func(p float64) bool { return c.At(p) <= limit })
}

// Allocate returns the powers, each within its cap, with the highest sum rate
// (Mohammadian 2021, eq. 3.38). It searches a logarithmic grid and refines its
// peaks, since the thesis's geometric programme can have negative constants.
func (p Pair) Allocate(caps [2]float64) (best Allocation) {
	const gridRatio = 2.0
	// Each node on its own is a peak that a logarithmic grid does not reach.
	var firstOnly, secondOnly Allocation
	var grid powerGrid
	for i := range grid {
		share := math.Pow(gridRatio, -float64(i))
		firstOnly.improve(p.At(share*caps[0], 0))
		secondOnly.improve(p.At(0, share*caps[1]))
		for j := range grid[i] {
			grid[i][j] = p.At(share*caps[0], math.Pow(gridRatio, -float64(j))*caps[1])
		}
	}
	for _, start := range append([]Allocation{firstOnly, secondOnly}, grid.peaks()...) {
		best.improve(p.refine(start, caps, math.Sqrt(gridRatio)))
	}
	return best
}

type powerGrid [16][16]Allocation

// peaks returns the points that no neighbour beats.
func (g *powerGrid) peaks() (peaks []Allocation) {
	for i, row := range g {
		for j, point := range row {
			beaten := false
			for _, near := range g[max(i-1, 0):min(i+2, len(g))] {
				for _, other := range near[max(j-1, 0):min(j+2, len(near))] {
					beaten = beaten || other.SumRate() > point.SumRate()
				}
			}
			if !beaten {
				peaks = append(peaks, point)
			}
		}
	}
	return peaks
}

// improve takes the other allocation if its sum rate is higher by more than rounding.
func (a *Allocation) improve(other Allocation) bool {
	better := other.SumRate() > a.SumRate()*(1+1e-9)
	if better {
		*a = other
	}
	return better
}

// refine is a compass search, whose steps multiply the powers by a shrinking ratio.
func (p Pair) refine(best Allocation, caps [2]float64, ratio float64) Allocation {
	const finestRatio = 1.001
	for ratio > finestRatio {
		moved := false
		for _, step := range [][2]float64{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}} {
			next := best.Powers
			for i := range next {
				next[i] = min(next[i]*math.Pow(ratio, step[i]), caps[i])
			}
			if next != best.Powers && best.improve(p.At(next[0], next[1])) {
				moved = true
			}
		}
		if !moved {
			ratio = math.Sqrt(ratio)
		}
	}
	return best
}

// Exhaust is Allocate's benchmark: the best of an even grid from 0 to each cap.
func (p Pair) Exhaust(caps [2]float64, steps int) (best Allocation) {
	for i := range steps + 1 {
		for j := range steps + 1 {
			best.improve(p.At(caps[0]*float64(i)/float64(steps), caps[1]*float64(j)/float64(steps)))
		}
	}
	return best
}
