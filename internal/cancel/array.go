package cancel

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// ArrayConfig is documented as frontend.ArrayCancellerConfig.
type ArrayConfig struct {
	SampleRateHz           float64
	TxAntennas, RxAntennas int
	TrainSamples           int
	HistorySamples         int
}

// Array is documented as frontend.ArrayCanceller. It has one delay, and for each
// receiver a filter on each shape of each transmitter's signal.
type Array struct {
	deliver           func(start int64, residual [][]complex64)
	hold, lead, kept  int64
	maxDelay          int64
	fitSpacingSamples int64

	own       []ownSignal
	receivers []listener
	out       [][]complex64

	started                   bool
	cursor, heardEnd, sentEnd int64
	since                     int64 // where the last gap ended, or the delay last changed

	state    State
	delay    int64
	scale    float32 // brings each transmitter's signal to unit power
	stumbles int

	searcher        searcher
	probeAt         int64
	attempts        int
	blindAt, paused int64 // the next fit without the far end, and the samples before it
	jointAt         int64 // the end of the last frame that was fitted
	fitter          arrayFitter
	meter           meter
}

// listener is one receiver of an Array.
type listener struct {
	received store
	block    span
	filters  []filter // one for each transmitter
	dc       complex64
	// doubt is the power that the filters' errors are thought to leave, and noise
	// what the last joint fit could not explain, or 0.
	doubt, noise float64
}

// NewArray returns an Array that hands its residuals to deliver.
func NewArray(config ArrayConfig, deliver func(start int64, residual [][]complex64)) (*Array, error) {
	const fitsPerSecond, maxAntennas = 25, 128
	switch {
	case !(config.SampleRateHz > 0) || math.IsInf(config.SampleRateHz, 0):
		return nil, fmt.Errorf("the canceller cannot size its delay search for a sample rate of %g Hz: give the rate", config.SampleRateHz)
	case config.TxAntennas < 1 || config.TxAntennas > 2 || config.RxAntennas < 1 || config.RxAntennas > maxAntennas:
		return nil, fmt.Errorf("the canceller cannot serve %d antennas that send and %d that receive: give 1 or 2, and 1 to %d", config.TxAntennas, config.RxAntennas, maxAntennas)
	case config.TrainSamples < 0 || config.HistorySamples < 0 || config.HistorySamples > maxDelaySamples:
		return nil, fmt.Errorf("the canceller cannot train on %d samples and keep %d: give 0 to %d", config.TrainSamples, config.HistorySamples, maxDelaySamples)
	}
	a := &Array{
		deliver: deliver, state: NoAlignment, sentEnd: math.MinInt64,
		hold: blockSamples, lead: liveLead, kept: int64(max(config.HistorySamples, 4*blindSamples)),
		maxDelay:          int64(min(math.Ceil(config.SampleRateHz/10), maxDelaySamples)),
		fitSpacingSamples: int64(clamp(config.SampleRateHz/fitsPerSecond, blindSamples, maxDelaySamples)),
		own:               make([]ownSignal, config.TxAntennas), receivers: make([]listener, config.RxAntennas), out: make([][]complex64, config.RxAntennas),
	}
	if config.TrainSamples > 0 {
		a.hold, a.lead = int64(min(max(config.TrainSamples, blockSamples), maxHoldSamples)), recordingLead
	}
	for i := range a.receivers {
		a.receivers[i].filters = make([]filter, config.TxAntennas)
	}
	return a, nil
}

func checkChannels(what string, channels [][]complex64, want int, start, end int64) error {
	if len(channels) != want {
		return fmt.Errorf("the canceller's %s has %d channels, not %d: give one for each antenna", what, len(channels), want)
	}
	for _, x := range channels {
		if len(x) != len(channels[0]) {
			return fmt.Errorf("the channels of the canceller's %s are out of step: give each as many samples", what)
		}
	}
	if start < end {
		return fmt.Errorf("the canceller's %s went back from sample %d to %d: give it in order", what, end, start)
	}
	return nil
}

// Reference takes transmitted samples.
func (a *Array) Reference(start int64, sent [][]complex64) error {
	if err := checkChannels("reference", sent, len(a.own), start, a.sentEnd); err != nil {
		return err
	}
	most := int((a.maxDelay+a.kept+a.hold)>>pageShift) + aheadPages
	for i, x := range sent {
		s := &a.own[i].sent
		a.meter.nonFinite += s.write(start, x)
		s.drop(len(s.pages) - most)
	}
	a.sentEnd = start + int64(len(sent[0]))
	return nil
}

// Push takes received samples.
func (a *Array) Push(start int64, heard [][]complex64) error {
	if !a.started {
		a.heardEnd, a.cursor = start, start
	}
	if err := checkChannels("input", heard, len(a.receivers), start, a.heardEnd); err != nil || len(heard[0]) == 0 {
		return err
	}
	if !a.started || start > a.heardEnd {
		a.Flush()
		a.started, a.cursor, a.since, a.probeAt, a.jointAt = true, start, start, start, start-a.fitSpacingSamples
	}
	for at := 0; at < len(heard[0]); at += pageSamples {
		to := min(at+pageSamples, len(heard[0]))
		for i, y := range heard {
			a.meter.nonFinite += a.receivers[i].received.write(start+int64(at), y[at:to])
		}
		for a.heardEnd = start + int64(to); a.cursor+a.hold+a.lead+referenceAhead <= a.heardEnd; {
			a.advance(blockSamples)
		}
	}
	return nil
}

// Flush delivers all that has been received.
func (a *Array) Flush() {
	for a.cursor < a.heardEnd {
		a.advance(int(min(blockSamples, a.heardEnd-a.cursor)))
	}
}

// horizon is the end of the samples that a fit may use.
func (a *Array) horizon() int64 { return min(a.cursor+a.hold, a.heardEnd) }

// advance cancels and delivers one block.
func (a *Array) advance(n int) {
	if a.state != Cancelling {
		a.acquire()
	} else if a.cursor >= a.blindAt {
		end := min(a.cursor+blindSamples/2, a.horizon())
		a.fitBlind(interval{max(end-blindSamples, a.since), end})
	}
	a.recentre()
	start, cancelled := a.cursor, a.cancelBlock(n)
	a.cursor += int64(n)
	for i := range a.receivers {
		r := &a.receivers[i]
		a.meter.add(&r.block, cancelled)
		if a.out[i] = r.block.heard; cancelled {
			a.out[i] = r.block.residual
		}
		r.received.forget(a.cursor - a.kept)
	}
	delay := a.maxDelay
	if a.state == Cancelling {
		delay = a.delay
	}
	for i := range a.own {
		a.own[i].sent.forget(a.cursor - a.kept - delay - referenceReach)
	}
	a.deliver(start, a.out)
}

// cancelBlock reports whether the residuals are fit to deliver.
func (a *Array) cancelBlock(n int) bool {
	if a.state == Cancelling {
		a.shape(a.cursor, n)
	}
	var before, leakage, after float64
	for i := range a.receivers {
		r := &a.receivers[i]
		w := r.load(a.cursor, n)
		if a.state == Cancelling {
			r.cancel(a.own)
			before, leakage, after = before+w.before, leakage+w.leakage, after+w.after
		}
	}
	if a.state == Cancelling && after <= before+leakage/4+after/50 {
		a.stumbles = 0
		return true
	}
	if a.state != NoAlignment {
		a.meter.bypassed += int64(n)
	}
	if a.stumbles++; a.state == Cancelling && a.stumbles == 2 {
		a.state, a.probeAt = SteppedAside, a.cursor
	}
	return false
}

// acquire searches the samples that it has not tried yet, one pair of antennas at
// a time. A search waits as many samples as the last one had to go through.
func (a *Array) acquire() {
	for ; a.probeAt+probeSamples <= a.horizon(); a.attempts++ {
		probe, own := interval{a.probeAt, a.probeAt + probeSamples}, &a.own[a.attempts%len(a.own)]
		w := a.receivers[a.attempts/len(a.own)%len(a.receivers)].load(probe.start, probeSamples)
		delay, work, found := a.searcher.find(&own.sent, w, -a.lead, a.maxDelay)
		if a.probeAt += max(work, probeSamples/2); !found {
			continue
		}
		if a.state == SteppedAside && delay != a.delay {
			a.meter.slips++
			a.since = probe.start
		}
		a.state, a.delay, a.stumbles, a.paused = Cancelling, delay, 0, 0
		a.scale = own.unitScale(probe.start-delay, probeSamples)
		for i := range a.receivers {
			a.receivers[i].forget()
		}
		within := interval{probe.start, min(probe.start+blindSamples, a.horizon())}
		a.fitBlind(within) // the first leaves the weak shapes in doubt
		a.fitBlind(within)
		a.meter.aligned, a.meter.unseenFrom = true, within.end
		return
	}
}

// recentre moves the delay to the strongest tap, about which the shorter filters
// lie. The search may have matched one antenna with the other's preamble, which is
// the same but for a few samples' delay.
func (a *Array) recentre() {
	const clearly = 4
	var powers [longestFilter]float32
	for i := range a.receivers {
		for j := range a.own {
			dsp.PowerAdd(powers[:], a.receivers[i].filters[j][linearShape][:])
		}
	}
	centre := -shapeLags[linearShape].first
	shift := dsp.MaxIndex(powers[:]) - centre
	if !(powers[centre+shift] > clearly*powers[centre]) {
		return
	}
	a.delay += int64(shift)
	for i := range a.receivers {
		for j := range a.own {
			a.receivers[i].filters[j].advance(shift)
		}
	}
	a.blindAt, a.paused = a.cursor, 0
}

// shape readies every transmitter's signal for n received samples.
func (a *Array) shape(start int64, n int) {
	for i := range a.own {
		a.own[i].load(start-a.delay, n, a.scale)
	}
}

func (r *listener) load(start int64, n int) *span {
	w := &r.block
	w.start, w.heard, w.predicted, w.residual = start, dsp.Resize(w.heard, n), dsp.Resize(w.predicted, n), dsp.Resize(w.residual, n)
	r.received.read(w.heard, start)
	w.before = variation(w.heard)
	return w
}

// cancel sets the block's residual, from signals that are shaped for it.
func (r *listener) cancel(own []ownSignal) {
	w := &r.block
	fill(w.predicted, r.dc)
	for i := range own {
		for k := range shapeLags {
			dsp.FIR(w.residual, own[i].window(k, shapeLags[k]), r.filters[i][k][:shapeLags[k].taps])
			dsp.Add(w.predicted, w.predicted, w.residual)
		}
	}
	dsp.Sub(w.residual, w.heard, w.predicted)
	w.leakage, w.after = variation(w.predicted), variation(w.residual)
}

func (r *listener) forget() {
	clear(r.filters)
	r.dc, r.noise = 0, 0
}

func (a *Array) remembers(start int64, n int) error {
	if a.state != Cancelling || start < max(a.since, a.cursor-a.kept) || start+int64(n) > a.cursor {
		return fmt.Errorf("%d samples from %d on: %w", n, start, ErrForgotten)
	}
	return nil
}

// Residual cancels delivered samples again.
func (a *Array) Residual(dst [][]complex64, start int64) error {
	if err := checkChannels("output", dst, len(a.receivers), start, start); err != nil {
		return err
	}
	if err := a.remembers(start, len(dst[0])); err != nil {
		return err
	}
	for at := 0; at < len(dst[0]); at += blockSamples {
		n := min(blockSamples, len(dst[0])-at)
		a.shape(start+int64(at), n)
		for i := range a.receivers {
			w := a.receivers[i].load(start+int64(at), n)
			a.receivers[i].cancel(a.own)
			copy(dst[i][at:], w.residual)
		}
	}
	return nil
}

// Status reports on the samples delivered so far, over all receivers.
func (a *Array) Status() Status {
	s := a.meter.status()
	s.State, s.DelaySamples, s.UnseenSamples = a.state, a.delay, s.UnseenSamples/int64(len(a.receivers))
	if a.state != NoAlignment {
		for _, lags := range shapeLags {
			s.Coefficients += lags.taps * len(a.own) * len(a.receivers)
		}
	}
	return s
}
