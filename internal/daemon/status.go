package daemon

import (
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/tx"
)

// Status is a snapshot. Counts run from the start, across every change of the
// settings. A measurement that has not been made is NaN.
type Status struct {
	Seconds   float64
	Simulated bool
	Stopped   bool // the counts are final
	Traffic   string
	Changes   int64 // that Apply has accepted
	Nodes     []NodeStatus
}

// NodeStatus describes one node: what it sends, and what it hears from its peer.
type NodeStatus struct {
	Number uint8   // the source in its frames
	Device hw.Info // with the frequency now in force
	Tuning hw.Tuning
	Radio  radio.Stats // each stage of the receiver, frames sent, the canceller
	Mode   tx.Mode     // of its next frame, with no field left to a default

	// Test counts the test payloads from the peer, those never detected included.
	// Its packets are counted after any retries, and its bits before.
	Test traffic.Result
	// Link counts the packets that this node sends and receives.
	Link mac.Stats
	// Port counts what passes between the node and its socket or interface.
	Port PortStats
	// Air accounts for the frames of the peer. It is zero unless both ends are here.
	Air AirStats

	GoodBytes int64   // of payloads from the peer, without link headers or duplicates
	MeanSNRDB float64 // since the start
	Recent    Recent
}

// Recent are measurements over the last second or so.
type Recent struct {
	GoodputBPS float64
	// PER includes frames that were never detected. BER needs test payloads, and
	// includes the frames that failed their CRC.
	PER, BER     float64
	SNRDB, EVMDB float64
}

// PortStats count packets. Each that came In is Oversize, Dropped, or offered to the link.
type PortStats struct {
	In       int64 `json:"in"`
	Oversize int64 `json:"oversize"` // too long for a frame, or empty, and so not sent
	Dropped  int64 `json:"dropped"`  // the queue was full
	Out      int64 `json:"out"`
	Refused  int64 `json:"refused"` // on the way out: by the system, or for a full queue
}

// AirStats give the fate of each frame sent to a node: Sent is the sum of the four that follow it.
type AirStats struct {
	Sent int64 `json:"sent"`
	Good int64 `json:"good"`
	Bad  int64 `json:"bad"` // failed the CRC
	// Missed were never detected, as a later frame or five seconds of waiting show.
	Missed int64 `json:"missed"`
	// InFlight were sent after the latest that was heard. At the stop they become Missed.
	InFlight int64 `json:"in_flight"`
	// Stray are good frames that match none in flight. There should be none.
	Stray int64 `json:"stray"`
}

// Status returns a snapshot.
func (d *Daemon) Status() Status {
	now, ended := time.Now(), d.ended.Load()
	if ended != nil {
		now = *ended
	}
	s := Status{
		Seconds: now.Sub(d.started).Seconds(), Simulated: d.medium != nil, Stopped: ended != nil,
		Traffic: d.plan.Load().traffic, Changes: d.changes.Load(),
	}
	for _, n := range d.nodes {
		s.Nodes = append(s.Nodes, n.status(d.started, now, s.Stopped))
	}
	d.port.fillStats(&s.Nodes[0].Port, &s.Nodes[len(s.Nodes)-1].Port)
	return s
}

func (n *node) status(started, now time.Time, final bool) NodeStatus {
	s := NodeStatus{Number: n.number, Device: n.device.Info(), Radio: n.radio.Stats()}
	if tuner, ok := n.device.(hw.Tuner); ok {
		s.Tuning = tuner.Tuning()
		s.Device.FrequencyHz = s.Tuning.FrequencyHz
	}
	var overdue bool
	s.Air, overdue = n.heard.stats(now, final)

	n.mu.Lock()
	defer n.mu.Unlock()
	latest, earlier := n.read(now, s.Air), reading{at: started}
	if len(n.meter.history) == recentReadings {
		earlier = n.meter.history[0]
	}
	s.Mode, s.Link, s.Test, s.GoodBytes = n.link.Mode(), n.link.Stats(), latest.test, latest.goodBytes
	s.MeanSNRDB, s.Recent = latest.snr.meanSince(sum{}), latest.since(earlier)
	if overdue && latest.good == earlier.good {
		s.Recent.PER = 1
	}
	return s
}
