package cancel

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// The samples between updates of the gain: usually, and when phase noise limits.
const (
	slowGroup = 64
	fastGroup = 4
)

// walk is a Kalman filter's view of a random walk. It tunes its own process
// noise: innovations that keep the direction of the recent steps ask for more.
type walk struct {
	variance, perSample float64
	trend               complex128
	// Sums over one block.
	agreement, scoreEnergy, trendEnergy float64
}

// step returns the correction for a measurement projection/strength, whose
// variance is noise/strength.
func (w *walk) step(projection complex128, strength, noise, samples float64) complex128 {
	inverse := 1 / (w.variance*strength + noise)
	score, kept := scaled(projection, inverse), noise*inverse
	move := scaled(score, w.variance)
	w.agreement += real(score)*real(w.trend) + imag(score)*imag(w.trend)
	w.scoreEnergy += abs2(score)
	w.trendEnergy += abs2(w.trend)
	w.trend = scaled(w.trend, kept) + move
	w.variance = w.variance*kept + w.perSample*samples
	return move
}

func (w *walk) tune(low, high float64) {
	const rate = 3
	if norm := math.Sqrt(w.scoreEnergy * w.trendEnergy); norm > 0 {
		w.perSample *= math.Exp(rate * w.agreement / norm)
	}
	w.perSample = clamp(w.perSample, low, high)
	w.agreement, w.scoreEnergy, w.trendEnergy = 0, 0, 0
}

// tracker follows the leakage's gain and the receiver's DC. Each sample is
// cancelled before it is learnt from. The far end counts as measurement noise,
// so the tracker slows within a group of its first sample.
type tracker struct {
	gain, dc                 complex128
	amplitude, phase, offset walk
	noise                    float64
	group                    int
}

func newTracker() tracker {
	const wander = 1e-9
	return tracker{gain: 1, group: slowGroup, amplitude: walk{perSample: wander}, phase: walk{perSample: wander}}
}

// prime takes the gain and DC from the first samples of a window.
func (t *tracker) prime(w *span) {
	const samples = 256
	n, doubt := min(samples, len(w.heard)), 1e-2
	enough := energy(w.predicted) / float64(len(w.heard)) * float64(n) / 4
	for at := 0; at+n <= len(w.heard); at += n {
		y, p := w.usable(at, n)
		if power := variation(p); power > enough {
			gain := covariance(y, p) / complex(power, 0)
			if coherence := abs2(gain) * power / (variation(y) + tiny); coherence > 0.9 {
				t.gain, doubt = gain, max(1-coherence, 1e-4)/float64(n)
			} else if coherence > 0.1 {
				t.gain = cmplx.Rect(cmplx.Abs(t.gain), cmplx.Phase(gain))
			}
			break
		}
	}
	y, p := w.usable(0, n)
	t.dc = mean(y) - t.gain*mean(p)
	t.noise = max(variation(y)-abs2(t.gain)*variation(p), 1e-4*variation(y))/float64(n) + tiny
	t.amplitude.variance, t.phase.variance, t.offset.variance = doubt, doubt, t.noise
	t.amplitude.trend, t.phase.trend, t.offset.trend = 0, 0, 0
	if t.offset.perSample == 0 {
		t.offset.perSample = 1e-7 * t.noise
	}
}

// groupSums are the sums over each group of a block, of the prediction p and of
// the error e that the gain and DC at the block's start would leave.
type groupSums struct {
	ep, pp, ee, e, p [blockSamples / fastGroup]complex64
	masked           [blockSamples]complex64
}

var ones = func() []complex64 {
	x := make([]complex64, blockSamples)
	fill(x, 1)
	return x
}()

// subtract sets dst to y less the leakage that p stands for at the present gain.
func (t *tracker) subtract(dst, y, p []complex64, rxImage complex128) {
	t.leakage(dst, p, rxImage)
	dsp.Sub(dst, y, dst)
}

func (t *tracker) leakage(dst, p []complex64, rxImage complex128) {
	dsp.WidelyLinear(dst, p, complex64(t.gain), complex64(rxImage*cmplx.Conj(t.gain)), complex64(t.dc))
}

// measure fills in the window's sums for the block at an offset.
func (t *tracker) measure(w *span, at, n, group int, rxImage complex128) {
	s, e, p := &w.sums, w.residual[at:][:n], w.predicted[at:][:n]
	t.subtract(e, w.heard[at:][:n], p, rxImage)
	if len(w.unusable) > 0 {
		p = s.masked[:copy(s.masked[:], p)]
		for _, i := range w.unusableIn(at, at+n) {
			e[i-at], p[i-at] = 0, 0
		}
	}
	groups := n / group
	dsp.GroupDotConj(s.ep[:groups], e, p, group)
	dsp.GroupDotConj(s.pp[:groups], p, p, group)
	dsp.GroupDotConj(s.ee[:groups], e, e, group)
	dsp.GroupDotConj(s.e[:groups], e, ones, group)
	dsp.GroupDotConj(s.p[:groups], p, ones, group)
}

// follow cancels n samples of the window, at most a block, from an offset on.
func (t *tracker) follow(w *span, at, n int, rxImage complex128) {
	group := t.group
	t.measure(w, at, n, group, rxImage)
	e, p, gain, dc := w.residual[at:][:n], w.predicted[at:][:n], t.gain, t.dc
	for i, from := 0, 0; from < n; i, from = i+1, from+group {
		to := min(from+group, n)
		t.leakage(e[from:to], p[from:to], rxImage)
		w.gains = append(w.gains, groupGain{complex64(t.gain), int32(to - from)})
		if to-from == group {
			t.update(&w.sums, i, float64(group), t.gain-gain, t.dc-dc)
		}
	}
	dsp.Sub(e, w.heard[at:], e)
	w.blankMissing()
	leakage, left := abs2(t.gain)*energy(p), energy(e)
	w.leakage, w.after = w.leakage+leakage, w.after+left

	const stillest, wildest = 1e-14, 1e-2
	t.amplitude.tune(stillest, wildest)
	t.phase.tune(stillest, wildest)
	t.offset.tune(1e-11*t.noise, 1e-3*t.noise)
	// Shorter groups pay while the phase moves enough within one to be seen.
	if blur := t.phase.perSample * float64(group) * leakage; blur > 0.4*left {
		t.group = max(group/2, fastGroup)
	} else if blur < 0.1*left {
		t.group = min(2*group, slowGroup)
	}
}

// update learns from group i, given how far the state has moved since the sums were made.
func (t *tracker) update(s *groupSums, i int, n float64, gainMoved, dcMoved complex128) {
	ep, e, p := complex128(s.ep[i]), complex128(s.e[i]), complex128(s.p[i])
	pp, ee := float64(real(s.pp[i])), float64(real(s.ee[i]))

	// The noise is what neither a gain nor an offset could explain.
	noise := max(ee-abs2(ep)/(pp+tiny)-abs2(e)/n, 1e-3*ee)/(n-2) + tiny
	t.noise += (noise - t.noise) * n / (2 * slowGroup)
	noise = max(t.noise, noise/2)

	// Any faster, the DC loop would notch the far end's subcarriers.
	t.offset.variance = min(t.offset.variance, noise/48)
	t.dc += t.offset.step(e-gainMoved*p-scaled(dcMoved, n), n, noise, n)

	projection := (ep - scaled(gainMoved, pp) - dcMoved*cmplx.Conj(p)) * cmplx.Conj(t.gain)
	strength := abs2(t.gain) * pp
	grow := clamp(real(t.amplitude.step(complex(real(projection), 0), strength, noise/2, n)), -0.5, 0.5)
	turn := clamp(real(t.phase.step(complex(imag(projection), 0), strength, noise/2, n)), -0.5, 0.5)
	t.gain *= complex(1+grow-turn*turn/2, turn)
}
