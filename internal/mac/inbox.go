package mac

import "math"

// inbox puts the peer's packets in order, and keeps the report on them.
type inbox struct {
	report
	slots    [window][]byte
	snr, evm average
	deliver  func([]byte)
	stats    *Stats
}

// average follows a measurement in dB over some eight frames.
type average struct {
	value float64
	begun bool
}

func (a *average) add(db float64) {
	switch db = min(max(db, -100), 100); {
	case math.IsNaN(db):
	case a.begun:
		a.value += (db - a.value) / 8
	default:
		a.value, a.begun = db, true
	}
}

// unmeasured stands in a report for a figure that there is none of.
const unmeasured = math.MinInt8

func (a *average) rounded() int8 {
	if !a.begun {
		return unmeasured
	}
	return int8(math.Round(a.value))
}

func (in *inbox) take(h *header, packet []byte) {
	carried := uint16(min(len(packet), 1))
	if h.session != in.about {
		if in.about != 0 {
			in.stats.PeerRestarts++
		}
		in.skipTo(in.next + window)
		in.about, in.next, in.latest, in.heard = h.session, h.base, h.frame-carried, 0
	}
	if sent := h.frame - in.latest; sent > carried {
		in.stats.FramesLost += int64(sent - carried)
	}
	in.latest, in.heard = h.frame, in.heard+carried
	// Frames keep their order, so a base that seems far behind has wrapped during an outage.
	if in.next-h.base > window {
		in.skipTo(h.base)
	}
	switch ahead := h.base + uint16(h.offset) - in.next; {
	case len(packet) == 0:
	case h.flags&flagReliable == 0:
		in.hand(packet)
	case ahead >= window || in.held>>ahead&1 == 1:
		in.stats.Duplicates++
	default:
		slot := &in.slots[(in.next+ahead)%window]
		*slot, in.held = append((*slot)[:0], packet...), in.held|1<<ahead
	}
	for in.held&1 == 1 {
		in.advance()
	}
}

// skipTo stops waiting for the packets before seq.
func (in *inbox) skipTo(seq uint16) {
	for in.held != 0 && in.next != seq {
		in.advance()
	}
	in.next = seq
}

func (in *inbox) advance() {
	if in.held&1 == 1 {
		in.hand(in.slots[in.next%window])
	}
	in.next, in.held = in.next+1, in.held>>1
}

func (in *inbox) hand(packet []byte) {
	in.stats.Delivered++
	in.deliver(packet)
}
