package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// nearRail is the share of the largest value from which a sample may be clipped.
// It covers converters whose two limits differ by a step.
const nearRail = 0.99

// history is what the canceller remembers of its streams.
type history struct {
	reference store
	received  store // NaN where a sample is missing
	far       store // the far end, where the caller has rebuilt it
}

type groupGain struct {
	gain    complex64
	samples int32
}

// span is a run of received samples and what a model makes of them.
type span struct {
	start                      int64
	heard, predicted, residual []complex64
	peak                       float32
	// The energies of heard without its DC, of the tracked prediction, and of residual.
	before, leakage, after float64
	missing                []int // read as zero
	unusable               []int // missing or perhaps clipped; in order
	gains                  []groupGain
	basis                  basis
	sums                   groupSums
}

// load reads the samples, less the far end where it is known. Those near their
// own peak, or near railLevel if that is higher, are not to be learnt from.
func (w *span) load(h *history, start int64, n int, railLevel float32) {
	w.start, w.missing, w.unusable = start, w.missing[:0], w.unusable[:0]
	w.heard, w.predicted, w.residual = dsp.Resize(w.heard, n), dsp.Resize(w.predicted, n), dsp.Resize(w.residual, n)
	h.received.read(w.heard, start)
	if w.peak = dsp.PeakRail(w.heard); w.peak > maxRail {
		for i, v := range w.heard {
			if math.IsNaN(float64(real(v))) {
				w.heard[i], w.missing = 0, append(w.missing, i)
			}
		}
		w.peak = dsp.PeakRail(w.heard)
	}
	if limit := nearRail * max(w.peak, railLevel); w.peak > limit {
		for i, v := range w.heard {
			if rail(v) > limit {
				w.unusable = append(w.unusable, i)
			}
		}
		if len(w.unusable) > n*3/4 { // a signal with two levels
			w.unusable = w.unusable[:0]
		}
	}
	if len(w.missing) > 0 {
		w.unusable = append(w.unusable, w.missing...)
		slices.Sort(w.unusable)
	}
	if h.far.touches(start, w.end()) {
		h.far.read(w.residual, start)
		dsp.Sub(w.heard, w.heard, w.residual)
	}
	w.before = variation(w.heard)
}

func (w *span) end() int64 { return w.start + int64(len(w.heard)) }

func (w *span) unusableIn(from, to int) []int {
	first, _ := slices.BinarySearch(w.unusable, from)
	last, _ := slices.BinarySearch(w.unusable, to)
	return w.unusable[first:last]
}

// usable returns the heard and predicted samples of a run of up to half a
// block, without the unusable ones. They last until the next cancel.
func (w *span) usable(at, n int) (y, p []complex64) {
	y, p = w.sums.masked[:0], w.sums.masked[n:n]
	skip := w.unusableIn(at, at+n)
	for i := at; i < at+n; i++ {
		if len(skip) > 0 && skip[0] == i {
			skip = skip[1:]
		} else {
			y, p = append(y, w.heard[i]), append(p, w.predicted[i])
		}
	}
	return y, p
}

// predict runs the model, a tile at a time so that the basis stays in the cache.
func (w *span) predict(h *history, m *Model) {
	low, high := m.lags()
	for at := 0; at < len(w.heard); at += tileSamples {
		n := min(tileSamples, len(w.heard)-at)
		w.basis.load(&h.reference, m, w.start+int64(at), n, low, high)
		w.basis.predict(w.predicted[at:][:n], m.Terms)
	}
}

// widen makes the basis cover the whole span, at every lag.
func (w *span) widen(h *history, m *Model) {
	w.basis.load(&h.reference, m, w.start, len(w.heard), minLag, maxLag)
}

// cancel subtracts the prediction while t follows it, and returns the residual's energy.
func (w *span) cancel(m *Model, t *tracker) float64 {
	w.gains, w.leakage, w.after = w.gains[:0], 0, 0
	for at := 0; at < len(w.heard); at += blockSamples {
		t.follow(w, at, min(blockSamples, len(w.heard)-at), m.RxImage.value())
	}
	return w.after
}

// subtract is cancel without the following.
func (w *span) subtract(m *Model, t *tracker) {
	t.subtract(w.residual, w.heard, w.predicted, m.RxImage.value())
	w.blankMissing()
	w.after = energy(w.residual)
}

// cancelAfresh is cancel for a tracker that has not seen what came before.
func (w *span) cancelAfresh(h *history, m *Model, t *tracker) float64 {
	w.predict(h, m)
	t.prime(w)
	return w.cancel(m, t)
}

func (w *span) blankMissing() {
	for _, i := range w.missing {
		w.residual[i] = 0
	}
}

func energy(x []complex64) float64 { return float64(dsp.Energy(x)) }

func mean(x []complex64) complex128 { return scaled(complex128(dsp.Sum(x)), 1/float64(max(len(x), 1))) }

// variation is the energy about the mean.
func variation(x []complex64) float64 {
	return max(energy(x)-abs2(mean(x))*float64(len(x)), 0)
}

// covariance is the sum of a conj(b) about their means.
func covariance(a, b []complex64) complex128 {
	return complex128(dsp.DotConj(a, b)) - scaled(mean(a)*cmplx.Conj(mean(b)), float64(len(a)))
}

// centre sets dst to x less its mean.
func centre(dst, x []complex64) { dsp.WidelyLinear(dst, x, 1, 0, complex64(-mean(x))) }
