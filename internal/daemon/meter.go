package daemon

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	recentInterval, recentReadings = 250 * time.Millisecond, 5
	// maxSeqGap tells frames that were missed from a sender that began again.
	maxSeqGap = 1 << 14
)

// meter measures what a node hears from others. The node's lock guards it.
type meter struct {
	// Under a link header, bits are checked before the retries and packets after them.
	onAir, delivered traffic.Checker
	goodBytes        int64
	heard, good      int64
	snr, evm         sum
	skipped          int64 // by the numbers in native headers
	lastSeq          map[uint8]uint16
	history          []reading
}

type sum struct{ total, count float64 }

func (s *sum) add(value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		s.total, s.count = s.total+value, s.count+1
	}
}

func (s sum) meanSince(before sum) float64 {
	return (s.total - before.total) / (s.count - before.count)
}

// reading is the totals at one time.
type reading struct {
	at             time.Time
	test           traffic.Result
	goodBytes      int64
	expected, good int64 // frames
	snr, evm       sum
}

func (m *meter) hear(f *rx.Frame, plain bool) {
	if m.heard++; f.CRCOK {
		m.good++
	}
	m.snr.add(f.SNRDB)
	m.evm.add(f.EVMDB)
	if plain {
		m.onAir.Check(f.Payload, f.CRCOK)
	} else if len(f.Payload) > mac.HeaderBytes {
		m.onAir.Check(f.Payload[mac.HeaderBytes:], f.CRCOK)
	}
	if f.Mbps != 0 {
		return
	}
	if last, known := m.lastSeq[f.Source]; known && f.Seq != 0 && f.Seq-last-1 < maxSeqGap {
		m.skipped += int64(f.Seq - last - 1)
	} else if m.lastSeq == nil {
		m.lastSeq = map[uint8]uint16{}
	}
	m.lastSeq[f.Source] = f.Seq
}

func (m *meter) deliver(packet []byte, plain bool) {
	if m.goodBytes += int64(len(packet)); !plain {
		m.delivered.Check(packet, true)
	}
}

// read needs the node's lock.
func (n *node) read(now time.Time, air AirStats) reading {
	m := &n.meter
	r := reading{at: now, test: m.onAir.Result(false), goodBytes: m.goodBytes, good: m.good, snr: m.snr, evm: m.evm}
	if !n.plan.link.Plain() {
		packets := m.delivered.Result(false)
		r.test.Sent, r.test.Intact = packets.Sent, packets.Intact
	}
	switch {
	case n.heard != nil:
		r.expected, r.good = air.Sent-air.InFlight, air.Good
	case !n.plan.pattern.WiFi:
		r.expected = m.heard + m.skipped
	default: // 802.11 numbers no frames of its own
		r.expected = max(m.heard, m.good+r.test.Sent-r.test.Intact, m.good+n.link.Stats().FramesLost)
	}
	return r
}

func (r reading) since(before reading) Recent {
	return Recent{
		GoodputBPS: 8 * float64(r.goodBytes-before.goodBytes) / max(r.at.Sub(before.at).Seconds(), 1e-3),
		PER:        min(max(1-float64(r.good-before.good)/float64(r.expected-before.expected), 0), 1),
		BER:        float64(r.test.BitErrors-before.test.BitErrors) / float64(r.test.Bits-before.test.Bits),
		SNRDB:      r.snr.meanSince(before.snr), EVMDB: r.evm.meanSince(before.evm),
	}
}

// followRecent keeps the readings that Recent is measured from, until ctx ends.
func (d *Daemon) followRecent(ctx context.Context) {
	ticker := time.NewTicker(recentInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			for _, n := range d.nodes {
				air, _ := n.heard.stats(now, false)
				n.mu.Lock()
				n.meter.history = append(n.meter.history, n.read(now, air))
				n.meter.history = slices.Delete(n.meter.history, 0, max(0, len(n.meter.history)-recentReadings))
				n.mu.Unlock()
			}
		}
	}
}
