package estimate

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Track is a phase that moves within blocks: straight lines between knots (Zou
// 2008, eq. 2.26), one knot in the middle of each group of samples.
type Track struct {
	Knots []float64
	// Gradient and Curvature are those of the log-likelihood at each knot. The
	// caller fills them before Smooth.
	Gradient, Curvature []float64

	group, perBlock int
	starts          []int
	link            []float64
	corners, curve  []float32
}

// Place spaces knots at most group samples apart over blocks of size samples
// that begin at starts, and leaves their values to the caller.
func (t *Track) Place(starts []int, size, group int) {
	for size%group != 0 {
		group--
	}
	t.group, t.perBlock, t.starts = group, size/group, starts
	n := len(starts) * t.perBlock
	t.Knots, t.Gradient, t.Curvature = dsp.Resize(t.Knots, n), dsp.Resize(t.Gradient, n), dsp.Resize(t.Curvature, n)
	t.corners, t.curve = dsp.Resize(t.corners, t.perBlock+2), dsp.Resize(t.curve, size+group)
}

// Group is the number of samples to a knot.
func (t *Track) Group() int { return t.group }

// Follow lays the knots on straight lines through phases at ascending times.
func (t *Track) Follow(times, phases []float64) {
	next, knots := 0, t.Knots
	for _, start := range t.starts {
		for i := range t.perBlock {
			time := float64(start+i*t.group) + float64(t.group-1)/2
			for next < len(times) && times[next] < time {
				next++
			}
			if next == 0 || next == len(times) {
				knots[i] = phases[max(next-1, 0)]
				continue
			}
			share := (time - times[next-1]) / (times[next] - times[next-1])
			knots[i] = phases[next-1] + share*(phases[next]-phases[next-1])
		}
		knots = knots[t.perBlock:]
	}
}

// Smooth takes one Newton step towards the most probable knots under a Wiener
// prior with the given diffusion, which also bridges the gaps between blocks. If
// the system is singular the knots stay as they are.
func (t *Track) Smooth(diffusion float64) {
	n := len(t.Knots)
	t.link = dsp.Resize(t.link, n-1)
	inside := -1 / (diffusion * float64(t.group))
	for i := range t.link {
		t.link[i] = inside
	}
	for b := 1; b < len(t.starts); b++ {
		gap := t.starts[b] - t.starts[b-1] - (t.perBlock-1)*t.group
		t.link[b*t.perBlock-1] = -1 / (diffusion * float64(max(gap, 1)))
	}
	for i, link := range t.link {
		pull := link * (t.Knots[i] - t.Knots[i+1])
		t.Gradient[i] += pull
		t.Gradient[i+1] -= pull
		t.Curvature[i] -= link
		t.Curvature[i+1] -= link
	}
	if linalg.SolveTridiagonal(t.Curvature, t.link, t.Gradient) != nil {
		return
	}
	for i, step := range t.Gradient {
		t.Knots[i] += step
	}
}

// Undo returns, for each sample of a block, the phase that takes out both the
// track and a frequency offset. The result lasts until the next call.
func (t *Track) Undo(block int, frequency float64) []float32 {
	knots := t.Knots[block*t.perBlock:][:t.perBlock]
	// Whole turns are dropped before the phases are narrowed to float32.
	first := frequency*float64(t.starts[block]-(t.group+1)/2) + knots[0]
	offset, step := Wrap(first)-knots[0], frequency*float64(t.group)
	t.corners[0] = float32(-offset - knots[0])
	for i, knot := range knots {
		offset += step
		t.corners[i+1] = float32(-offset - knot)
	}
	t.corners[len(knots)+1] = t.corners[len(knots)] - float32(step)
	dsp.Interpolate(t.curve, t.corners, t.group)
	return t.curve[(t.group+1)/2:][:t.perBlock*t.group]
}
