package sweep

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// tailChance lies beyond each end of an interval.
const tailChance = 0.025

// An Estimate has a 95 % confidence interval. What is unknown is NaN.
type Estimate struct{ Value, Low, High float64 }

func (t *Tally) estimate(m metric) Estimate {
	s := t.Sums[m]
	if s.Weight == 0 {
		return Estimate{math.NaN(), math.NaN(), math.NaN()}
	}
	if metrics[m].scale == asRate {
		return s.rate(float64(t.Draws) * s.Weight / t.Sums[wholeOf(m)].Weight)
	}
	// The interval of a power is symmetric in its logarithm.
	mean, factor := s.Value/s.Weight, 1.0
	if mean > 0 {
		factor = math.Exp(s.margin() / mean)
	}
	show := math.Sqrt
	if metrics[m].scale == asDB {
		show = func(power float64) float64 { return 10 * math.Log10(power) }
	}
	return Estimate{show(mean), show(mean / factor), show(mean * factor)}
}

// wholeOf returns the rate with m's unit that covers every frame.
func wholeOf(m metric) metric {
	if m == ber {
		return berAll
	}
	return m
}

// margin is half the Student interval of the ratio, from its spread between batches.
func (s sums) margin() float64 {
	if s.Batches < 2 {
		return math.NaN()
	}
	n, ratio := float64(s.Batches), s.Value/s.Weight
	residuals := max(0, s.ValueSquares-2*ratio*s.Products+ratio*ratio*s.WeightSquares)
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1-tailChance) * math.Sqrt(residuals*n/(n-1)) / s.Weight
}

// rate is the interval of Korn and Graubard 1998: Clopper and Pearson's, for as
// many independent trials as would have the spread that the batches show.
// Where they show none, each draw of the channel counts as one trial.
func (s sums) rate(draws float64) Estimate {
	p, trials := s.Value/s.Weight, draws
	if margin := s.margin(); p > 0 && p < 1 && !math.IsNaN(margin) {
		deviation := margin / distuv.UnitNormal.Quantile(1-tailChance)
		trials = min(s.Weight, p*(1-p)/(deviation*deviation))
	}
	e := Estimate{p, 0, 1}
	if p > 0 {
		e.Low = betaQuantile(p*trials, (1-p)*trials+1, tailChance)
	}
	if p < 1 {
		e.High = betaQuantile(p*trials+1, (1-p)*trials, 1-tailChance)
	}
	return e
}

// betaQuantile bisects, since gonum's inverse panics at extreme shapes.
func betaQuantile(a, b, chance float64) float64 {
	if mean := a / (a + b); min(a, b) > 1e5 {
		return mean + distuv.UnitNormal.Quantile(chance)*math.Sqrt(mean*(1-mean)/(a+b))
	}
	low, high := 0.0, 1.0
	for range 80 {
		if middle := (low + high) / 2; mathext.RegIncBeta(a, b, middle) < chance {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
