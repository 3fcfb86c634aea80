package radio

import (
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

const (
	// leadSeconds is how far zeros are written ahead of what has been received.
	leadSeconds = 0.003
	// A transmitter this far behind has run dry, and its index starts afresh. After
	// a shorter stall the canceller follows the slip, and the queue stays that much
	// longer, as a host that stalls needs it to.
	staleSeconds = 0.05

	// A slot must cover the time from one node's decision to send until another
	// hears it. The default suits the simulated radio.
	defaultSlot, defaultSlotSamples = 1500 * time.Microsecond, 512
	backoffSlots                    = 4
	// firstListenSeconds find the noise floor between the frames of others.
	firstListenSeconds = 0.1
)

// timing decides when a transmitter may send, and keeps the index of its samples
// in the received stream. The transmitter's turn guards it.
type timing struct {
	coupling
	placer  hw.Placer  // or nil
	burster hw.Burster // nil unless each frame is a burst
	next    int64      // the best known index of the next sample
	indexed bool       // next has been tied to the received stream

	leadSamples, staleSamples, slotSamples, firstListenSamples int64
}

func newTiming(config *Config, device hw.Device, shared coupling) timing {
	info := device.Info()
	samples := func(seconds float64) int64 { return int64(seconds * info.SampleRateHz) }
	t := timing{
		coupling: shared, indexed: shared.watch == nil,
		leadSamples: samples(leadSeconds) + 2*minLiveBlockSamples, staleSamples: samples(staleSeconds),
		slotSamples:        cmp.Or(samples(config.Slot.Seconds()), samples(defaultSlot.Seconds())+defaultSlotSamples),
		firstListenSamples: samples(firstListenSeconds),
	}
	t.placer, _ = device.(hw.Placer)
	if info.Live && !t.fills() && !sendsOneBurst(device) || t.takesTurns() {
		t.burster, _ = device.(hw.Burster)
	}
	return t
}

func (t *timing) takesTurns() bool { return t.watch != nil && t.watch.sensor != nil }
func (t *timing) fills() bool      { return t.watch != nil && t.watch.sensor == nil }

// beginFrame waits until a frame may start. endFrame follows unless it fails.
func (t *timing) beginFrame(ctx context.Context) error {
	var err error
	if t.takesTurns() {
		err = t.awaitTurn(ctx)
	}
	for err == nil && t.fills() && t.ahead() > 2*t.leadSamples {
		err = await(ctx, t.watch.sender)
	}
	if err == nil && t.placer != nil {
		t.next = t.placer.BeginFrame()
	}
	return err
}

func (t *timing) endFrame(ctx context.Context) error {
	if t.placer != nil {
		t.placer.EndFrame()
	}
	if t.burster == nil {
		return nil
	}
	return t.burster.EndBurst(ctx)
}

// ahead returns how far the written samples lead the received ones.
func (t *timing) ahead() int64 {
	h := t.watch.latest()
	if !h.started {
		return 0
	}
	if !t.indexed || h.end-t.next > t.staleSamples {
		t.next, t.indexed = h.end, true
	}
	return t.next - h.end
}

// awaitTurn listens until the channel has been idle for a random number of
// slots. The node that spoke last waits longer than any other can, so two busy
// nodes alternate and never collide again.
func (t *timing) awaitTurn(ctx context.Context) error {
	var since, backoff int64
	for {
		h := t.watch.latest()
		from := max(h.idleSince, h.first+t.firstListenSamples, t.next)
		if from != since || backoff == 0 {
			since, backoff = from, 1+rand.Int64N(backoffSlots)
			if t.indexed && from <= t.next+t.slotSamples {
				backoff += backoffSlots
			}
		}
		if h.started && h.now-since >= backoff*t.slotSamples {
			t.next, t.indexed = h.end, true
			return nil
		}
		if err := await(ctx, t.watch.sender); err != nil {
			return err
		}
	}
}

// note is told of samples before the device is.
func (t *timing) note(x [][]complex64) {
	if t.sent != nil && t.indexed {
		t.sent.add(t.next, x)
	}
	t.next += int64(len(x[0]))
}

// fill keeps an idle transmitter running on zeros until ctx ends, so that the
// delay from it to the receiver stays what it is.
func (t *transmitter) fill(ctx context.Context) error {
	for await(ctx, t.timing.watch.filler) == nil {
		select {
		case t.turn <- struct{}{}:
		default: // a frame is going out
			continue
		}
		var err error
		if missing := t.timing.leadSamples - t.timing.ahead(); missing > 0 {
			t.timing.next += missing
			err = t.writeDevice(ctx, t.silent(int(missing)))
		}
		<-t.turn
		if err != nil && ctx.Err() == nil {
			return err
		}
	}
	return nil
}
