package survey

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// ClipSamples is the most that one clip of an excerpt holds.
	ClipSamples = 1 << 18
	// A burst starts a clip if it is this much stronger than all before it. That
	// bounds the copying however long the stream is.
	triggerFactor = 1.5
	// leadSamples before the trigger are kept, as far as they came in the same call.
	leadSamples = 16 * cellSamples
	// Below this share of a cell's power, what is left after DC is rounding error.
	minVarianceShare = 1e-5
	// Noise is passed over quietCells at a time, while their power stays within
	// this share of the floor.
	quietCells, quietTolerance = 8, 0.25
)

// Watcher counts bursts and keeps an excerpt, at a small fraction of the cost of
// receiving. The excerpt has up to three clips: the start of the stream, the
// first burst that outdoes it, and the strongest burst since.
// The zero value is ready.
type Watcher struct {
	counter burstCounter
	epoch   []float32   // the powers of the cells not judged yet
	partial []complex64 // the start of a cell

	clips     [3][]complex64
	current   int        // the clip that was begun last
	recent    [2]float32 // the powers of the last two cells
	strongest float32    // that any three cells in a row have all reached

	dcPower float32

	lagged, sums []complex64
	energies     []float32
}

// Add takes the next samples.
func (w *Watcher) Add(x []complex64) {
	trigger := -1
	for done := 0; done < len(x); {
		done += w.skipQuiet(x[done:])
		taken, powers := w.measure(x[done:])
		if cell := w.findTrigger(powers); cell >= 0 && trigger < 0 {
			trigger = done + cell*cellSamples
		}
		if done += taken; len(w.epoch) == epochCells {
			w.counter.addEpoch(w.epoch)
			w.epoch = w.epoch[:0]
		}
	}
	if trigger >= 0 && len(w.clips[w.current]) == ClipSamples {
		w.current = min(w.current+1, len(w.clips)-1)
		w.clips[w.current], x = w.clips[w.current][:0], x[max(0, trigger-leadSamples):]
	}
	clip := &w.clips[w.current]
	if *clip == nil {
		*clip = make([]complex64, 0, ClipSamples)
	}
	*clip = append(*clip, x[:min(len(x), ClipSamples-len(*clip))]...)
}

// skipQuiet passes over the start of x as far as it is the known noise, which is
// several times cheaper than measuring its cells.
func (w *Watcher) skipQuiet(x []complex64) (taken int) {
	const samples = quietCells * cellSamples
	floor := w.counter.floor
	if !w.counter.hasFloor || len(w.partial) > 0 || w.recent[1] > offFactor*floor {
		return 0
	}
	for ; len(x)-taken >= samples; taken += samples {
		power := dsp.Energy(x[taken:][:samples])/samples - w.dcPower
		if !(max(power-floor, floor-power) <= quietTolerance*floor) {
			break
		}
		w.counter.cells += quietCells
		w.counter.power += quietCells * float64(power)
	}
	return taken
}

// measure adds to the epoch the cells that the start of x completes.
func (w *Watcher) measure(x []complex64) (taken int, powers []float32) {
	// LagSums needs a cell more than it measures.
	cells := min(len(x)/cellSamples-1, epochCells-len(w.epoch))
	if len(w.partial) > 0 || cells < 1 {
		taken = min(len(x), cellSamples-len(w.partial))
		if w.partial = append(w.partial, x[:taken]...); len(w.partial) < cellSamples {
			return taken, nil
		}
		w.epoch = append(w.epoch, variance(dsp.Energy(w.partial), dsp.Sum(w.partial)))
		w.partial = w.partial[:0]
		return taken, w.epoch[len(w.epoch)-1:]
	}
	w.lagged, w.sums, w.energies = dsp.Resize(w.lagged, cells), dsp.Resize(w.sums, cells), dsp.Resize(w.energies, cells)
	dsp.LagSums(w.lagged, w.sums, w.energies, x[:(cells+1)*cellSamples], cellSamples)
	for i, sum := range w.sums {
		w.energies[i] = variance(w.energies[i], sum)
	}
	dc := dsp.Sum(w.sums) / complex(float32(cells*cellSamples), 0)
	w.dcPower = real(dc)*real(dc) + imag(dc)*imag(dc)
	w.epoch = append(w.epoch, w.energies...)
	return cells * cellSamples, w.energies
}

// variance is a cell's power without DC, or 0 if that is not finite.
func variance(energy float32, sum complex64) float32 {
	varying := energy - (real(sum)*real(sum)+imag(sum)*imag(sum))/cellSamples
	if !(varying > minVarianceShare*energy && varying <= math.MaxFloat32) {
		return 0
	}
	return varying / (cellSamples - 1)
}

// findTrigger returns the first cell at which a burst outdoes all before, or -1.
func (w *Watcher) findTrigger(powers []float32) int {
	trigger, recording := -1, len(w.clips[w.current]) < ClipSamples
	older, old, limit := w.recent[0], w.recent[1], w.strongest
	if !recording {
		limit *= triggerFactor
	}
	for i, p := range powers {
		if p > limit && old > limit && older > limit {
			if limit = min(p, old, older); trigger < 0 {
				trigger = i
			}
			w.strongest = limit
		}
		older, old = old, p
	}
	w.recent = [2]float32{older, old}
	return trigger
}

// Bursts describes the whole stream so far.
func (w *Watcher) Bursts() Bursts { return w.counter.result(w.epoch) }

// Excerpt returns a copy of the clips, the strongest first.
func (w *Watcher) Excerpt() (clips [][]complex64) {
	for _, clip := range slices.Backward(w.clips[:]) {
		if len(clip) > 0 {
			clips = append(clips, slices.Clone(clip))
		}
	}
	return clips
}

// Renew begins a new excerpt. The bursts go on being counted.
func (w *Watcher) Renew() {
	for i := range w.clips {
		w.clips[i] = w.clips[i][:0]
	}
	w.current, w.strongest = 0, 0
}
