package cancel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// MinTrainSamples is the least that a delay and a model can be found from.
	MinTrainSamples = 1024
	// maxHoldSamples bounds the memory and the time of a fit.
	maxHoldSamples = 128 << 10

	maxDelaySamples = 1 << 26
	// The most negative delays, live and in a recording.
	liveLead, recordingLead = 64, 4096
	// referenceReach covers all that a block reads past its delay, either way.
	referenceReach = maxLag + slipReach + halfReach
	referenceAhead = slipReach - minLag + halfReach
	// aheadPages is how far the reference may run ahead of the received samples.
	aheadPages = 1024
)

// Config is documented as frontend.CancellerConfig.
type Config struct {
	SampleRateHz    float64
	Model           string
	MaxDelaySamples int
	TrainSamples    int
	Freeze          bool
	HistorySamples  int
	Initial         *Model
}

// Canceller is documented as frontend.Canceller.
type Canceller struct {
	history
	config  Config
	deliver func(start int64, residual []complex64)
	hold    int64 // how far past the cursor a fit may look
	lead    int64

	started           bool
	cursor, heardEnd  int64 // the next sample to cancel, and to receive
	trainEnd, sentEnd int64

	state   State
	model   Model
	tracker tracker
	fresh   bool    // the tracker has yet to be primed
	nominal float64 // the tracker's power gain when it was
	level   float64 // the usual residual power
	since   int64   // where the present delay began to hold

	block, other span
	aligner
	learner
	clipping clipWatch
	meter    meter
}

// New returns a Canceller that hands its residual to deliver.
func New(config Config, deliver func(start int64, residual []complex64)) (*Canceller, error) {
	config.Model = cmp.Or(config.Model, Sparse)
	config.HistorySamples = cmp.Or(config.HistorySamples, 256<<10)
	if config.MaxDelaySamples == 0 && config.SampleRateHz > 0 {
		config.MaxDelaySamples = int(min(math.Ceil(config.SampleRateHz/10), maxDelaySamples))
	}
	c := &Canceller{config: config, deliver: deliver, state: NoAlignment, hold: blockSamples, lead: liveLead, sentEnd: math.MinInt64}
	if config.TrainSamples > 0 {
		c.hold, c.lead = int64(min(config.TrainSamples, maxHoldSamples)), recordingLead
	}
	if err := c.validate(); err != nil {
		return nil, err
	}
	c.received.blank = complex(float32(math.NaN()), 0)
	if config.Initial != nil {
		c.model, c.tracker = config.Initial.withGain(1), newTracker()
		c.tracker.dc = c.model.DC.value()
		c.lock()
		c.restart(nil, 0)
	}
	return c, nil
}

func (c *Canceller) validate() error {
	switch config := c.config; {
	case !slices.Contains(Families(), config.Model):
		return fmt.Errorf("there is no leakage model %q: choose %s", config.Model, strings.Join(Families(), ", "))
	case config.MaxDelaySamples == 0 || !(config.SampleRateHz >= 0):
		return fmt.Errorf("the canceller cannot size its delay search for a sample rate of %g Hz: give the rate", config.SampleRateHz)
	case config.MaxDelaySamples < 0 || config.MaxDelaySamples > maxDelaySamples:
		return fmt.Errorf("the canceller cannot search delays up to %d samples: give 1 to %d", config.MaxDelaySamples, maxDelaySamples)
	case config.TrainSamples != 0 && config.TrainSamples < MinTrainSamples:
		return fmt.Errorf("the canceller cannot train on %d samples: give at least %d", config.TrainSamples, MinTrainSamples)
	case config.HistorySamples < 0 || config.HistorySamples > maxDelaySamples:
		return fmt.Errorf("the canceller cannot keep a history of %d samples: give 1 to %d", config.HistorySamples, maxDelaySamples)
	case config.Initial == nil:
		return nil
	case !c.reachable(config.Initial.DelaySamples):
		return fmt.Errorf("the leakage model's delay of %d samples is outside %d to %d: calibrate again", config.Initial.DelaySamples, -c.lead, config.MaxDelaySamples)
	}
	if err := c.config.Initial.validate(); err != nil {
		return fmt.Errorf("the leakage model is damaged, as %w: calibrate again", err)
	}
	return nil
}

func (c *Canceller) reachable(delay int64) bool {
	return delay >= -c.lead && delay <= int64(c.config.MaxDelaySamples)
}

// kept is how many received samples are remembered behind the cursor.
func (c *Canceller) kept() int64 { return int64(max(c.config.HistorySamples, 2*refitSamples)) }

// Reference takes transmitted samples.
func (c *Canceller) Reference(start int64, x []complex64) error {
	if start < c.sentEnd {
		return fmt.Errorf("the canceller's reference went back from sample %d to %d: give it in order", c.sentEnd, start)
	}
	most := int((int64(c.config.MaxDelaySamples)+c.kept()+c.hold)>>pageShift) + aheadPages
	for part := range slices.Chunk(x, pageSamples) {
		c.meter.nonFinite += c.reference.write(start, part)
		c.reference.drop(len(c.reference.pages) - most)
		start += int64(len(part))
	}
	c.sentEnd = start
	return nil
}

// Push takes received samples.
func (c *Canceller) Push(start int64, y []complex64) error {
	switch {
	case len(y) == 0:
		return nil
	case !c.started:
		c.started, c.cursor, c.since, c.trainEnd = true, start, start, start+int64(c.config.TrainSamples)
		c.due, c.nextLook, c.meter.unseenFrom = start, start, start
		c.refitDue, c.changedAt, c.fitsPaidAt = start, start, start
	case start < c.heardEnd:
		return fmt.Errorf("the canceller's input went back from sample %d to %d: give it in order", c.heardEnd, start)
	case start > c.heardEnd:
		c.Flush()
		c.cursor, c.fresh = start, true
	}
	for part := range slices.Chunk(y, pageSamples) {
		c.meter.nonFinite += c.received.write(start, part)
		start += int64(len(part))
		for c.heardEnd = start; c.cursor+c.hold+c.lead+referenceAhead <= c.heardEnd; {
			c.advance(blockSamples)
		}
	}
	return nil
}

// Flush delivers all that has been received.
func (c *Canceller) Flush() {
	for c.cursor < c.heardEnd {
		c.advance(int(min(blockSamples, c.heardEnd-c.cursor)))
	}
}

func (c *Canceller) frozen() bool {
	return c.config.Freeze && c.state != NoAlignment &&
		(c.config.Initial != nil || c.config.TrainSamples <= maxHoldSamples || c.cursor >= c.trainEnd)
}

// advance cancels and delivers one block.
func (c *Canceller) advance(n int) {
	w := &c.block
	w.load(&c.history, c.cursor, n, c.clipping.level())
	if c.state != Cancelling {
		c.acquire()
	}
	cancelled := false
	switch {
	case c.state == NoAlignment:
	case c.frozen():
		w.predict(&c.history, &c.model)
		w.subtract(&c.model, &c.tracker)
		cancelled = true
	case c.adapt():
		cancelled = true
	default:
		c.meter.bypassed += int64(n)
	}
	c.meter.add(w, cancelled)
	c.clipping.observe(w, cancelled)
	out := w.heard
	if cancelled {
		out = w.residual
	}

	c.cursor += int64(n)
	oldest := c.cursor - c.kept()
	c.received.forget(oldest)
	c.far.forget(oldest)
	delay := int64(c.config.MaxDelaySamples)
	if c.state == Cancelling { // a slip only ever holds back samples that are still to be heard
		delay = c.model.DelaySamples
	}
	c.reference.forget(oldest - delay - referenceReach)
	c.deliver(w.start, out)
}

// adapt cancels the block and learns from it. It reports whether the residual is
// fit to deliver.
func (c *Canceller) adapt() bool {
	const poor, jump, routineBlocks = 0.02, 4, 16
	w, saved := &c.block, c.tracker
	n := float64(len(w.heard))
	w.predict(&c.history, &c.model)
	if c.fresh && len(w.heard) >= weightSamples {
		c.tracker.prime(w)
		c.fresh = false
	}
	jumped := w.cancel(&c.model, &c.tracker) > jump*c.level*n
	if w.leakage > 0 && w.after > poor*w.leakage && (jumped || c.clipping.blocks%routineBlocks == 0) {
		c.realign(saved)
	}
	before, leakage, after := w.before, w.leakage, w.after
	audible := leakage > poor*after
	if faded := abs2(c.tracker.gain) < c.nominal/100; faded || !(after < 1/tiny) || audible && after > before+leakage/4 {
		c.tracker = saved
		c.stumble()
		return false
	}
	if c.state == SteppedAside {
		if !audible || after > 0.8*before {
			c.tracker = saved
			return false
		}
		c.state = Cancelling
	}
	if c.level == 0 {
		c.level = after / n
	}
	c.level += (min(after/n, jump*c.level) - c.level) / 8
	if audible {
		c.stumbles = 0
		c.learn(leakage, after/n, jumped)
	}
	return true
}
