package cancel

import "math"

// aligner paces the search for the delay. A search takes time in proportion to
// the reference that it covers, so the next waits as many samples, unless the
// received power rises first.
type aligner struct {
	searcher
	nextLook, due int64
	triedPower    float64
	stumbles      int // blocks in a row that cancelling made worse
}

// stumble notes a block that cancelling would make worse.
func (c *Canceller) stumble() {
	if c.stumbles++; c.stumbles < 2 || c.state == SteppedAside {
		return
	}
	c.state, c.triedPower = SteppedAside, math.Inf(1)
	c.nextLook = c.block.end() + max(probeSamples-blockSamples-c.hold, 0) // until a probe holds nothing older
	c.due = c.nextLook
}

// lock starts to cancel with the present model.
func (c *Canceller) lock() {
	c.state, c.fresh, c.stumbles, c.since, c.nominal = Cancelling, true, 0, c.cursor, abs2(c.tracker.gain)
	c.meter.aligned = true
}

func (c *Canceller) setDelay(delay int64) {
	if c.state != NoAlignment && delay != c.model.DelaySamples {
		c.meter.slips++
		c.since = c.cursor
	}
	c.model.DelaySamples = delay
}

// acquire looks for the leakage, if it is time to: live in the latest samples,
// and in a recording in those that are held back.
func (c *Canceller) acquire() {
	if c.cursor < c.nextLook {
		return
	}
	within := interval{c.cursor, min(c.cursor+c.hold, c.heardEnd)}
	if c.config.TrainSamples == 0 {
		within.start = max(within.end-probeSamples, c.trainEnd)
	}
	if within.samples() < MinTrainSamples || c.config.TrainSamples == 0 && within.samples() < probeSamples {
		return
	}
	c.nextLook = c.cursor + int64(within.samples()/4)
	first := interval{within.start, min(within.start+probeSamples, within.end)}
	loudest, power := c.loudest(within)
	if c.cursor < c.due && power < 2*c.triedPower {
		return
	}
	c.due, c.triedPower = c.cursor, power
	if !c.acquireAt(first, within) && loudest != first {
		c.acquireAt(loudest, within)
	}
}

func (c *Canceller) loudest(within interval) (probe interval, power float64) {
	n := min(probeSamples, within.samples())
	power = -1
	for at := within.start; at+int64(n) <= within.end; at += int64(n / 2) {
		c.other.load(&c.history, at, n, maxRail)
		if p := c.other.before; p > power {
			probe, power = interval{at, at + int64(n)}, p
		}
	}
	return probe, power
}

func (c *Canceller) acquireAt(probe, within interval) bool {
	w := &c.other
	w.load(&c.history, probe.start, probe.samples(), 0)
	delay, work, found := c.find(&c.reference, w, -c.lead, int64(c.config.MaxDelaySamples))
	c.due += work
	if !found {
		return false
	}
	middle := within.start + int64(within.samples()/2)
	if probe.start > middle && within.end == c.cursor+c.hold && c.silent(interval{within.start - delay, middle - delay}) {
		c.due = c.cursor // there is time to wait for more of it
		return true
	}
	if c.state == SteppedAside && c.resume(delay) {
		return true
	}
	var f *fit
	if c.affordsFit(0) {
		f = newFit(&c.history, c.config.Model, delay, probe, within)
	}
	if f == nil {
		c.due += refitPause
		return false
	}
	c.setDelay(delay)
	c.adopt(f)
	c.lock()
	c.meter.unseenFrom = f.span.end()
	if c.frozen() {
		c.tracker = f.settled()
	}
	return true
}

func (c *Canceller) silent(v interval) bool {
	x := make([]complex64, v.samples())
	c.reference.read(x, v.start)
	return energy(x) == 0
}

// resume tries the old model on the probe, near a new delay.
func (c *Canceller) resume(delay int64) bool {
	w, m, t := &c.other, c.model, c.tracker
	m.DelaySamples = delay
	m.DelaySamples += c.nearestShift(&c.history, w, &m)
	if !c.reachable(m.DelaySamples) {
		return false
	}
	after := w.cancelAfresh(&c.history, &m, &t)
	if !(after < min(4*c.level*float64(len(w.heard)), w.before)) && !(after < 1e-3*w.before) {
		return false
	}
	c.setDelay(m.DelaySamples)
	c.tracker.gain = t.gain
	c.lock()
	return true
}

// realign cancels the block again after a small slip or a step in gain or phase,
// if that is what spoilt it.
func (c *Canceller) realign(t tracker) {
	w, m := &c.other, c.model
	if len(c.block.heard) < 2*weightSamples {
		return
	}
	w.load(&c.history, c.block.start, len(c.block.heard), c.clipping.level())
	m.DelaySamples += c.nearestShift(&c.history, w, &m)
	if !c.reachable(m.DelaySamples) {
		return
	}
	w.predict(&c.history, &m)
	t.gain = scaled(covariance(w.heard, w.predicted), 1/(variation(w.predicted)+tiny))
	if abs2(t.gain)*variation(w.predicted) < w.before/2 {
		return
	}
	t.prime(w)
	trial := w.cancel(&m, &t)
	if !(trial < min(w.before, c.block.after)/2) {
		return
	}
	c.setDelay(m.DelaySamples)
	c.block, c.other, c.tracker, c.nominal = c.other, c.block, t, abs2(t.gain)
}
