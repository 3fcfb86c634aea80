// Package sim is a simulated radio: a medium shared by nodes, whose every
// antenna hears every other, and its own transmitters, with a real link's
// faults. It starts no goroutines: Read works out what has arrived.
//
// A node sends and receives by one clock. Its device says where its samples lie
// in the received stream, as hw.Placer describes.
package sim

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
)

// Device is a simulated radio, whose channel can change while it runs.
type Device interface {
	hw.Device
	// SetChannel changes the channel of all the nodes from the next Read on, and no
	// sample is lost. A change to the path between the nodes may spoil the frames
	// that are in flight. After an error the channel is as it was. It may be
	// called from any goroutine.
	SetChannel(Channel) error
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

// Device returns the radio of a node, counted from 0. It is also a hw.Placer.
func (m *Medium) Device(node int) Device { return m.devices[node] }

func (m *Medium) setChannel(channel Channel) error {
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
