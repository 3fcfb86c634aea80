package daemon

import (
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
)

// simUsers give the users of a simulated uplink their test payloads.
type simUsers struct {
	pattern traffic.Pattern
	sent    ledger
	stopped atomic.Bool

	// These belong to the goroutine that reads the station's device.
	rounds  uint32
	ending  bool
	payload []byte
}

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

// openStation makes the one node that hears all simulated users.
func (d *Daemon) openStation(config radio.Config, options Options) error {
	d.users = &simUsers{pattern: d.plan.Load().pattern, payload: make([]byte, config.PayloadBytes)}
	cell, err := config.OpenCell(d.users.next)
	if err != nil {
		return err
	}
	d.medium = cell
	if err := d.addNode(config, cell, options); err != nil {
		return err
	}
	d.nodes[0].heard = &d.users.sent
	return nil
}

// next lets a round that has begun be a whole one.
func (u *simUsers) next(node uint8) []byte {
	if node == 0 {
		u.rounds, u.ending = u.rounds+1, u.stopped.Load()
	}
	if u.ending {
		return nil
	}
	u.pattern.Fill(u.payload, traffic.Tag{Node: node, Index: u.rounds - 1})
	u.sent.begin(u.payload)
	u.sent.finish(true, time.Now())
	return u.payload
}
