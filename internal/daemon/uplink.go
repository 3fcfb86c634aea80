package daemon

import (
	"io"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/tx"
)

// maxUserGapSamples bounds a round, which the simulated station holds whole for each user.
const maxUserGapSamples = 1 << 20

// checkUplink refuses what needs a way back to the users, or a way into them.
func (p *plan) checkUplink() error {
	switch config := &p.config; {
	case config.Users == 0:
	case !p.link.Plain():
		return refusal("an uplink of %d users carries packets one way: remove ack, adapt and tun", config.Users)
	case simulated(config) && p.traffic != trafficTest:
		return refusal("simulated users send only test payloads: set traffic = \"test\", or name a --device")
	}
	return nil
}

// openStation makes the one node that hears all simulated users, who are numbered from 0.
func (d *Daemon) openStation(config setup.Config, options Options) (err error) {
	if config.BandwidthHz != 0 || config.OffsetHz != 0 {
		return refusal("the %d simulated users fill the stream: remove bandwidth and offset", config.Users)
	}
	if config.GapSamples > maxUserGapSamples {
		return refusal("gap is %d, but simulated users leave at most %d: lower it", config.GapSamples, maxUserGapSamples)
	}
	if d.users, err = newSimUsers(&config); err != nil {
		return refused{err}
	}
	cell := sim.Config{SampleRateHz: config.SampleRateHz, Seed: config.Seed, Channel: config.SimChannel(), Nodes: config.Users, Antennas: config.RxAntennas}
	if config.LevelDBFS != nil {
		cell.RefPower = math.Pow(10, *config.LevelDBFS/10)
	}
	if d.medium, err = sim.NewCell(cell, d.users.round); err != nil {
		return refused{err}
	}
	if err := d.addNode(config, d.medium, options); err != nil {
		return err
	}
	d.nodes[0].heard = &d.users.sent
	return nil
}

// simUsers are the transmitters of a simulated uplink, which send test payloads.
type simUsers struct {
	sent    ledger
	stopped atomic.Bool

	// These belong to the goroutine that reads the station's device.
	modulators []*tx.Transmitter
	mode       tx.Mode
	pattern    traffic.Pattern
	payload    []byte
	gap        []complex64
	rounds     uint32
}

func newSimUsers(config *setup.Config) (*simUsers, error) {
	u := &simUsers{mode: config.Mode(), pattern: config.Pattern(), payload: make([]byte, config.PayloadBytes), gap: make([]complex64, config.GapSamples)}
	for node := range config.Users {
		modulator, err := tx.New(tx.Config{Air: config.Air(), Node: uint8(node), Antennas: config.TxAntennas, LevelDBFS: config.LevelDBFS})
		if err != nil {
			return nil, err
		}
		u.modulators = append(u.modulators, modulator)
	}
	return u, nil
}

// round makes one frame of each user's, until they are stopped.
func (u *simUsers) round(users [][]complex64) error {
	if u.stopped.Load() {
		return io.EOF
	}
	for node, modulator := range u.modulators {
		u.pattern.Fill(u.payload, traffic.Tag{Node: uint8(node), Index: u.rounds})
		u.sent.begin(u.payload)
		u.sent.finish(true, time.Now())
		samples, err := modulator.FrameSamples(u.mode, len(u.payload))
		if err != nil {
			return err
		}
		if users[node], err = modulator.Append(slices.Grow(users[node][:0], samples+1+len(u.gap)), u.mode, u.payload); err != nil {
			return err
		}
		users[node] = append(users[node], u.gap...)
	}
	u.rounds++
	return nil
}
