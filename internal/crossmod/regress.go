package crossmod

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// segmentSamples is how long the wanted signal's power is taken to hold. The
	// default gap between frames has room for two.
	segmentSamples = 128
	// varianceFloor, of a mean power, keeps the samples where the gain is near zero
	// from ruling a fit that is still far from the truth.
	varianceFloor = 0.02
	// A segment is idle below idleRatio times the noise.
	idleRatio = 1.5
)

// measure is an estimate and the inverse of its variance. The zero value knows nothing.
type measure struct{ value, information float64 }

// sigmas is the distance from x, in standard deviations.
func (m measure) sigmas(x float64) float64 { return (m.value - x) * math.Sqrt(m.information) }

// merge averages in a new measure. The past counts for at most memory of those,
// yet is not forgotten while they tell little.
func (m *measure) merge(next measure, memory float64) {
	if next.information > 0 {
		m.value += (next.value - m.value) * next.information / (m.information + next.information)
		m.information = min(m.information+next.information, max(m.information, memory*next.information))
	}
}

// window regresses the wanted channel's power on the model S a² + N, where each
// segment has an S of its own. The power of a Gaussian signal is exponential, so
// a sample's weight is the inverse of its expected power.
type window struct {
	power  []float32 // of the wanted channel
	levels []float64 // its mean in each segment
	peak   float64   // the highest of them
	gains  []float32

	shape, slope, miss [segmentSamples]float32
}

func (w *window) load(wanted []complex64) {
	w.power, w.gains = dsp.Resize(w.power, len(wanted)), dsp.Resize(w.gains, len(wanted))
	dsp.Power(w.power, wanted)
	w.levels, w.peak = w.levels[:0], 0
	for ; len(wanted) >= segmentSamples; wanted = wanted[segmentSamples:] {
		level := float64(dsp.Energy(wanted[:segmentSamples])) / segmentSamples
		w.levels, w.peak = append(w.levels, level), max(w.peak, level)
	}
}

func segment(x []float32, s int) *[segmentSamples]float32 {
	return (*[segmentSamples]float32)(x[s*segmentSamples:])
}

// signalIn returns a segment's S.
func (w *window) signalIn(s int, noise float64) float64 {
	gains := segment(w.gains, s)[:]
	return max(w.levels[s]-noise, 0) * segmentSamples / max(float64(dsp.DotReal(gains, gains)), 1e-9)
}

// signal returns the mean S of the segments that are not idle, and their share of the window.
func (w *window) signal(noise float64) (power, share float64) {
	var busy float64
	for s, level := range w.levels {
		if level > idleRatio*noise {
			power, busy = power+w.signalIn(s, noise), busy+1
		}
	}
	return power / max(busy, 1), busy * segmentSamples / WindowSamples
}

// project regresses miss on slope, less what a change of S explains.
func (w *window) project() (score, information float64) {
	dot := func(a, b *[segmentSamples]float32) float64 { return float64(dsp.DotReal(a[:], b[:])) }
	overlap := dot(&w.slope, &w.shape)
	along := overlap / max(dot(&w.shape, &w.shape), 1e-30)
	dsp.AddScaledReal(w.slope[:], w.shape[:], float32(-along))
	return dot(&w.slope, &w.miss), dot(&w.slope, &w.slope)
}

// fitNoise measures N, given the gains and the N that sets the weights. What
// tells is power that does not follow the gain: in gaps, and where it is near zero.
func (w *window) fitNoise(noise float64) (fit measure) {
	var score float64
	for s, level := range w.levels {
		if level == 0 {
			continue
		}
		signal, floor := float32(w.signalIn(s, noise)/level), float32(min(noise/level, 1)+varianceFloor)
		power, unit := segment(w.power, s), float32(1/level)
		for i, a := range segment(w.gains, s) {
			weight := 1 / (signal*a*a + floor)
			w.shape[i], w.slope[i], w.miss[i] = a*a*weight, weight, power[i]*unit*weight
		}
		part, information := w.project()
		score, fit.information = score+part/level, fit.information+information/(level*level)
	}
	if fit.information > 0 {
		fit.value = score / fit.information
	}
	return fit
}

// fitStep measures how far a tuner's coupling is from the one in the gains, by
// Fisher scoring. scatter is the variance between segments over that which white
// signals would have. tunerLevel only keeps the sums in range.
func (w *window) fitStep(tuner []float32, tunerLevel, noise float64) (step measure, scatter float64) {
	var score, squares float64
	for s, level := range w.levels {
		if level <= idleRatio*noise {
			continue
		}
		signal, rest := float32(w.signalIn(s, noise)/w.peak), float32(noise/w.peak)
		power, blocker := segment(w.power, s), segment(tuner, s)
		unit, slope := float32(1/w.peak), 2*signal*float32(1/tunerLevel)
		for i, a := range segment(w.gains, s) {
			expected := signal*a*a + rest
			weight := 1 / (expected + varianceFloor)
			w.shape[i], w.slope[i], w.miss[i] = a*a*weight, slope*a*blocker[i]*weight, (power[i]*unit-expected)*weight
		}
		// A segment on the edge of a frame scatters more than its mean power says.
		trust := min(1, 1.5*segmentSamples/float64(dsp.DotReal(w.miss[:], w.miss[:])))
		part, information := w.project()
		part, information = trust*part, trust*information
		score, squares, step.information = score+part, squares+part*part, step.information+information
	}
	if !(step.information > 1) {
		return measure{}, 1
	}
	scatter = (squares - score*score/float64(len(w.levels))) / step.information
	return measure{score / step.information / tunerLevel, step.information * tunerLevel * tunerLevel}, scatter
}

// misfit is the negative logarithm of the likelihood of the gains, but for a
// constant. Each segment takes its best S, and varianceFloor stands in for N.
func (w *window) misfit(noise float64) (sum float64) {
	for s, level := range w.levels {
		if level <= idleRatio*noise || level <= leastPower {
			continue
		}
		gains, power := segment(w.gains, s), segment(w.power, s)
		mean := max(float64(dsp.DotReal(gains[:], gains[:]))/segmentSamples, 1e-9)
		signal, product := 0.0, 1.0 // each factor is at least varianceFloor, and their mean about 1
		for i, a := range gains {
			shape := float64(a*a)/mean + varianceFloor
			signal, product = signal+float64(power[i])/shape, product*shape
		}
		sum += segmentSamples*math.Log(signal/level) + math.Log(product)
	}
	return sum
}

// ripple sets dst to the power's relative departure from each segment's mean,
// and returns its energy. Idle and weak segments count for little.
func (w *window) ripple(dst []float32, noise float64) float64 {
	clear(dst)
	for s, level := range w.levels {
		if level <= idleRatio*noise {
			continue
		}
		out, mean, unit := segment(dst, s), float32(level), float32(1/(level+varianceFloor*w.peak))
		for i, power := range segment(w.power, s) {
			out[i] = (power - mean) * unit
		}
	}
	return float64(dsp.DotReal(dst, dst))
}
