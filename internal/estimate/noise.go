package estimate

import "math"

// RepeatNoise measures additive noise from two receptions of the same samples.
// It compares only their amplitudes, so phase noise does not count, and neither
// does distortion, which repeats.
type RepeatNoise struct {
	sum   float64
	pairs int
}

// Add takes in a repeat. Multiplying second by turn aligns it roughly with first.
func (r *RepeatNoise) Add(first, second []complex64, turn complex64) {
	c, s := real(turn), imag(turn)
	for i, a := range first {
		re, im := real(second[i])*c-imag(second[i])*s, real(second[i])*s+imag(second[i])*c
		sumRe, sumIm := re+real(a), im+imag(a)
		// The noise of the difference is independent of that of the sum, so its
		// part along the sum has the same variance at any signal level.
		along := (re-real(a))*sumRe + (im-imag(a))*sumIm
		if power := sumRe*sumRe + sumIm*sumIm; power > 0 {
			r.sum += float64(along * along / power)
			r.pairs++
		}
	}
}

// Variance is the complex noise variance of a sample.
func (r *RepeatNoise) Variance() float64 { return r.sum / float64(max(r.pairs, 1)) }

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
	floor, distortion := float32(n.Floor), float32(n.Distortion)
	for k := range dst {
		dst[k] = floor + distortion*signal[k]
	}
	if bins := len(n.Excess); bins > 0 {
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
	outlier := 1 + 4/math.Sqrt(float64(blocks)) + 6/float64(blocks)
	n.Floor, n.Distortion = math.Inf(1), 0
	expected := func(k int) float64 { return n.Floor + n.Distortion*float64(signal[k]) }
	for counted, rounds := -1, 0; rounds < 8; rounds++ {
		var level, power float64
		count := 0
		for _, k := range used {
			if float64(residual[k]) <= outlier*expected(k) {
				level += float64(residual[k])
				power += float64(signal[k])
				count++
			}
		}
		if count == counted || count == 0 {
			break
		}
		counted = count
		n.SetLevel(level/float64(count), power/float64(count), thermal)
	}
	n.Excess = n.Excess[:0]
	for k, r := range residual {
		if float64(r) > outlier*expected(k) {
			if len(n.Excess) == 0 {
				n.Excess = append(n.Excess, make([]float32, len(residual))...)
			}
			n.Excess[k] = r - float32(expected(k))
		}
	}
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
