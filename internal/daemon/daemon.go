// Package daemon is what sdrd run runs: one node on a device, or two on the
// simulated radio, with their traffic, live changes, status and subscriptions.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

const (
	// sendGrace is how long a stop waits for the frames that are going out.
	sendGrace = time.Second
	// What a sender has handed to the simulated radio is heard within this time
	// and this many samples more.
	simLatency        = 50 * time.Millisecond
	simLatencySamples = 1024
	settleLimit       = 2 * time.Second
)

var (
	// ErrQueueFull is returned by Send while the link is behind.
	ErrQueueFull = errors.New("the queue of packets is full: try again")
	// ErrPayload matches Send's refusal of an empty or oversize payload.
	ErrPayload = errors.New("the payload does not fit a frame")
)

// Options are what a program adds to a Config. The zero value is silent.
type Options struct {
	Log zerolog.Logger
	// Observe, if set, is called for each node before its radio is made. The
	// handlers that it returns are called as well as the daemon's own.
	Observe func(config *setup.Config, device hw.Device) radio.Handlers
}

// Setting is a key and its value, written as on the command line: "sim.snr-db", "12".
// An empty value is the key's default.
type Setting struct{ Key, Value string }

// Daemon is safe for concurrent use.
type Daemon struct {
	log     zerolog.Logger
	nodes   []*node
	medium  sim.Device // one of the simulated radio's; nil on any other device
	users   *simUsers  // nil unless that is an uplink
	port    *port
	frames  topic[Frame]
	started time.Time

	applying sync.Mutex
	plan     atomic.Pointer[plan]
	changes  atomic.Int64

	closeOnce sync.Once
	ended     atomic.Pointer[time.Time]
}

// Open opens the device and the traffic's sockets or interface. Run or Close has to follow.
func Open(config setup.Config, options Options) (*Daemon, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	p, err := newPlan(config)
	if err != nil {
		return nil, err
	}
	d := &Daemon{log: options.Log}
	d.plan.Store(p)
	// The port goes first, so that no radio is keyed and no file emptied in vain.
	if d.port, err = openPort(p, d.log); err == nil {
		err = d.openNodes(config, options)
	}
	if err == nil && d.port.source != nil && d.nodes[0].device.Info().TxChannels == 0 && p.traffic == trafficUDP {
		err = refusal("udp-in needs a transmitter, which %s lacks: leave it out", d.nodes[0].device.Info().Name)
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	d.started = time.Now()
	return d, nil
}

func simulated(config *setup.Config) bool {
	return config.Device == "" || strings.EqualFold(config.Device, "sim")
}

func (d *Daemon) openNodes(config setup.Config, options Options) error {
	if !simulated(&config) {
		if config.Sim != nil || config.SimClean {
			d.log.Warn().Msgf("the simulated channel's settings have no effect on the device %s", config.Device)
		}
		device, err := config.OpenDevice(radio.ForNode)
		if err != nil {
			return err
		}
		return d.addNode(config, device, options)
	}
	if config.Users != 0 {
		return d.openStation(config, options)
	}
	near, far, err := config.OpenSim()
	if err != nil {
		return err
	}
	d.medium = near
	first := uint8(1)
	if config.Node != nil {
		first = *config.Node
	}
	for i, device := range []hw.Device{near, far} {
		config.Node = new(first + uint8(i))
		if err := d.addNode(config, device, options); err != nil {
			return err
		}
	}
	a, b := d.nodes[0], d.nodes[1]
	a.sent, b.sent = new(ledger), new(ledger)
	a.heard, b.heard = b.sent, a.sent
	return nil
}

// Run goes on until ctx or the samples end, neither of which is an error, and
// then closes the Daemon. The senders stop first, so that no frame is cut short.
func (d *Daemon) Run(ctx context.Context) error {
	sending, stopSending := context.WithCancel(ctx)
	defer stopSending()
	onAir, leaveAir := context.WithCancel(context.WithoutCancel(ctx))
	defer leaveAir()

	var senders, others sync.WaitGroup
	errs := make([]error, 2*len(d.nodes)+1)
	start := func(group *sync.WaitGroup, result *error, work func() error) {
		group.Go(func() {
			if *result = work(); *result != nil {
				stopSending()
			}
		})
	}
	for i, n := range d.nodes {
		start(&others, &errs[2*i], func() error {
			defer stopSending()
			return n.radio.Run(onAir)
		})
		if n.device.Info().TxChannels > 0 {
			start(&senders, &errs[2*i+1], func() error { return n.transmit(sending, onAir) })
		}
	}
	var carriers sync.WaitGroup
	start(&carriers, &errs[len(errs)-1], func() error { return d.port.carryIn(d.nodes[0]) })
	carriers.Go(d.port.carryOut)

	d.followRecent(sending)
	impatience := time.AfterFunc(sendGrace, leaveAir)
	senders.Wait()
	if d.users != nil { // the station's stream ends with their last round
		d.users.stopped.Store(true)
		others.Wait()
	}
	if impatience.Stop() && d.medium != nil && d.users == nil {
		d.settle()
	}
	leaveAir()
	others.Wait()
	closeErr := d.close(false)
	carriers.Wait()
	return errors.Join(append(errs, closeErr)...)
}

// settle waits until the receivers have been given all that was sent.
func (d *Daemon) settle() {
	rateHz := d.nodes[0].device.Info().SampleRateHz
	end := int64((time.Since(d.started)+simLatency).Seconds()*rateHz) + simLatencySamples
	behind := func(n *node) bool {
		stats := n.radio.Stats()
		return stats.SamplesReceived+stats.SamplesDropped < end
	}
	for deadline := time.Now().Add(settleLimit); slices.ContainsFunc(d.nodes, behind) && time.Now().Before(deadline); {
		time.Sleep(simLatency / 10)
	}
}

// Close releases a Daemon that was not run. After Run it does nothing.
func (d *Daemon) Close() error { return d.close(true) }

// close leaves the radios alone once they have run, which closes them.
func (d *Daemon) close(unrun bool) (err error) {
	d.closeOnce.Do(func() {
		for _, n := range d.nodes {
			if unrun {
				err = errors.Join(err, n.radio.Close())
			}
			n.samples[Raw].end()
			n.samples[Cancelled].end()
		}
		d.frames.end()
		err = errors.Join(err, d.port.close(!unrun))
		d.ended.Store(new(time.Now()))
	})
	return err
}

// Send queues one packet at a node, an index of Status.Nodes, and never waits.
func (d *Daemon) Send(node int, payload []byte) error {
	n, err := d.node(node)
	switch {
	case err != nil:
		return err
	case d.ended.Load() != nil:
		return radio.ErrClosed
	case n.device.Info().TxChannels == 0:
		return fmt.Errorf("%s cannot transmit: %w", n.device.Info().Name, hw.ErrUnsupported)
	}
	return n.offer(payload)
}
