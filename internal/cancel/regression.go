package cancel

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

const (
	// weightSamples share a weight. They fit in the gap between two far frames.
	weightSamples = 128
	// ridge is the relative precision of sums that were made in float32.
	ridge = 3e-7
)

// regression is the weighted least-squares problem that a cancelled span poses.
// Each sample counts by the inverse of the residual power around it, so a far
// frame counts little and the gap after it much.
type regression struct {
	errors  []complex64 // the residual with the tracked gain taken out
	weights []float32
	// The same weights, as one for each run and the samples that have none.
	runWeights []float32
	unusable   []int
	// The prediction's derivatives by the two images.
	byTxImage, byRxImage, nudged []complex64
	weighted                     [tileSamples]complex64
	sums                         []complex64
	running                      []float64

	columns        [][]complex64
	gram, loaded   []complex128 // lower triangles
	gradient, step []complex128
	solver         linalg.Cholesky
}

// weigh takes the errors and the weights from a cancelled span.
func (r *regression) weigh(w *span) {
	n := len(w.heard)
	r.errors, r.weights = dsp.Resize(r.errors, n), dsp.Resize(r.weights, n)
	r.runWeights, r.unusable = r.runWeights[:0], append(r.unusable[:0], w.unusable...)
	at := 0
	for _, g := range w.gains {
		dsp.Scale(r.errors[at:][:g.samples], w.residual[at:], 1/g.gain)
		at += int(g.samples)
	}
	for _, i := range w.unusable {
		r.errors[i] = 0
	}
	floor := 1e-9*(energy(w.predicted)+energy(r.errors))/float64(n) + 1e-30
	for at := 0; at < n; at += weightSamples {
		to := min(at+weightSamples, n)
		from := max(to-weightSamples, 0)
		usable := to - from - len(w.unusableIn(from, to))
		var weight float32
		if usable >= weightSamples/8 {
			weight = float32(1 / (energy(r.errors[from:to])/float64(usable) + floor))
		}
		r.runWeights = append(r.runWeights, weight)
		for i := at; i < to; i++ {
			r.weights[i] = weight
		}
	}
	for _, i := range w.unusable {
		r.weights[i] = 0
	}
}

// correlateTile adds to dst[i] the weighted sum of x conj(columns[i]) over one tile.
func (r *regression) correlateTile(dst []complex128, x []complex64, columns [][]complex64, at int) {
	weighted := r.weighted[:min(tileSamples, len(x)-at)]
	dsp.MulReal(weighted, x[at:], r.weights[at:])
	r.sums = dsp.Resize(r.sums, len(columns))
	dsp.DotConjEach(r.sums, weighted, columns, at)
	for i, sum := range r.sums {
		dst[i] += complex128(sum)
	}
}

// correlate sets dst[i] to the weighted sum of x conj(columns[i]).
func (r *regression) correlate(dst []complex128, x []complex64, columns [][]complex64) {
	clear(dst)
	for at := 0; at < len(x); at += tileSamples {
		r.correlateTile(dst, x, columns, at)
	}
}

// energy returns the weighted sum of |x|².
func (r *regression) energy(x []complex64) (sum float64) {
	for i, weight := range r.runWeights {
		sum += float64(weight) * energy(x[i*weightSamples:min((i+1)*weightSamples, len(x))])
	}
	for _, i := range r.unusable {
		sum -= float64(r.runWeights[i/weightSamples]) * abs2(complex128(x[i]))
	}
	return max(sum, 0)
}

// linearise sets up the Gauss-Newton equations for the model's coefficients
// and, if asked, its two images.
func (r *regression) linearise(h *history, w *span, m *Model, images bool) {
	low, high := m.lags()
	w.basis.load(&h.reference, m, w.start, len(w.heard), low, high)
	r.columns = r.columns[:0]
	if images {
		r.differentiate(w, m)
	}
	for _, t := range m.Terms {
		r.columns = append(r.columns, w.basis.column(t))
	}
	if images {
		r.columns = append(r.columns, r.byTxImage, r.byRxImage)
	}
	k := len(r.columns)
	r.gram, r.gradient = dsp.Resize(r.gram, k*k), dsp.Resize(r.gradient, k)
	clear(r.gram)
	for at := 0; at < len(w.heard); at += tileSamples {
		for i, column := range r.columns {
			r.correlateTile(r.gram[i*k:], column, r.columns[:i+1], at)
		}
	}
	for i, v := range r.gram {
		r.gram[i] = cmplx.Conj(v)
	}
	r.correlate(r.gradient, r.errors, r.columns)
}

// differentiate fills in the derivatives by the images. That by the transmitter's
// passes through the amplifier, which is what tells them apart on a flat channel.
func (r *regression) differentiate(w *span, m *Model) {
	const nudge = 1e-2
	n := len(w.heard)
	r.byTxImage, r.byRxImage, r.nudged = dsp.Resize(r.byTxImage, n), dsp.Resize(r.byRxImage, n), dsp.Resize(r.nudged, n)
	dsp.Scale(r.byTxImage, w.predicted, -(1-1i)/(2*nudge))
	for _, direction := range [...]complex128{1, 1i} {
		w.basis.mix(m, m.TxImage.value()+nudge*direction)
		w.basis.predict(r.nudged, m.Terms)
		dsp.AddScaled(r.byTxImage, r.nudged, complex64(cmplx.Conj(direction)/(2*nudge)))
	}
	w.basis.mix(m, m.TxImage.value())
	at := 0
	for _, g := range w.gains {
		dsp.WidelyLinear(r.byRxImage[at:][:g.samples], w.predicted[at:], 0, complex(real(g.gain), -imag(g.gain))/g.gain, 0)
		at += int(g.samples)
	}
}

// solve finds the step that the gradient asks for, given all the information so
// far, and returns the weighted energy that it would remove.
func (r *regression) solve(information []complex128, terms int) (explained float64, err error) {
	const imagePrior = 1 / (0.05 * 0.05) // keeps the images still where nothing tells them apart
	k := len(r.gradient)
	r.loaded, r.step = append(r.loaded[:0], information...), dsp.Resize(r.step, k)
	for i := range k {
		r.loaded[i*k+i] = complex(real(r.loaded[i*k+i])*(1+4*ridge)+tiny, 0)
		if i >= terms {
			r.loaded[i*k+i] += imagePrior
		}
	}
	if err := r.solver.Factor(r.loaded, k); err != nil {
		return 0, err
	}
	r.solver.Solve(r.step, r.gradient)
	for i, v := range r.step {
		explained += real(v * cmplx.Conj(r.gradient[i]))
	}
	if !(explained < 1/tiny) {
		return 0, linalg.ErrNotFinite
	}
	return explained, nil
}

// apply takes the step that solve found.
func (r *regression) apply(m *Model) {
	for i, t := range m.Terms {
		m.Terms[i].Coefficient = complexOf(t.Coefficient.value() + r.step[i])
	}
	if steps := r.step[len(m.Terms):]; len(steps) > 0 {
		tx, rx := m.TxImage.value()+steps[0], m.RxImage.value()+steps[1]
		if max(abs2(tx), abs2(rx)) < maxImage*maxImage {
			m.TxImage, m.RxImage = complexOf(tx), complexOf(rx)
		}
	}
}

// echoScores rates each lag by the weighted energy that a linear tap there
// would take from the errors. Chance gives 1. The span must have been widened.
func (r *regression) echoScores(w *span) (scores [maxLag - minLag + 1]float64) {
	var sums [len(scores)]complex128
	r.columns = r.columns[:0]
	for i := range scores {
		r.columns = append(r.columns, w.basis.column(newTerm(direct, minLag+i)))
	}
	r.correlate(sums[:], r.errors, r.columns)
	// The columns are one stream at every lag, so their energies share its running sum.
	r.running = append(r.running[:0], 0)
	var total float64
	for _, v := range w.basis.stream(direct) {
		total += abs2(complex128(v))
		r.running = append(r.running, total)
	}
	for i := range scores {
		scores[i] = abs2(sums[i]) / (r.runningEnergy(r.running[maxLag-minLag-i:][:len(r.errors)+1]) + tiny)
	}
	return scores
}

// runningEnergy is energy, given the sum of |x|² before each sample and after the last.
func (r *regression) runningEnergy(before []float64) (sum float64) {
	for i, weight := range r.runWeights {
		sum += float64(weight) * (before[min((i+1)*weightSamples, len(before)-1)] - before[i*weightSamples])
	}
	for _, i := range r.unusable {
		sum -= float64(r.runWeights[i/weightSamples]) * (before[i+1] - before[i])
	}
	return max(sum, 0)
}
