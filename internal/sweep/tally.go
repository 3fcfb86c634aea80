package sweep

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// tailChance lies beyond each end of an interval.
const tailChance = 0.025

type metric int

// The order is that of the checkpoint: add new ones at the end.
const (
	per metric = iota
	ber
	berAll
	evm
	channelError
	cfoError
	clockError
	snrError
	linewidthError
	iqGainError
	iqPhaseError
	metricCount
)

type scale int

const (
	asRate scale = iota
	asDB         // of a mean power
	asRMS        // of a mean square
)

var metrics = [metricCount]struct {
	name, label string
	scale       scale
}{
	per:            {"per", "packet error rate", asRate},
	ber:            {"ber", "BER of the frames detected", asRate},
	berAll:         {"ber_all", "BER, with lost frames half wrong", asRate},
	evm:            {"evm_db", "EVM (dB)", asDB},
	channelError:   {"channel_nmse_db", "channel error over its power (dB)", asDB},
	cfoError:       {"cfo_rms_hz", "RMS error of the carrier offset (Hz)", asRMS},
	clockError:     {"sco_rms_ppm", "RMS error of the clock offset (ppm)", asRMS},
	snrError:       {"snr_rms_db", "RMS error of the SNR (dB)", asRMS},
	linewidthError: {"linewidth_rms_hz", "RMS error of the linewidth (Hz)", asRMS},
	iqGainError:    {"iq_gain_rms_db", "RMS error of the IQ gain (dB)", asRMS},
	iqPhaseError:   {"iq_phase_rms_deg", "RMS error of the IQ phase (degrees)", asRMS},
}

// batch holds what one stream added to each metric, which is value over weight.
type batch struct {
	value, weight [metricCount]float64
	lost, draws   int64
}

// add leaves out what was not measured.
func (b *batch) add(m metric, value, weight float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		b.value[m] += value
		b.weight[m] += weight
	}
}

// A Tally is the sum of a point's first batches.
type Tally struct {
	Batches int64 `json:"batches"`
	Lost    int64 `json:"lost"`
	// Draws counts the independent channels: one a frame, or one a batch if fading is slow.
	Draws int64             `json:"draws"`
	Sums  [metricCount]sums `json:"sums"`
}

// sums are those over the batches that a ratio and its variance need.
type sums struct {
	Batches       int64   `json:"n,omitzero"`
	Value         float64 `json:"v,omitzero"`
	Weight        float64 `json:"w,omitzero"`
	ValueSquares  float64 `json:"vv,omitzero"`
	Products      float64 `json:"vw,omitzero"`
	WeightSquares float64 `json:"ww,omitzero"`
}

// Frames returns how many were sent.
func (t *Tally) Frames() int64 { return int64(t.Sums[per].Weight) }

func (t *Tally) add(b *batch) {
	t.Batches, t.Lost, t.Draws = t.Batches+1, t.Lost+b.lost, t.Draws+b.draws
	for m, w := range b.weight {
		if v, s := b.value[m], &t.Sums[m]; w > 0 {
			*s = sums{s.Batches + 1, s.Value + v, s.Weight + w, s.ValueSquares + v*v, s.Products + v*w, s.WeightSquares + w*w}
		}
	}
}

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
