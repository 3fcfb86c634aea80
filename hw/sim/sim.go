// Package sim is a simulated radio: a medium shared by nodes, whose every
// antenna hears every other, and its own transmitters, with a real link's
// faults. It starts no goroutines: Read works out what has arrived.
//
// A node sends and receives by one clock. Its device says where its samples lie
// in the received stream, as radio.Placer describes.
package sim

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

// Channel lists the impairments between the nodes, and each node's leakage into
// itself; docs/channel.md describes its fields. The zero value is a perfect link.
type Channel = impair.Config

// DefaultChannel returns a good indoor link between cheap radios, each of which
// hears itself 25 dB above its peer. Its carrier offset is 0.26 of one of 64
// subcarriers at 1 MS/s, and within 4 subcarriers down to 64 kS/s.
func DefaultChannel() Channel {
	return Channel{
		SNRDB:  new(25.0),
		Taps:   impair.Taps{1, 0.2 - 0.15i, 0, -0.05 + 0.1i},
		CFOHz:  4000,
		SCOPPM: 20, LinewidthHz: 2,
		TxIQDB: 0.1, TxIQDeg: 0.5,
		Amp: "rapp", AmpBackoffDB: new(12.0),
		RxIQDB: 0.2, RxIQDeg: 1,
		ADCBits: 12,
		LeakDB:  new(25.0), LeakDelaySamples: 100, LeakDriftHz: 0.05, LeakCarrierDB: new(-45.0),
		LeakEchoes: impair.Echoes{{DelaySamples: 0.3}, {DelaySamples: 1.6, LevelDB: -18}, {DelaySamples: 4.2, LevelDB: -32}},
	}
}

// Config describes a Medium.
type Config struct {
	// SampleRateHz is from 1e3 to 1e8; 0 means 1e6.
	SampleRateHz float64
	// Nodes is from 2 to 64, and 0 means 2. Each has Antennas, from 1 to 128,
	// that both send and receive; 0 means 1.
	Nodes, Antennas int
	// TxAntennas, if set, is the number that send; Antennas then only receive.
	TxAntennas int
	// Seed selects the noise and fading, which differ from path to path.
	Seed uint64
	// Channel leads from the first node to the last. The carriers and clocks of
	// the others lie evenly between theirs, and the way back has the opposite offsets.
	Channel Channel
	// RefPower is the transmitters' mean power, to which the channel's levels
	// refer; 0 means 1/16.
	RefPower float64
	// Unpaced takes the clock away: a node receives just what was written, readers
	// and writers wait for each other, and nothing is lost. With leakage, a node
	// also waits for itself. The last 600 or so samples arrive after the next
	// Write, or after the others' Close and before io.EOF.
	Unpaced bool
}

const (
	defaultRateHz, minRateHz, maxRateHz = 1e6, 1e3, 1e8
	defaultRefPower                     = 1.0 / 16
	maxNodes, maxAntennas               = 64, 128
)

func (c Config) withDefaults() Config {
	c.SampleRateHz, c.RefPower = cmp.Or(c.SampleRateHz, defaultRateHz), cmp.Or(c.RefPower, defaultRefPower)
	c.Nodes, c.Antennas = cmp.Or(c.Nodes, 2), cmp.Or(c.Antennas, 1)
	return c
}

func (c Config) validate() error {
	var err error
	switch {
	case !(c.SampleRateHz >= minRateHz && c.SampleRateHz <= maxRateHz):
		err = fmt.Errorf("rate is %g: it must be between %g and %g", c.SampleRateHz, minRateHz, maxRateHz)
	case c.Nodes < 2 || c.Nodes > maxNodes:
		err = fmt.Errorf("nodes is %d: it must be between 2 and %d", c.Nodes, maxNodes)
	case c.Antennas < 1 || c.Antennas > maxAntennas:
		err = fmt.Errorf("antennas is %d: it must be between 1 and %d", c.Antennas, maxAntennas)
	case c.TxAntennas < 1 || c.TxAntennas > maxAntennas:
		err = fmt.Errorf("tx-antennas is %d: it must be between 1 and %d", c.TxAntennas, maxAntennas)
	default:
		err = c.stream().Validate(c.Channel)
	}
	if err != nil {
		return fmt.Errorf("simulated radio: %w", err)
	}
	return nil
}

// share is a node's part of the channel's carrier and clock offsets.
func (c Config) share(node int) float64 { return float64(node) / float64(c.Nodes-1) }

// speed is a node's sample rate over the first node's.
func (c Config) speed(node int) float64 { return 1 + c.share(node)*c.Channel.SCOPPM/1e6 }

func (c Config) between(from, to int) Channel {
	channel := c.Channel
	channel.CFOHz *= c.share(to) - c.share(from)
	channel.SCOPPM = (c.speed(to)/c.speed(from) - 1) * 1e6
	return channel
}

// stream has a seed of its own for each list of nodes and antennas.
func (c Config) stream(place ...int) impair.Stream {
	return impair.Stream{SampleRateHz: c.SampleRateHz, RefPower: c.RefPower, Seed: c.Seed}.At(place...)
}

// Medium joins the devices of several nodes. It is safe for concurrent use.
type Medium struct {
	devices []*device

	mu     sync.Mutex // also guards every air and clock
	config *Config    // replaced, never changed
}

// New returns a medium whose clock starts at the first Read or Write on any device.
func New(cfg Config) (*Medium, error) {
	cfg = cfg.withDefaults()
	cfg.TxAntennas = cmp.Or(cfg.TxAntennas, cfg.Antennas)
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	m, start, airs := &Medium{config: &cfg}, new(epoch), make([]*air, cfg.Nodes)
	for node := range airs {
		var pace *clock
		if !cfg.Unpaced {
			pace = &clock{epoch: start, rateHz: cfg.SampleRateHz * cfg.speed(node)}
		}
		airs[node] = newAir(cfg, pace)
	}
	for node, sent := range airs {
		info := hw.Info{
			Name: fmt.Sprintf("sim-%d", node), SampleRateHz: cfg.SampleRateHz,
			RxChannels: cfg.Antennas + cfg.Channel.Blockers, TxChannels: cfg.TxAntennas, Live: !cfg.Unpaced, Samples: -1,
		}
		m.devices = append(m.devices, &device{medium: m, info: info, sent: sent, receiver: newReceiver(m, node, airs), closed: make(chan struct{})})
	}
	return m, nil
}

// Device returns the radio of a node, counted from 0. After its Close, Read and
// Write return fs.ErrClosed.
func (m *Medium) Device(node int) hw.Device { return m.devices[node] }

// SetChannel changes the channel from the next Read on, and no sample is lost. A
// change to the path between the nodes may spoil the frames that are in flight.
// After an error the channel is as it was.
func (m *Medium) SetChannel(channel Channel) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	cfg := *m.config
	cfg.Channel = channel
	if err := cmp.Or(m.config.keepsBlockers(channel), cfg.validate()); err != nil {
		return err
	}
	m.config = &cfg
	for node, d := range m.devices {
		if pace := d.sent.clock; pace != nil {
			pace.setRate(cfg.SampleRateHz * cfg.speed(node))
		}
	}
	m.wakeReaders()
	return nil
}

func (m *Medium) wakeReaders() {
	for _, d := range m.devices {
		if d.receiver.stalled {
			d.receiver.stalled = false
			d.receiver.sleeper.wake()
		}
	}
}
