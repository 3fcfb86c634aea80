package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/rs/zerolog"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

const (
	// silenceSeconds at a time keep a pipe or a file running between frames.
	silenceSeconds = 0.001
	refusalPause   = 100 * time.Millisecond
)

// node joins a radio to its link layer.
type node struct {
	index   int
	number  uint8
	log     zerolog.Logger
	device  hw.Device
	radio   *radio.Radio
	duplex  string
	port    *port // nil unless packets leave by this node
	samples [taps]topic[Block]
	frames  *topic[Frame]
	// The frames to and from the peer; nil unless it is in this process.
	sent, heard *ledger

	wake     chan struct{}
	detailed time.Time // belongs to the frame handler

	mu         sync.Mutex
	plan       *plan
	link       *mac.Link
	testIndex  uint32
	testPacket []byte
	meter      meter
}

func (d *Daemon) addNode(config setup.Config, device hw.Device, options Options) (err error) {
	p := d.plan.Load()
	n := &node{index: len(d.nodes), log: d.log, device: device, frames: &d.frames, wake: make(chan struct{}, 1)}
	if config.Node != nil {
		n.number = *config.Node
	}
	if d.medium == nil || n.index == 1 {
		n.port = d.port
	}
	n.link = mac.New(p.link, n.deliver)
	n.adopt(p)

	var extra radio.Handlers
	if options.Observe != nil {
		extra = options.Observe(&config, device)
	}
	config.Detail = true // a watcher may come at any time, and it costs a copy
	if n.radio, err = radio.New(config.Config, device, n.handlers(extra, config.Channel)); err != nil {
		return err
	}
	if n.duplex = n.radio.Stats().Duplex; config.Node == nil && !p.pattern.WiFi && n.duplex != radio.DuplexOff {
		d.log.Warn().Msg("this node cannot tell its own frames from its peer's: give each a different --node")
	}
	d.nodes = append(d.nodes, n)
	return nil
}

func (n *node) handlers(extra radio.Handlers, channel int) radio.Handlers {
	all := extra
	all.Raw, all.Samples = n.tapped(Raw, channel, extra.Raw), n.tapped(Cancelled, channel, extra.Samples)
	all.Frame = func(f *rx.Frame) error {
		if n.receive(f); extra.Frame != nil {
			return extra.Frame(f)
		}
		return nil
	}
	return all
}

func (n *node) adopt(p *plan) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.plan, n.meter.onAir.Pattern, n.meter.delivered.Pattern = p, p.pattern, p.pattern
	n.link.Configure(p.link)
	n.rouse()
}

func (n *node) rouse() {
	select {
	case n.wake <- struct{}{}:
	default:
	}
}

func (n *node) receive(f *rx.Frame) {
	now := time.Now()
	defer n.publishFrame(f, now)
	if f.Own {
		return
	}
	n.heard.hear(f.Payload, f.CRCOK)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.meter.hear(f, n.plan.link.Plain())
	if n.link.Measure(f.SNRDB, f.EVMDB); !f.CRCOK {
		return
	}
	if err := n.link.Receive(f.Payload, now); err != nil && n.link.Stats().Foreign == 1 {
		n.log.Warn().Msgf("%v, so it is dropped: give both ends the same traffic, ack and adapt", err)
	}
	n.rouse()
}

// deliver is called by the link, with the lock held.
func (n *node) deliver(packet []byte) {
	n.meter.deliver(packet, n.plan.link.Plain())
	if n.port != nil {
		n.port.put(packet)
	}
}

func (n *node) offer(packet []byte) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if len(packet) < 1 || len(packet) > n.plan.maxPacketBytes {
		return fmt.Errorf("%w: it has %d bytes; use 1 to %d", ErrPayload, len(packet), n.plan.maxPacketBytes)
	}
	if !n.link.Offer(packet, time.Now()) {
		return ErrQueueFull
	}
	n.rouse()
	return nil
}

// next fills the time that other packets leave with test payloads.
func (n *node) next() ([]byte, tx.Mode, time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now, testing := time.Now(), n.plan.traffic == trafficTest
	if length := n.plan.config.PayloadBytes; testing && n.link.Hungry() {
		n.testPacket = slices.Grow(n.testPacket[:0], length)[:length]
		n.plan.pattern.Fill(n.testPacket, traffic.Tag{Node: n.number, Index: n.testIndex})
		n.link.Offer(n.testPacket, now)
		n.testIndex++
	}
	payload, mode, wait := n.link.Next(now)
	if testing && n.link.Hungry() {
		wait = 0
	}
	return payload, mode, wait
}

// transmit sends until ctx ends. Only the end of onAir cuts a frame short.
func (n *node) transmit(ctx, onAir context.Context) (err error) {
	info, timer := n.device.Info(), time.NewTimer(mac.Forever)
	defer timer.Stop()
	for err == nil && ctx.Err() == nil {
		payload, mode, wait := n.next()
		switch {
		case payload != nil:
			err = n.send(onAir, mode, payload)
		case !info.Live:
			err = n.radio.SendSilence(onAir, max(1, int(silenceSeconds*info.SampleRateHz)))
		default:
			timer.Reset(min(wait, time.Hour))
			select {
			case <-timer.C:
			case <-n.wake:
			case <-ctx.Done():
			}
		}
	}
	switch {
	case errors.Is(err, radio.ErrClosed), errors.Is(err, context.Canceled): // Run says why
		return nil
	case errors.Is(err, syscall.EPIPE) && info.RxChannels > 0: // its last samples end the run
		n.log.Info().Msg("the other node has stopped")
		return nil
	}
	return err
}

func (n *node) send(ctx context.Context, mode tx.Mode, payload []byte) error {
	n.sent.begin(payload)
	err := n.radio.SendMode(ctx, mode, payload)
	if n.sent.finish(err == nil, time.Now()); errors.Is(err, radio.ErrConfig) {
		n.log.Warn().Msgf("a frame from before the latest change was not sent: %v", err)
		time.Sleep(refusalPause)
		return nil
	}
	return err
}
