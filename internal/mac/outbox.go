package mac

import "time"

const (
	// window is how many packets may await acknowledgement: the bits of report.held.
	window = 64

	firstTimeout, minTimeout, maxBackoff = 300 * time.Millisecond, 20 * time.Millisecond, time.Second
	// A packet is given up at this age and this many round trips more, even if
	// it has retries left: a peer that comes back should not get stale ones.
	lifetime, lifetimeTrips = 5 * time.Second, 16
)

// outbox keeps the packets from base to end until they are acknowledged.
type outbox struct {
	slots     [window]outgoing
	base, end uint16
	stats     *Stats
}

type outgoing struct {
	packet     []byte
	since      time.Time
	frame      uint16 // that carried it last
	retries    int
	open, lost bool
}

func (o *outbox) slot(seq uint16) *outgoing { return &o.slots[seq%window] }
func (o *outbox) full() bool                { return o.end-o.base == window }
func (o *outbox) empty() bool               { return o.end == o.base }

func (o *outbox) add(packet []byte, now time.Time) (seq uint16) {
	s := o.slot(o.end)
	*s = outgoing{packet: append(s.packet[:0], packet...), since: now, open: true}
	o.stats.Unacked++
	o.end++
	return o.end - 1
}

// settle closes a packet, and adds it to a count.
func (o *outbox) settle(s *outgoing, count *int64) {
	s.open = false
	o.stats.Unacked--
	*count++
}

func (o *outbox) slide() {
	for !o.empty() && !o.slot(o.base).open {
		o.base++
	}
}

// acknowledge reads a report. The air keeps frames in order, so a packet that is
// missing although a later frame has been heard is lost for certain.
func (o *outbox) acknowledge(r *report) {
	for seq := o.base; seq != o.end; seq++ {
		switch s := o.slot(seq); {
		case !s.open:
		case before(seq, r.next) || r.held>>(seq-r.next)&1 == 1:
			o.settle(s, &o.stats.Finished)
		case !before(r.latest, s.frame):
			s.lost = true
		}
	}
	o.slide()
}

// giveUp drops the lost packets without retries left, and any sent before a time.
func (o *outbox) giveUp(retries int, limit time.Time) {
	for seq := o.base; seq != o.end; seq++ {
		if s := o.slot(seq); s.open && (s.lost && s.retries >= retries || s.since.Before(limit)) {
			o.settle(s, &o.stats.GivenUp)
		}
	}
	o.slide()
}

func (o *outbox) firstLost() (seq uint16, found bool) {
	for seq := o.base; seq != o.end; seq++ {
		if s := o.slot(seq); s.open && s.lost {
			return seq, true
		}
	}
	return 0, false
}

// roundTrip is the timer of RFC 6298.
type roundTrip struct {
	mean, deviation time.Duration
	backoff         int
}

func (r *roundTrip) add(sample time.Duration) {
	if r.mean == 0 {
		r.mean, r.deviation = sample, sample/2
		return
	}
	r.deviation += ((sample - r.mean).Abs() - r.deviation) / 4
	r.mean += (sample - r.mean) / 8
}

func (r *roundTrip) timeout() time.Duration {
	plain := firstTimeout
	if r.mean > 0 {
		plain = r.mean + max(4*r.deviation, minTimeout)
	}
	return max(plain, min(plain<<min(r.backoff, 6), maxBackoff))
}
