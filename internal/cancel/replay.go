package cancel

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// ErrForgotten is the error for samples that cannot be cancelled again.
var ErrForgotten = errors.New("the canceller has no model or no history for those samples")

func (c *Canceller) recall(start int64, n int) (interval, error) {
	v, oldest := interval{start, start + int64(n)}, max(c.since, c.cursor-c.kept())
	if c.state == NoAlignment || v.start < oldest || v.end > c.cursor || v.end < v.start {
		return v, fmt.Errorf("%w: %d to %d", ErrForgotten, v.start, v.end)
	}
	return v, nil
}

// Refit learns from delivered samples again, with the far end taken out.
func (c *Canceller) Refit(start int64, far []complex64) error {
	v, err := c.recall(start, len(far))
	if err != nil {
		return err
	}
	c.far.write(start, far)
	if c.frozen() || v.samples() < 2*weightSamples {
		return nil
	}
	v.start = max(v.start, v.end-refitSamples)
	w, t := &c.other, c.tracker
	w.load(&c.history, v.start, v.samples(), c.clipping.level())
	after := w.cancelAfresh(&c.history, &c.model, &t)
	leakage := w.leakage
	if !(leakage > after) {
		return nil
	}
	c.paceReplays(v, c.update(w))
	n := float64(v.samples())
	c.replayClarity += (leakage/(after+1e-9*leakage) - c.replayClarity/refitSamples) * n
	// Weak echoes show once the far end is gone. Only a recording can wait for a fit of them.
	if c.replayClarity > clearer*c.fitClarity || c.config.TrainSamples > 0 && c.cursor >= c.refitDue && c.outgrown(w) {
		c.refit(v.end, c.replayClarity)
	}
	return nil
}

// paceReplays spaces refits ever wider, up to what the leakage's drift allows.
func (c *Canceller) paceReplays(v interval, drifting bool) {
	// A refit takes about ten times as long as cancelling its samples.
	const growth, widest, driftingSeconds, steadySeconds = 1.25, 128, 0.04, 0.1
	n, seconds := float64(v.samples()), steadySeconds
	if drifting {
		seconds = driftingSeconds
	}
	c.replaysApart = min(clamp(growth*c.replaysApart, n/4, widest*n), seconds*cmp.Or(c.config.SampleRateHz, usualRateHz))
}

// RefitSpacingSamples is how far apart good frames are worth a Refit.
func (c *Canceller) RefitSpacingSamples() int64 { return int64(c.replaysApart) }

// Residual cancels delivered samples again, with the present model.
func (c *Canceller) Residual(dst []complex64, start int64) error {
	const runUp = 512 // lets the tracker settle
	v, err := c.recall(start, len(dst))
	if err != nil || len(dst) == 0 {
		return err
	}
	v.start = max(start-runUp, c.since, c.cursor-c.kept())
	w, t := &c.other, c.tracker
	w.load(&c.history, v.start, v.samples(), c.clipping.level())
	if c.frozen() {
		w.predict(&c.history, &c.model)
		w.subtract(&c.model, &t)
	} else {
		w.cancelAfresh(&c.history, &c.model, &t)
	}
	c.far.read(w.predicted, v.start)
	dsp.Add(w.residual, w.residual, w.predicted)
	w.blankMissing()
	copy(dst, w.residual[start-v.start:])
	return nil
}

// Model returns a copy of the model at its present gain and DC.
func (c *Canceller) Model() (Model, bool) {
	if c.state == NoAlignment {
		return Model{}, false
	}
	m := c.model.withGain(c.tracker.gain)
	m.DC = complexOf(c.tracker.dc)
	return m, true
}
