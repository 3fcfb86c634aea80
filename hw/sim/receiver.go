package sim

import (
	"context"
	"io"
	"math"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

const (
	blockSamples = impair.BlockSamples
	// staleSamples come out of the paths after a loss, but date from before it.
	staleSamples = 2 * blockSamples
	// tick is the least that is worth sleeping for.
	tick = 500 * time.Microsecond
)

// receiver works out, a block at a time, what one node's antennas hear.
type receiver struct {
	medium  *Medium
	node    int
	own     *air
	sleeper *sleeper
	stalled bool // it waits for a writer; guarded by the medium's lock

	config   *Config // the one that the feeds and antennas follow
	feeds    []*feed
	antennas []*impair.Antenna

	input, block [][]complex64
	unread       int   // samples at the end of block
	next         int64 // the index after block
	resume       int64 // output before this index is stale
}

func newReceiver(m *Medium, node int, airs []*air) *receiver {
	cfg := m.config
	r := &receiver{medium: m, node: node, own: airs[node], sleeper: newSleeper(), config: cfg}
	for far := range airs {
		if far != node {
			f := &feed{node: far, far: airs[far]}
			f.tune(*cfg, node)
			r.feeds = append(r.feeds, f)
		}
	}
	for antenna := range cfg.Antennas {
		r.antennas = append(r.antennas, impair.NewAntenna(impair.ForReceiver(cfg.Channel, antenna), cfg.stream(node, antenna), cfg.TxAntennas))
		r.block = append(r.block, make([]complex64, blockSamples))
	}
	for range cfg.TxAntennas {
		r.input = append(r.input, make([]complex64, blockSamples))
	}
	r.addTuners(cfg)
	if cfg.Channel.LeakDB == nil {
		r.own.heads[node] = deaf
	}
	return r
}

func (r *receiver) position() int64 { return r.next - int64(r.unread) }

func (r *receiver) read(ctx context.Context, dst [][]complex64, closed <-chan struct{}) (hw.Span, error) {
	if r.unread == 0 {
		r.catchUp()
	}
	var span hw.Span
	for span.Samples < len(dst[0]) {
		if r.unread > 0 {
			span.Start = r.position() - int64(span.Samples)
			n := 0
			for i, x := range r.block {
				n = copy(dst[i][span.Samples:], x[len(x)-r.unread:])
			}
			span.Samples, r.unread = span.Samples+n, r.unread-n
			continue
		}
		switch wait, ended := r.step(); {
		case wait == 0 && !ended:
		case span.Samples > 0:
			return span, nil
		case ended:
			return hw.Span{Start: r.next}, io.EOF
		default:
			if err := r.sleeper.sleep(ctx, max(wait, tick), closed); err != nil {
				return hw.Span{Start: r.next}, err
			}
			r.catchUp()
		}
	}
	return span, nil
}

// catchUp follows a change of the channel, and skips what is too old. Lost
// samples never enter the paths: a reader that is too slow could not catch up if
// it had to work through them.
func (r *receiver) catchUp() {
	r.medium.mu.Lock()
	cfg, behind := r.medium.config, r.own.settled()-r.next
	for _, f := range r.feeds {
		behind = min(behind, f.far.settled()-f.heard)
	}
	r.medium.mu.Unlock()

	if !cfg.Unpaced && behind > r.own.buffer {
		lost := behind - r.own.buffer/2 // leaves room to recover in
		r.next += lost
		r.resume = r.next + staleSamples
		for _, f := range r.feeds {
			f.heard += int64(math.Round(float64(lost) / f.ratio))
		}
	}
	if cfg == r.config {
		return
	}
	for _, f := range r.feeds {
		if !f.ended && !impair.SamePath(cfg.Channel, r.config.Channel) {
			f.tune(*cfg, r.node)
		}
	}
	for i, antenna := range r.antennas {
		antenna.Change(impair.ForReceiver(cfg.Channel, i))
	}
	r.config = cfg
}

// step makes the next block, or says how long to sleep, or that none will come.
func (r *receiver) step() (wait time.Duration, ended bool) {
	n := 0
	for _, f := range r.feeds {
		for !f.ended && f.waiting() < blockSamples {
			if wait := r.listen(f); wait > 0 {
				return wait, false
			}
		}
		n = max(n, min(f.waiting(), blockSamples))
	}
	if n == 0 {
		return 0, true
	}
	if wait := r.listenToSelf(n); wait > 0 {
		return wait, false
	}
	for _, sum := range resize(r.block[:len(r.antennas)], n) {
		clear(sum)
	}
	for _, f := range r.feeds {
		f.addTo(r.block)
	}
	for i, antenna := range r.antennas {
		antenna.Process(r.block[i], r.input, r.next)
	}
	r.antennas[0].TakeTuners(r.block[len(r.antennas):])
	if r.next >= r.resume {
		r.unread = n
	}
	r.next += int64(n)
	return 0, false
}

func (r *receiver) listen(f *feed) time.Duration {
	r.medium.mu.Lock()
	n := int64(blockSamples)
	if left := f.far.tail - f.heard; r.config.Unpaced && f.far.ended && left < n {
		n, f.ended = left, true
	}
	wait := r.fetch(f.far, f.heard, int(n))
	r.medium.mu.Unlock()
	if wait == 0 {
		f.process(r.input)
	}
	if f.ended {
		f.flush()
	}
	return wait
}

func (r *receiver) listenToSelf(n int) time.Duration {
	r.medium.mu.Lock()
	defer r.medium.mu.Unlock()
	channel := &r.config.Channel
	if channel.LeakDB == nil {
		r.need(r.own, deaf)
		return 0
	}
	return r.fetch(r.own, r.next+impair.LeakLead-int64(channel.LeakDelaySamples), n)
}

// fetch fills the input, or says how long to sleep. It needs the medium's lock.
func (r *receiver) fetch(from *air, start int64, n int) time.Duration {
	wait := from.until(start + int64(n))
	if r.stalled = wait == untilWoken; wait == 0 {
		from.get(resize(r.input, n), start)
		r.need(from, start+int64(n))
	}
	return wait
}

// need tells an unpaced writer how far this node has come.
func (r *receiver) need(from *air, head int64) {
	if r.own.ended {
		head = deaf
	}
	if from.clock == nil {
		from.heads[r.node] = head
		from.writer.wake()
	}
}

func resize(channels [][]complex64, n int) [][]complex64 {
	for i := range channels {
		channels[i] = channels[i][:n]
	}
	return channels
}
