package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// probeSamples are compared with the reference to find the delay. A longer
	// run would not stay coherent under a separate oscillator's phase noise.
	probeSamples = 4096
	searchFFT    = 4 * probeSamples
	// minCoherence is the least share of the received power that counts as
	// leakage. Pilots that two unrelated signals have in common stay below it.
	minCoherence = 0.04
)

// searcher finds the delay by normalised cross-correlation, a segment at a time.
type searcher struct {
	fft                      *dsp.FFT
	probe, spectrum, segment []complex64
	correlation              []complex64
}

// find returns the delay, from low to high, at which the reference best explains
// the span, and how many reference samples it had to go through.
func (s *searcher) find(reference *store, w *span, low, high int64) (delay, work int64, found bool) {
	if s.fft == nil {
		s.fft = dsp.NewFFT(searchFFT)
		s.spectrum, s.segment, s.correlation = make([]complex64, searchFFT), make([]complex64, searchFFT), make([]complex64, searchFFT)
	}
	if !reference.touches(w.start-high, w.end()-low) || !s.prepare(w) {
		return 0, 0, false
	}
	lags, best := searchFFT-len(s.probe)+1, minCoherence
	for first := low; first <= high; first += int64(lags) {
		count := int(min(int64(lags), high-first+1))
		start := w.start - first - int64(count-1)
		if !reference.touches(start, w.end()-first) {
			continue
		}
		x := s.segment[:count+len(s.probe)-1]
		reference.read(x, start)
		clear(s.segment[len(x):])
		if energy(x) == 0 {
			continue
		}
		work += int64(count)
		s.fft.Forward(s.correlation, s.segment)
		dsp.MulConj(s.correlation, s.correlation, s.spectrum)
		s.fft.Inverse(s.correlation, s.correlation)
		if at, coherence := bestMatch(s.correlation[:count], x, best); at >= 0 {
			delay, best, found = w.start-start-int64(at), coherence, true
		}
	}
	if !found {
		return 0, work, false
	}
	x := s.segment[:len(s.probe)]
	reference.read(x, w.start-delay)
	return delay, work, matchesThroughout(s.probe, x)
}

// prepare makes a probe of unit energy, if the span holds more than DC.
func (s *searcher) prepare(w *span) bool {
	s.probe = dsp.Resize(s.probe, len(w.heard))
	centre(s.probe, w.heard)
	for _, i := range w.missing {
		s.probe[i] = 0
	}
	power := energy(s.probe)
	if power <= 1e-10*energy(w.heard)+tiny {
		return false
	}
	dsp.Scale(s.probe, s.probe, complex(float32(1/math.Sqrt(power)), 0))
	clear(s.spectrum)
	dsp.Scale(s.spectrum[:len(s.probe)], s.probe, 1.0/searchFFT)
	s.fft.Forward(s.spectrum, s.spectrum)
	return true
}

// bestMatch returns the offset in x whose correlation, over x's energy there, is
// highest and above floor, or -1. Of equals it takes the last: the least delay.
func bestMatch(correlation, x []complex64, floor float64) (at int, score float64) {
	const tie = 1 + 1e-4
	n, rounding := len(x)-len(correlation)+1, 1e-6*energy(x)+tiny
	var power float64
	for _, v := range x[len(correlation):] {
		power += abs2(complex128(v))
	}
	at, score = -1, floor
	for i := len(correlation) - 1; i >= 0; i-- {
		power += abs2(complex128(x[i]))
		if match := abs2(complex128(correlation[i])); match > tie*score*power && power > rounding {
			at, score = i, match/power
		}
		power -= abs2(complex128(x[i+n-1]))
	}
	return at, score
}

// matchesThroughout tells leakage, which follows all of the reference, from
// another sender's frames, which share only a preamble with it.
func matchesThroughout(y, x []complex64) bool {
	const samples, fewest = 128, 6
	on := energy(x) / float64(len(x)) * samples / 4
	var gains []float64
	var previous complex128
	for at := 0; at+samples <= len(x); at += samples {
		power := energy(x[at:][:samples])
		if power <= on {
			continue
		}
		gain := scaled(complex128(dsp.DotConj(y[at:][:samples], x[at:])), 1/power)
		if previous != 0 {
			gains = append(gains, real(gain*cmplx.Conj(previous))) // blind to slow phase drift
		}
		previous = gain
	}
	if len(gains) < fewest {
		return false
	}
	slices.Sort(gains)
	return gains[len(gains)/5] > 0.2*gains[len(gains)*4/5]
}

// slipReach is how far the delay may jump and be found again within a block.
const slipReach = 64

// nearestShift returns how much later than the model predicts, within
// slipReach, the span's leakage comes.
func (s *searcher) nearestShift(h *history, w *span, m *Model) int64 {
	var correlation [2*slipReach + 1]complex64
	n := len(w.heard)
	s.probe = dsp.Resize(s.probe, 2*n+2*slipReach)
	y, p := s.probe[:n], s.probe[n:]
	centre(y, w.heard)
	low, high := m.lags()
	w.basis.load(&h.reference, m, w.start-slipReach, len(p), low, high)
	w.basis.predict(p, m.Terms)
	dsp.Correlate(correlation[:], p, y)
	if at, _ := bestMatch(correlation[:], p, 0); at >= 0 {
		return int64(slipReach - at)
	}
	return 0
}
