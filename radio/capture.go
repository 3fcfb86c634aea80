package radio

import (
	"context"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/hw"
)

const (
	liveBlockSeconds    = 0.001
	minLiveBlockSamples = 64
	// The queue rides out a stall of half a second or more, such as a canceller's
	// fit, or of 2M samples at high rates. A block is at least half full.
	queueBlocks, queueSamples = 1024, 4 << 20
)

// capture keeps reading a live device whatever its consumer does. Once the queue
// is full it drops blocks until half is free: one long gap spoils two frames at
// most, where many short ones would spoil them all.
type capture struct {
	device   hw.Device
	full     chan *block
	free     chan *block
	dropped  *atomic.Int64
	watch    *watch
	skipping bool
	end      int64 // of the stream; valid once full is closed
}

func newCapture(device hw.Device, dropped *atomic.Int64, w *watch) *capture {
	info := device.Info()
	samples := min(max(int(info.SampleRateHz*liveBlockSeconds), minLiveBlockSamples), fileBlockSamples)
	blocks := min(queueBlocks, queueSamples/(samples*info.RxChannels)+1)
	// With two blocks for the reader and one for the consumer, free never runs dry.
	c := &capture{device: device, dropped: dropped, watch: w, full: make(chan *block, blocks), free: make(chan *block, blocks+3)}
	for range cap(c.free) {
		c.free <- newBlock(info.RxChannels, samples)
	}
	return c
}

// run returns the error that ended the reading.
func (c *capture) run(ctx context.Context) error {
	defer close(c.full)
	b := c.take(0)
	for first := true; ; first = false {
		room := b.slice(b.samples, b.capacity())
		span, err := c.device.Read(ctx, room)
		if err != nil {
			c.hand(b)
			return err
		}
		c.watch.hear(span.Start, room, span.Samples)
		if span.Start != b.end() {
			if !first {
				c.dropped.Add(max(0, span.Start-b.end()-span.DeafSamples))
			}
			b = c.split(b, span)
		}
		b.samples += span.Samples
		if c.end = b.end(); 2*b.samples >= b.capacity() {
			c.hand(b)
			b = c.take(c.end)
		}
	}
}

// split moves the span that was just read into b, and does not continue it, to a new block.
func (c *capture) split(b *block, span hw.Span) *block {
	next := c.take(span.Start)
	next.deaf = span.DeafSamples
	for i, channel := range b.slice(b.samples, b.samples+span.Samples) {
		copy(next.storage[i], channel)
	}
	c.hand(b)
	return next
}

func (c *capture) take(start int64) *block {
	b := <-c.free
	b.start, b.samples, b.deaf = start, 0, 0
	return b
}

func (c *capture) hand(b *block) {
	queued := len(c.full) // which only this goroutine raises
	c.skipping = queued == cap(c.full) || c.skipping && 2*queued > cap(c.full)
	if b.samples > 0 && !c.skipping {
		c.full <- b
		return
	}
	c.dropped.Add(int64(b.samples))
	c.free <- b
}

// nearlyFull says that the consumer has to shed work, or samples will be lost.
func (c *capture) nearlyFull() bool { return 4*len(c.full) > 3*cap(c.full) }
