package mac

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/tx"
)

const tick, delayTicks = time.Millisecond, 3

var (
	qpsk     = tx.Mode{Mod: "qpsk", FEC: "conv-1/2"}
	reliable = Config{Ack: true, Retries: 40, MaxWait: time.Hour, Mode: qpsk}
)

// bench joins two Links by an air that carries a frame a tick each way.
type bench struct {
	now    time.Time
	ends   [2]*Link
	supply [2]int // packets still to offer
	serial [2]uint32
	got    [2][]uint32
	air    [2][][]byte
	snrDB  float64
	lose   func(from int, mode tx.Mode, payload []byte) bool
}

func newBench(config Config) *bench {
	b := &bench{now: time.Unix(1, 0), snrDB: 30}
	b.start(0, config)
	b.start(1, config)
	b.loseAtRandom(0, 0)
	return b
}

func (b *bench) start(end int, config Config) {
	b.ends[end] = New(config, func(p []byte) { b.got[end] = append(b.got[end], binary.BigEndian.Uint32(p)) })
}

func (b *bench) loseAtRandom(share float64, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 1))
	b.lose = func(int, tx.Mode, []byte) bool { return random.Float64() < share }
}

func (b *bench) run(d time.Duration) {
	for range d / tick {
		b.now = b.now.Add(tick)
		for i, l := range b.ends {
			if b.supply[i] > 0 && l.Hungry() {
				l.Offer(binary.BigEndian.AppendUint32(nil, b.serial[i]), b.now)
				b.supply[i]--
				b.serial[i]++
			}
			payload, mode, _ := l.Next(b.now)
			if payload != nil && b.lose(i, mode, payload) {
				payload = nil
			}
			if b.air[i] = append(b.air[i], slices.Clone(payload)); len(b.air[i]) <= delayTicks {
				continue
			}
			if payload, b.air[i] = b.air[i][0], b.air[i][1:]; payload != nil {
				b.ends[1-i].Measure(b.snrDB, -b.snrDB)
				_ = b.ends[1-i].Receive(payload, b.now)
			}
		}
	}
}

func checkSum(t rapid.TB, s Stats) {
	t.Helper()
	if s.Offered != s.Queued+s.Unacked+s.Finished+s.GivenUp+s.Expired || s.Unacked < 0 || s.Unacked > window {
		t.Fatalf("the counts do not add up: %+v", s)
	}
}

func rising(list []uint32) bool {
	return slices.IsSorted(list) && len(slices.Compact(slices.Clone(list))) == len(list)
}

func TestEveryPacketArrivesOnceAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(reliable)
		b.loseAtRandom(rapid.Float64Range(0, 0.2).Draw(t, "loss"), rapid.Uint64().Draw(t, "seed"))
		b.supply = [2]int{rapid.IntRange(0, 300).Draw(t, "a"), rapid.IntRange(0, 300).Draw(t, "b")}
		b.run(5 * time.Second)
		for i, l := range b.ends {
			s := l.Stats()
			if checkSum(t, s); !rising(b.got[1-i]) || len(b.got[1-i]) != int(b.serial[i]) || b.supply[i] != 0 || s.GivenUp != 0 {
				t.Fatalf("end %d sent %d and %d arrived: %+v", i, b.serial[i], len(b.got[1-i]), s)
			}
		}
	})
}

func TestOnlyWhatIsLostIsSentAgainAndNumbersWrap(t *testing.T) {
	b := newBench(reliable)
	b.loseAtRandom(0.1, 1)
	b.supply = [2]int{1e6, 1e6}
	b.run(80 * time.Second)
	s := b.ends[0].Stats()
	if n := len(b.got[1]); n < 71000 || !rising(b.got[1]) || int(b.got[1][n-1]) != n-1 { // 72000 frames get through
		t.Errorf("%d packets arrived: %+v", n, s)
	}
	if s.BareFrames > 10 || s.Duplicates > 10 || s.FramesLost < 7500 || s.FramesLost > 8500 {
		t.Errorf("acknowledgements should ride on packets, and a tenth be lost: %+v", s)
	}
}

func TestALostAcknowledgementMakesADuplicateThatIsDropped(t *testing.T) {
	b := newBench(reliable)
	b.lose = func(from int, _ tx.Mode, _ []byte) bool { return from == 1 && b.ends[1].Stats().BareFrames == 1 }
	b.supply[0] = 1
	b.run(time.Second)
	if len(b.got[1]) != 1 || b.ends[1].Stats().Duplicates != 1 || b.ends[0].Stats().Finished != 1 {
		t.Errorf("got %v, %+v", b.got[1], b.ends[1].Stats())
	}
}

func TestAPacketGivenUpDoesNotHoldTheRest(t *testing.T) {
	config := reliable
	config.Retries = 3
	b := newBench(config)
	b.lose = func(_ int, _ tx.Mode, p []byte) bool { return bytes.Equal(p[HeaderBytes:], []byte{0, 0, 0, 1}) }
	b.supply[0] = 4
	b.run(3 * time.Second)
	if s := b.ends[0].Stats(); !slices.Equal(b.got[1], []uint32{0, 2, 3}) || s.GivenUp != 1 || s.Retries != 3 {
		t.Errorf("got %v, %+v", b.got[1], s)
	}
}

func TestALinkWithoutAPeerFallsSilent(t *testing.T) {
	b := newBench(Config{Ack: true, Retries: 7, MaxWait: time.Second, Mode: qpsk})
	b.loseAtRandom(1, 0)
	b.supply[0] = 100
	b.run(30 * time.Second)
	if payload, _, wait := b.ends[0].Next(b.now); payload != nil || wait != Forever || b.ends[0].Stats().GivenUp != 100 {
		t.Errorf("it waits %v: %+v", wait, b.ends[0].Stats())
	}
}

func TestEitherEndMayRestart(t *testing.T) {
	for restarted := range 2 {
		b := newBench(reliable)
		b.loseAtRandom(0.1, 2)
		b.supply[0] = 2000
		b.run(time.Second)
		b.start(restarted, reliable)
		b.run(5 * time.Second)
		got := b.got[1]
		if tail := got[len(got)-900:]; !rising(tail) || tail[0] != 1100 || len(got) < 2000-window {
			t.Errorf("after a restart of end %d, %d arrived", restarted, len(got))
		}
		if s := b.ends[1-restarted].Stats(); s.PeerRestarts != 1 || s.Unacked != 0 {
			t.Errorf("its peer has %+v", s)
		}
	}
}

func TestAPlainLinkSendsJustThePacketAndBoundsTheWait(t *testing.T) {
	l, now := New(Config{MaxWait: time.Second, Mode: qpsk}, nil), time.Unix(1, 0)
	for i := range queuePackets + 1 {
		if l.Offer([]byte("old"), now) != (i < queuePackets) {
			t.Fatalf("packet %d", i)
		}
	}
	now = now.Add(2 * time.Second)
	l.Offer([]byte("new"), now)
	if payload, mode, _ := l.Next(now); string(payload) != "new" || mode != qpsk || l.Stats().Expired != queuePackets {
		t.Errorf("sent %q: %+v", payload, l.Stats())
	}
	checkSum(t, l.Stats())
}

func TestTheSteadyStateAllocatesNothing(t *testing.T) {
	a, b, now, packet := New(reliable, func([]byte) {}), New(reliable, func([]byte) {}), time.Unix(1, 0), make([]byte, 100)
	exchange := func() {
		for range 2 * window {
			a.Offer(packet, now)
			payload, _, _ := a.Next(now)
			_ = b.Receive(payload, now)
			a, b = b, a
		}
	}
	if n := testing.AllocsPerRun(5, exchange); n != 0 || a.Stats().Delivered != 6*window {
		t.Errorf("%v allocations: %+v", n, a.Stats())
	}
}
