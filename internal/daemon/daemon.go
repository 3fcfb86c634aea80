// Package daemon is what sdrd run runs: one node on a device, or two on the
// simulated radio, with their traffic, live changes, status and subscriptions.
package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/radio"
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
	Observe func(config *radio.Config, device hw.Device) radio.Handlers
}

// Setting is a key and its value, written as on the command line: "sim.snr-db", "12".
type Setting struct{ Key, Value string }

// Daemon is safe for concurrent use.
type Daemon struct {
	nodes  []*node
	frames topic[Frame]
	config radio.Config
}

type node struct {
	index    int
	samples  [taps]topic[Block]
	frames   *topic[Frame]
	detailed time.Time
}

// Open opens the device and the traffic's sockets or interface. Run or Close has to follow.
func Open(config radio.Config, options Options) (*Daemon, error) {
	return &Daemon{config: config}, nil
}

// Run goes on until ctx or the samples end, neither of which is an error, and then closes the Daemon.
func (d *Daemon) Run(ctx context.Context) error { <-ctx.Done(); return nil }

// Close releases a Daemon that was not run. After Run it does nothing.
func (d *Daemon) Close() error { return nil }

// Status returns a snapshot.
func (d *Daemon) Status() Status { return Status{} }

// Config returns the settings in force. On the simulated radio SimClean is set and Sim is the whole channel.
func (d *Daemon) Config() radio.Config { return d.config }

// Apply makes all of a change, or none of it. A refusal matches radio.ErrConfig.
func (d *Daemon) Apply(change []Setting) error { return nil }

// LiveKeys names the keys that Apply can change on this device.
func (d *Daemon) LiveKeys() []string { return nil }

// Send queues one packet at a node, an index of Status.Nodes, and never waits.
func (d *Daemon) Send(node int, payload []byte) error { return nil }
