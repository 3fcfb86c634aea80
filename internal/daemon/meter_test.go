package daemon

import (
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/rx"
)

func TestAPeerElsewhereIsFollowedByItsNumbers(t *testing.T) {
	n := &node{plan: &plan{}}
	// Two are missed and one is bad; then the peer begins again, and one more is missed.
	for i, seq := range []uint16{500, 501, 504, 505, 0, 1, 3} {
		n.meter.hear(&rx.Frame{Seq: seq, CRCOK: i != 3}, true)
	}
	if per := n.read(time.Now(), AirStats{}).since(reading{}).PER; per != 0.4 {
		t.Errorf("the PER is %v", per)
	}
}

func TestAFrameThatNobodySentIsStray(t *testing.T) {
	var l ledger
	for _, payload := range []string{"a", "b", "c", "d"} {
		l.begin([]byte(payload))
		l.finish(true, time.Now())
	}
	l.hear([]byte("?"), false)
	l.hear([]byte("c"), true)
	l.hear([]byte("c"), true)
	if got, _ := l.stats(time.Now(), false); got != (AirStats{Sent: 4, Good: 1, Bad: 1, Missed: 1, InFlight: 1, Stray: 1}) {
		t.Errorf("%+v", got)
	}
}
