package cancel

// clipWatch notices a receiver that clips: its largest samples fall short of
// the prediction, whereas noise would have lifted them above it.
type clipWatch struct {
	peaks  [2]float32 // of this epoch and the one before
	blocks int
	// Decaying sums.
	atRail, short, shortEnergy, energy float64
}

func (c *clipWatch) level() float32 { return max(c.peaks[0], c.peaks[1]) }

// observe takes the next block.
func (c *clipWatch) observe(w *span, cancelled bool) {
	const epochBlocks, keep = 256, 1 - 1.0/64
	if c.blocks++; c.blocks%epochBlocks == 0 {
		c.peaks = [2]float32{0, c.peaks[0]}
	}
	c.peaks[0] = max(c.peaks[0], w.peak)
	if !cancelled {
		return
	}
	c.atRail, c.short, c.shortEnergy, c.energy = keep*c.atRail, keep*c.short, keep*c.shortEnergy, keep*c.energy+w.after
	c.atRail += float64(len(w.unusable) - len(w.missing))
	for _, i := range w.unusable {
		if y, e := w.heard[i], w.residual[i]; rail(y-e) > 1.01*rail(y) {
			c.short++
			c.shortEnergy += abs2(complex128(e))
		}
	}
}

// limits reports whether clipping makes up much of the residual.
func (c *clipWatch) limits() bool {
	return c.short >= 4 && c.short > c.atRail/2 && c.shortEnergy > c.energy/5
}
