package cancel

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// interval is the sample indices from start up to end.
type interval struct{ start, end int64 }

func (v interval) samples() int { return int(v.end - v.start) }

// fit is a model in the making, and then the finished one.
type fit struct {
	*history
	family  string
	images  bool // whether to fit the two images
	span    span
	problem regression

	model   Model
	tracker tracker
}

// newFit chooses terms and coefficients. A first linear model comes from the
// seed, where the delay is known to hold; the final one from as much of within
// as agrees with it. It returns nil if no term explains anything.
func newFit(h *history, family string, delay int64, seed, within interval) *fit {
	f := &fit{history: h, family: family, model: Model{DelaySamples: delay}, tracker: newTracker()}
	if !f.cover(seed) || !f.choose(false) || !f.refine() || !f.choose(false) {
		return nil
	}
	f.cover(f.agreeing(seed, within))
	for range 2 {
		if !f.choose(family == Sparse) {
			return nil
		}
		if family != Sparse {
			f.model.Terms = append(f.model.Terms, denseTerms(family, f.model.Terms)...)
			slices.SortFunc(f.model.Terms, compareTerms)
		}
		for range 2 {
			if !f.refine() {
				return nil
			}
		}
	}
	f.evaluate()
	return f
}

// cover loads an interval, and reports whether the reference is on in it.
func (f *fit) cover(v interval) bool {
	f.span.load(f.history, v.start, v.samples(), 0)
	x := f.span.predicted
	f.reference.read(x, v.start-f.model.DelaySamples)
	var peak, sum, squares float64
	for _, v := range x {
		power := abs2(complex128(v))
		peak, sum, squares = max(peak, power), sum+power, squares+power*power
	}
	if sum < tiny {
		return false
	}
	if f.model.Scale == 0 {
		f.model.Scale = math.Sqrt(sum / squares) // unlike the mean power, blind to silence
		// A real reference is its own image, which the taps then take in.
		f.images = f.family == Sparse && abs2(complex128(dsp.Dot(x, x))) < sum*sum/2
	}
	f.model.Ceiling = 1.25 * f.model.Scale * math.Sqrt(peak)
	return true
}

func (f *fit) evaluate() {
	f.span.cancelAfresh(f.history, &f.model, &f.tracker)
	f.problem.weigh(&f.span)
}

// choose selects the terms anew, keeping the images and the tracked gain.
func (f *fit) choose(nonlinear bool) bool {
	w, r := &f.span, &f.problem
	if len(f.model.Terms) > 0 {
		f.evaluate()
	} else {
		clear(w.predicted)
		centre(w.residual, w.heard)
		w.gains = append(w.gains[:0], groupGain{1, int32(len(w.heard))})
		r.weigh(w)
	}
	w.widen(f.history, &f.model)
	scores := r.echoScores(w)
	candidates := linearCandidates(&f.model, scores[:])
	if nonlinear {
		candidates = append(candidates, nonlinearCandidates(&f.model)...)
	}
	dsp.Add(r.errors, r.errors, w.predicted)
	f.model.Terms = r.selectTerms(&w.basis, candidates, r.errors)
	return len(f.model.Terms) > 0
}

// refine takes one Gauss-Newton step. As it works on the residual, it also
// removes the rounding of the step before.
func (f *fit) refine() bool {
	f.evaluate()
	f.problem.linearise(f.history, &f.span, &f.model, f.images)
	if _, err := f.problem.solve(f.problem.gram, len(f.model.Terms)); err != nil {
		return false
	}
	f.problem.apply(&f.model)
	return true
}

// agreeing grows the seed, inside within, until just short of a slip or a step in gain.
func (f *fit) agreeing(seed, within interval) interval {
	w := &f.span
	w.load(f.history, within.start, within.samples(), 0)
	w.predict(f.history, &f.model)
	agrees := func(start int64) bool {
		at := int(start - within.start)
		y, p := w.heard[at+1:][:blockSamples-2], w.predicted[at:][:blockSamples]
		power := abs2(f.tracker.gain) * variation(p)
		if power <= minCoherence*variation(y) {
			return true
		}
		match := func(shift int) float64 { return abs2(covariance(y, p[1+shift:][:len(y)])) }
		gain := match(0) / (power * variation(p))
		return gain > 0.25 && gain < 4 && (power < variation(y)/4 || max(match(-1), match(1)) < 1.02*match(0))
	}
	v := within
	for at := seed.start - blockSamples; at >= within.start; at -= blockSamples {
		if !agrees(at) {
			v.start = min(at+2*blockSamples, seed.start)
			break
		}
	}
	for at := seed.end; at+blockSamples <= within.end; at += blockSamples {
		if !agrees(at) {
			v.end = max(at-blockSamples, seed.end)
			break
		}
	}
	return v
}

// settled returns the tracker as it should stay if it is never to move again:
// with the latest gain, and a DC that is averaged, since DC wanders to and fro.
func (f *fit) settled() tracker {
	const samples = 8192
	t, w := f.tracker, &f.span
	from := max(len(w.heard)-samples, 0)
	rest := make([]complex64, len(w.heard)-from)
	t.subtract(rest, w.heard[from:], w.predicted[from:], f.model.RxImage.value())
	unusable := w.unusableIn(from, len(w.heard))
	for _, i := range unusable {
		rest[i-from] = 0
	}
	t.dc += scaled(complex128(dsp.Sum(rest)), 1/float64(max(len(rest)-len(unusable), 1)))
	return t
}

// beats reports whether the fit does better on its span than another model, by
// more than it gains from having seen that span's noise.
func (f *fit) beats(m *Model, t tracker) bool {
	w := &f.span
	own := f.problem.energy(w.residual)
	w.cancelAfresh(f.history, m, &t)
	return own*(1+3*float64(f.model.coefficients())/float64(len(w.heard))) < f.problem.energy(w.residual)
}
