package daemon

import (
	"hash/crc32"
	"slices"
	"sync"
	"time"
)

// A frame is missed once it has been out for longer than a receiver can fall
// behind. Well before that, it is overdue.
const missedAfter, overdueAfter = 5 * time.Second, time.Second

// ledger follows each frame from one simulated node to the other, by its
// payload's checksum and whatever the profile. A nil ledger does nothing.
type ledger struct {
	mu      sync.Mutex
	settled AirStats
	open    []entry // sent after the latest good frame, in order
	bad     int64   // frames heard since then that failed their CRC
}

type entry struct {
	checksum uint32
	left     time.Time // zero while it is with the radio
}

func (e entry) olderThan(age time.Duration, now time.Time) bool {
	return !e.left.IsZero() && now.Sub(e.left) > age
}

func (l *ledger) begin(payload []byte) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open = append(l.open, entry{checksum: crc32.ChecksumIEEE(payload)})
	l.settled.Sent++
}

func (l *ledger) finish(sent bool, now time.Time) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	switch last := len(l.open) - 1; {
	case last < 0: // it has been heard already
	case sent:
		l.open[last].left = now
	default:
		l.open = l.open[:last]
		l.settled.Sent--
	}
}

func (l *ledger) hear(payload []byte, good bool) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if !good {
		l.bad++
		return
	}
	checksum := crc32.ChecksumIEEE(payload)
	i := slices.IndexFunc(l.open, func(e entry) bool { return e.checksum == checksum })
	if i < 0 {
		l.settled.Stray++
		return
	}
	l.writeOff(i)
	l.open, l.bad = slices.Delete(l.open, 0, 1), 0
	l.settled.Good++
}

// writeOff settles the n oldest frames, none of which was good.
func (l *ledger) writeOff(n int) {
	bad := min(int64(n), l.bad)
	l.settled.Bad, l.settled.Missed, l.bad = l.settled.Bad+bad, l.settled.Missed+int64(n)-bad, l.bad-bad
	l.open = slices.Delete(l.open, 0, n)
}

// stats also says whether a frame is overdue. If final, none is still in flight.
func (l *ledger) stats(now time.Time, final bool) (stats AirStats, overdue bool) {
	if l == nil {
		return stats, false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	n := 0
	for n < len(l.open) && (final || l.open[n].olderThan(missedAfter, now)) {
		n++
	}
	l.writeOff(n)
	stats, bad := l.settled, min(l.bad, int64(len(l.open)))
	stats.Bad, stats.InFlight = stats.Bad+bad, int64(len(l.open))-bad
	return stats, len(l.open) > 0 && l.open[0].olderThan(overdueAfter, now)
}
