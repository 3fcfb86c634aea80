// Package mac is the link layer between two nodes: a queue bounded in time,
// selective acknowledgement and retry, and rate adaptation. It has no goroutines
// and no clock: the caller says what time it is.
package mac

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/sdrd-radio/sdrd/tx"
)

const (
	// Forever is a wait that only a packet or a frame can end.
	Forever = time.Duration(math.MaxInt64)

	// An acknowledgement waits this long for a packet to ride on; a mere report, longer.
	ackDelay, reportDelay = 2 * time.Millisecond, 50 * time.Millisecond
	// The peer is silent once it has ignored this many frames, for this long and a few round trips.
	silentFrames, silentTime = 3, 400 * time.Millisecond
)

// Config describes a Link. Unless it is plain, which both ends have to agree on,
// the ends may differ.
type Config struct {
	Header bool // even without Ack and Adapt
	Ack    bool
	Adapt  bool
	// Retries follow a packet's first transmission.
	Retries int
	// MaxWait is how long a packet may stay in the queue.
	MaxWait time.Duration
	// Mode has no field left to a default. Adapt starts from it.
	Mode tx.Mode
}

// Plain says whether each payload is just a packet.
func (c Config) Plain() bool { return !c.Header && !c.Ack && !c.Adapt }

// SlowestMode is the one that makes the longest frames.
func (c Config) SlowestMode() tx.Mode {
	if c.Adapt {
		return stepsOf(c.Mode)[0].mode
	}
	return c.Mode
}

// Link is one end. It is not safe for concurrent use.
type Link struct {
	config  Config
	session uint32
	stats   Stats
	queue   queue
	out     outbox
	in      inbox
	adapter *adapter // nil without Adapt
	payload []byte

	frame    uint16 // counts those with a packet
	leaving  bool   // the latest is with the radio
	left     [window]time.Time
	trip     roundTrip
	timer    time.Time // when the latest frame that needs an answer left
	peer     report    // the latest about us
	reminded int       // times that the peer was told of a base beyond its next

	ignored      int // frames since that report
	ignoredSince time.Time
	reportDue    time.Time // zero if the peer is owed none
}

// New returns a Link that calls deliver with each packet from the peer, which is
// valid during the call. Acknowledged packets come once, and in order.
func New(config Config, deliver func(packet []byte)) *Link {
	l := &Link{session: 1 + rand.Uint32N(math.MaxUint32)}
	l.out.stats, l.in.stats, l.in.deliver = &l.stats, &l.stats, deliver
	l.Configure(config)
	return l
}

// Configure takes effect from the next frame.
func (l *Link) Configure(config Config) {
	if !config.Adapt {
		l.adapter = nil
	} else if l.adapter == nil || config.Mode != l.config.Mode {
		l.adapter = newAdapter(config.Mode, l.frame, &l.stats)
	}
	if config.Plain() {
		l.out.giveUp(0, l.timer.Add(Forever))
		l.reportDue, l.peer.next = time.Time{}, l.out.base
	}
	l.config = config
}

// Mode is that of the next packet.
func (l *Link) Mode() tx.Mode {
	if l.adapter == nil {
		return l.config.Mode
	}
	return l.adapter.steps[l.adapter.at].mode
}

// Stats returns the counts so far.
func (l *Link) Stats() Stats {
	stats := l.stats
	stats.Queued, stats.RoundTripSeconds = int64(l.queue.count), l.trip.mean.Seconds()
	return stats
}

// Offer queues a copy of a packet, unless it is empty or the queue is full.
func (l *Link) Offer(packet []byte, now time.Time) bool {
	l.stats.Expired += l.queue.expire(now.Add(-l.config.MaxWait))
	if len(packet) == 0 || !l.queue.push(packet, now) {
		return false
	}
	l.stats.Offered++
	return true
}

// Hungry says whether a packet offered now would go out next.
func (l *Link) Hungry() bool {
	_, retrying := l.out.firstLost()
	return l.queue.count == 0 && !l.out.full() && !retrying
}

// Next is called whenever the radio is free, and returns the payload to send,
// valid until the next call. If that is nil, Next is due again after wait, or
// after an Offer or a Receive.
func (l *Link) Next(now time.Time) (payload []byte, mode tx.Mode, wait time.Duration) {
	l.stats.Expired += l.queue.expire(now.Add(-l.config.MaxWait))
	if l.config.Plain() {
		if l.queue.count == 0 {
			return nil, mode, Forever
		}
		l.stats.Finished++
		l.payload = append(l.payload[:0], l.queue.pop()...)
		return l.payload, l.Mode(), 0
	}
	remind := l.checkTimers(now)
	if seq, found := l.out.firstLost(); found {
		l.out.slot(seq).retries++
		l.stats.Retries++
		return l.carryReliably(seq, now), l.Mode(), 0
	}
	switch {
	case l.queue.count > 0 && !l.config.Ack:
		l.stats.Finished++
		return l.carry(header{}, l.queue.pop(), now), l.Mode(), 0
	case l.queue.count > 0 && !l.out.full():
		return l.carryReliably(l.out.add(l.queue.pop(), now), now), l.Mode(), 0
	case remind || !l.reportDue.IsZero() && !now.Before(l.reportDue):
		return l.bare(remind)
	}
	return nil, mode, l.patience(now)
}

// checkTimers says whether the peer has to be told that it waits for packets in vain.
func (l *Link) checkTimers(now time.Time) (remind bool) {
	if l.leaving {
		l.leaving, l.timer, l.left[l.frame%window] = false, now, now
	}
	if l.adapter != nil && l.ignored >= silentFrames && now.Sub(l.ignoredSince) > silentTime+4*l.trip.mean {
		l.adapter.silence(l.frame, now)
		l.ignored = 0
	}
	if l.awaiting() && now.Sub(l.timer) >= l.trip.timeout() {
		// One packet is enough to draw a report, which tells the fate of the rest.
		if l.trip.backoff++; l.out.empty() {
			l.reminded, l.timer, remind = l.reminded+1, now, true
		} else {
			l.out.slot(l.out.base).lost = true
		}
	}
	l.out.giveUp(l.config.Retries, now.Add(-lifetime-lifetimeTrips*l.trip.mean))
	return remind
}

func (l *Link) awaiting() bool {
	return !l.out.empty() || before(l.peer.next, l.out.base) && l.reminded <= l.config.Retries
}

func (l *Link) patience(now time.Time) time.Duration {
	wait := Forever
	if l.awaiting() {
		wait = l.timer.Add(l.trip.timeout()).Sub(now)
	}
	if !l.reportDue.IsZero() {
		wait = min(wait, l.reportDue.Sub(now))
	}
	return wait
}

func (l *Link) carryReliably(seq uint16, now time.Time) []byte {
	s := l.out.slot(seq)
	s.frame, s.lost, l.reminded = l.frame+1, false, 0
	return l.carry(header{flags: flagReliable, offset: uint8(seq - l.out.base)}, s.packet, now)
}

func (l *Link) carry(h header, packet []byte, now time.Time) []byte {
	if l.ignored++; l.ignored == 1 {
		l.ignoredSince = now
	}
	if l.adapter != nil {
		h.flags |= flagPoll
	}
	l.frame, l.leaving = l.frame+1, true
	return l.assemble(h, packet)
}

// bare goes in the sturdiest mode, since it may be what tells the peer to slow down.
func (l *Link) bare(poll bool) ([]byte, tx.Mode, time.Duration) {
	var h header
	if poll {
		h.flags = flagPoll
	}
	l.stats.BareFrames++
	return l.assemble(h, nil), l.config.SlowestMode(), 0
}

func (l *Link) assemble(h header, packet []byte) []byte {
	h.session, h.frame, h.base, h.report = l.session, l.frame, l.out.base, l.in.report
	h.snrDB, h.evmDB = l.in.snr.rounded(), l.in.evm.rounded()
	l.payload, l.reportDue = append(h.appendTo(l.payload[:0]), packet...), time.Time{}
	return l.payload
}

// Measure takes the quality of each frame from the peer, good or bad. Either figure may be NaN.
func (l *Link) Measure(snrDB, evmDB float64) {
	l.in.snr.add(snrDB)
	l.in.evm.add(evmDB)
}

// Receive takes the payload of a good frame. An error says why it was dropped.
func (l *Link) Receive(payload []byte, now time.Time) error {
	if l.config.Plain() {
		l.in.hand(payload)
		return nil
	}
	h, packet, err := parseHeader(payload)
	if err != nil {
		l.stats.Foreign++
		return err
	}
	if h.session == l.session { // our own, from a radio that could not tell
		return nil
	}
	if h.session != l.in.about { // its counts start afresh
		l.peer.about = 0
	}
	l.in.take(&h, packet)
	if h.flags != 0 {
		due := now.Add(reportDelay)
		if h.flags&flagReliable != 0 || len(packet) == 0 {
			due = now.Add(ackDelay)
		}
		if l.reportDue.IsZero() || due.Before(l.reportDue) {
			l.reportDue = due
		}
	}
	if h.about == l.session {
		l.read(&h.report, now)
	}
	return nil
}

func (l *Link) read(r *report, now time.Time) {
	sent, heard := int(r.latest-l.peer.latest), int(r.heard-l.peer.heard)
	if l.peer.about == 0 {
		sent, heard = int(r.heard), int(r.heard)
	}
	if age := l.frame - r.latest; heard > 0 && age < window && (age > 0 || !l.leaving) {
		l.trip.add(max(now.Sub(l.left[r.latest%window]), time.Microsecond))
	}
	if sent > 0 { // a report that stands still shows only that the other way works
		l.trip.backoff, l.ignored = 0, 0
	}
	l.peer = *r
	l.out.acknowledge(r)
	if l.adapter != nil {
		l.adapter.learn(r, sent, max(sent-heard, 0), l.frame, now)
	}
}
