package estimate

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// RepeatNoise measures additive noise from two receptions of the same samples.
// It compares only their amplitudes, so phase noise does not count, and neither
// does distortion, which repeats.
type RepeatNoise struct {
	sum, pairs float64

	both                  []complex64
	along, power, inverse []float32
}

// Reset forgets the repeats, and keeps the memory.
func (r *RepeatNoise) Reset() { r.sum, r.pairs = 0, 0 }

// Add takes in a repeat. Multiplying second by the phasor turn aligns it roughly with first.
func (r *RepeatNoise) Add(first, second []complex64, turn complex64) {
	const tiny = 1e-30 // so that silence counts for nothing
	n := len(first)
	r.both, r.along, r.power, r.inverse = dsp.Resize(r.both, n), dsp.Resize(r.along, n), dsp.Resize(r.power, n), dsp.Resize(r.inverse, n)
	// The noise of the difference is independent of that of the sum, so its part along
	// the sum has the same variance at any signal level. It is |second|² - |first|² over |sum|.
	dsp.Power(r.along, second)
	dsp.Power(r.power, first)
	dsp.AddScaledReal(r.along, r.power, -1)
	dsp.MulFloats(r.along, r.along, r.along)
	dsp.Scale(r.both, second, turn)
	dsp.Add(r.both, r.both, first)
	dsp.Power(r.power, r.both)
	dsp.Affine(r.inverse, r.power, 1, tiny)
	dsp.Reciprocal(r.inverse, r.inverse)
	r.sum += float64(dsp.DotReal(r.along, r.inverse))
	r.pairs += float64(dsp.DotReal(r.power, r.inverse))
}

// Variance is the complex noise variance of a sample.
func (r *RepeatNoise) Variance() float64 { return r.sum / max(r.pairs, 1) }

// minNoiseShare keeps weights finite on a noiseless signal.
const minNoiseShare = 1e-6

// Noise says how much error to expect in each bin.
type Noise struct {
	// Floor is the same in every bin.
	Floor float64
	// Distortion is a share of the signal's power near the bin: what phase noise,
	// amplifiers and model errors add.
	Distortion float64
	// Excess is what interference adds, over bins of any number, or empty.
	Excess []float32
}

// Variances writes the variance of each bin. signal is the signal's power near
// each bin.
func (n *Noise) Variances(dst, signal []float32) {
	dsp.Affine(dst, signal, float32(n.Distortion), float32(n.Floor))
	if bins := len(n.Excess); bins == len(dst) {
		dsp.AddScaledReal(dst, n.Excess, 1)
	} else if bins > 0 {
		for k := range dst {
			dst[k] += n.Excess[(2*k*bins+len(dst))/(2*len(dst))%bins]
		}
	}
}

// Fit describes the mean squared residual of each bin over a number of blocks.
// The bins in use set the level, of which up to thermal is taken as the floor;
// any bin that stands out beyond chance keeps its own.
func (n *Noise) Fit(residual, signal []float32, used []int, blocks int, thermal float64) {
	// Chance exceeds this ratio about twice in 100,000 bins.
	outlier := float32(1 + 4/math.Sqrt(float64(blocks)) + 6/float64(blocks))
	n.Floor, n.Distortion, n.Excess = math.Inf(1), 0, n.Excess[:0]
	signal = signal[:len(residual)]
	for counted, rounds := -1, 0; rounds < 8; rounds++ {
		floor, distortion := outlier*float32(n.Floor), outlier*float32(n.Distortion)
		var level, power float32
		count := 0
		for _, k := range used {
			if residual[k] <= floor+distortion*signal[k] {
				level, power, count = level+residual[k], power+signal[k], count+1
			}
		}
		if count == counted || count == 0 {
			break
		}
		counted = count
		n.SetLevel(float64(level)/float64(count), float64(power)/float64(count), thermal)
		if rounds == 0 && !n.anyAbove(outlier, residual, signal) {
			return
		}
	}
	for k, r := range residual {
		if expected := float32(n.Floor) + float32(n.Distortion)*signal[k]; r > outlier*expected {
			if len(n.Excess) == 0 {
				n.Excess = append(n.Excess, make([]float32, len(residual))...)
			}
			n.Excess[k] = r - expected
		}
	}
}

// anyAbove says whether some residual exceeds its bin's variance by a ratio. It
// borrows the memory of Excess, which is empty.
func (n *Noise) anyAbove(ratio float32, residual, signal []float32) bool {
	over := dsp.Resize(n.Excess, len(residual))
	n.Excess = over[:0]
	dsp.Affine(over, signal, -ratio*float32(n.Distortion), -ratio*float32(n.Floor))
	dsp.AddScaledReal(over, residual, 1)
	return over[dsp.MaxIndex(over)] > 0
}

// SetLevel splits a mean error between the floor and the distortion of a signal
// of the given power.
func (n *Noise) SetLevel(level, signal, thermal float64) {
	const thermalTolerance = 1.3 // the scatter of its estimate
	n.Floor, n.Distortion = level, 0
	if level > thermalTolerance*thermal {
		n.Floor, n.Distortion = thermal, (level-thermal)/signal
	}
	n.Floor = max(n.Floor, minNoiseShare*signal)
}
