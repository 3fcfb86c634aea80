package cancel

import (
	"cmp"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// refitSamples are the past that terms are chosen from again.
	refitSamples = 16 << 10
	// clearer is how much more the recent samples must show for a refit to pay.
	clearer = 2.5
	// The least samples between refits. Each one in vain doubles it.
	refitPause, longestRefitPause = 16 << 10, 32 << 20
	// usualRateHz stands in for an unknown rate, where work is paced by the clock.
	usualRateHz = 20e6
)

// learner follows the coefficients by recursive least squares. That costs the
// square of their number, so it takes one block in many, and prefers quiet ones.
type learner struct {
	problem     regression
	information []complex128
	strength    float64 // the weighted leakage energy behind information

	blocksApart, waited float64
	updates             int

	// The leakage over the residual, summed over recent samples, and over those
	// that the terms were chosen from.
	clarity, fitClarity float64
	replayClarity       float64 // the same for samples whose far end was given
	wantRefit           bool
	checkedPower        float64 // of the residual that was last searched for echoes
	changedAt           int64   // where one was found: what lies before is no use to a refit
	fitsPaidAt          int64   // when the fits so far will have been earned
	refitDue, pause     int64

	replaysApart float64 // samples
}

func (l *learner) restart(information []complex128, strength float64) {
	l.information, l.strength, l.fitClarity = append(l.information[:0], information...), strength, strength
	l.blocksApart, l.waited, l.wantRefit, l.pause = 2, 0, false, refitPause
	l.replaysApart = 0
}

// adopt takes over a fit, whose gain has yet to be carried to the cursor.
func (c *Canceller) adopt(f *fit) {
	c.model, c.tracker, c.level = f.model, f.tracker, 0
	c.fresh, c.nominal = true, abs2(f.tracker.gain)
	c.restart(f.problem.gram, f.problem.energy(f.span.predicted))
}

// learn is given each cancelled block in which the leakage can be heard.
func (c *Canceller) learn(leakage, residualPower float64, jumped bool) {
	c.clarity += leakage/(residualPower+1e-9*leakage/blockSamples) - c.clarity*blockSamples/refitSamples
	c.waited++
	quiet := residualPower <= c.level && !jumped
	risen := residualPower > 4*c.checkedPower && !c.wantRefit && c.waited >= 2
	if len(c.block.heard) == blockSamples && (c.waited >= c.blocksApart && quiet || c.waited >= 2*c.blocksApart || risen) {
		c.waited = 0
		drifting := c.update(&c.block)
		if c.updates++; !c.wantRefit && (drifting || c.updates%4 == 0 || risen) {
			if c.checkedPower, c.wantRefit = residualPower, c.outgrown(&c.block); c.wantRefit {
				c.changedAt = c.cursor
			}
		}
	}
	if (c.wantRefit || c.clarity > clearer*c.fitClarity) && c.cursor >= c.refitDue && !jumped {
		c.refit(c.block.end(), c.clarity)
	}
}

// update moves the coefficients by what a cancelled span says. If that is much
// more than chance, the leakage is drifting: it forgets faster and looks sooner.
func (c *Canceller) update(w *span) (drifting bool) {
	const memory, trust, surprising = 0.97, 16, 4
	r := &c.problem
	r.weigh(w)
	r.linearise(&c.history, w, &c.model, c.model.coefficients() > len(c.model.Terms))
	strength, k := r.energy(w.predicted), float64(len(r.gradient))
	if !(strength > 0 && energy(r.errors) < 1/tiny) {
		return false
	}
	if len(c.information) == 0 { // a given model is taken to be worth some blocks
		c.information = append(c.information, r.gram...)
		c.strength = strength
		c.blend(trust, 0, 0)
	}
	c.blend(memory, 1, strength)
	explained, err := r.solve(c.information, len(c.model.Terms))
	if err != nil {
		c.information = c.information[:0]
		return false
	}
	r.apply(&c.model)
	slowest := clamp(k*k/12, 16, 512)
	if rateHz := c.config.SampleRateHz; rateHz > 0 && c.config.TrainSamples == 0 {
		// Leakage drifts by the clock, and a slow live stream leaves time to look often.
		const longestWaitSeconds, fewestBlocks = 8e-3, 4
		slowest = min(slowest, max(fewestBlocks, longestWaitSeconds*rateHz/blockSamples))
	}
	if surprise := explained / (k * strength / c.strength); surprise > surprising {
		c.blend(max(2/surprise*2/surprise, strength/c.strength), 0, 0)
		c.blocksApart = max(c.blocksApart*2/surprise, min(c.blocksApart, slowest/16))
		return true
	}
	c.blocksApart = min(1.4*c.blocksApart, slowest)
	return false
}

// blend sets the information to a mix of itself and the latest problem's.
func (l *learner) blend(old, latest, strength float64) {
	for i, v := range l.problem.gram {
		l.information[i] = scaled(l.information[i], old) + scaled(v, latest)
	}
	l.strength = old*l.strength + strength
}

// outgrown reports whether the span that update last saw has an echo that no
// term covers, or a reference louder than any that was fitted.
func (c *Canceller) outgrown(w *span) bool {
	const echo = 40
	w.widen(&c.history, &c.model)
	scores := c.problem.echoScores(w)
	return slices.Max(scores[:]) > echo || float64(dsp.PeakRail(w.basis.mixed)) > c.model.Ceiling
}

// affordsFit rations fits, each of which takes as long as cancelling millions of
// samples: several may come together, but on average one in three seconds. It
// leaves a reserve unspent.
func (c *Canceller) affordsFit(reserve int64) bool {
	const secondsApart = 3
	burst, price := int64(6), int64(clamp(secondsApart*cmp.Or(c.config.SampleRateHz, usualRateHz), 1<<16, 1<<26))
	if c.config.TrainSamples > 0 { // a recording can wait
		burst, price = 8, min(price/secondsApart, 1<<18)
	}
	paid := max(c.fitsPaidAt, c.cursor) + price
	if paid > c.cursor+(burst-reserve)*price {
		return false
	}
	c.fitsPaidAt = paid
	return true
}

// refit chooses the terms again from the samples before end, and keeps them if
// they are better.
func (c *Canceller) refit(end int64, clarity float64) {
	const forSlips = 3
	within := interval{max(end-refitSamples, c.since, c.changedAt, c.cursor-c.kept()), end}
	if within.samples() < probeSamples || !c.affordsFit(forSlips) {
		return
	}
	seed := interval{end - probeSamples, end}
	f := newFit(&c.history, c.config.Model, c.model.DelaySamples, seed, within)
	if f != nil && f.beats(&c.model, c.tracker) {
		f.span.predict(&c.history, &f.model)
		old, followed := c.model, c.tracker
		c.adopt(f)
		c.carryGain(&f.span, &old, followed)
	} else {
		c.pause = min(2*c.pause, longestRefitPause)
	}
	c.wantRefit, c.fitClarity, c.refitDue = false, max(c.fitClarity, clarity), c.cursor+c.pause
}

// carryGain hands what was followed of the old model to a new one that is nearly the
// same. Priming afresh under a far frame would spoil that frame.
func (c *Canceller) carryGain(scratch *span, old *Model, followed tracker) {
	const alike = 1e-3
	scratch.load(&c.history, c.block.start, len(c.block.heard), 0)
	scratch.predict(&c.history, old)
	before := scratch.residual[:copy(scratch.residual, scratch.predicted)]
	scratch.predict(&c.history, &c.model)
	after := scratch.predicted
	ratio := scaled(covariance(before, after), 1/variation(after))
	unlike := 1 - abs2(ratio)*variation(after)/variation(before)
	if !(unlike < alike) {
		return
	}
	followed.dc += followed.gain * (mean(before) - ratio*mean(after))
	followed.gain *= ratio
	followed.amplitude.variance += max(unlike, 0)
	followed.phase.variance += max(unlike, 0)
	c.tracker, c.fresh = followed, false
}
