package mac

import (
	"bytes"
	"encoding/hex"
	"testing"
	"time"
)

const documented = "d31305" + "01020304" + "0506" + "0708" + "090a0b0c" + "0d0e" + "1112131415161718" + "191a" + "1b1c" + "19e900" + "ff"

func TestHeaderHasTheDocumentedLayout(t *testing.T) {
	want := header{flags: flagReliable | flagPoll, offset: 5, session: 0x01020304, frame: 0x0506, base: 0x0708, report: report{
		about: 0x090a0b0c, next: 0x0d0e, held: 0x1112131415161718, latest: 0x191a, heard: 0x1b1c, snrDB: 25, evmDB: -23,
	}}
	raw, _ := hex.DecodeString(documented)
	if got, packet, err := parseHeader(raw); err != nil || got != want || !bytes.Equal(packet, []byte{0xff}) {
		t.Errorf("read %+v and %x: %v", got, packet, err)
	}
	for n := range len(raw) {
		if _, _, err := parseHeader(raw[:n]); err == nil {
			t.Errorf("read a reliable frame cut to %d bytes", n)
		}
	}
	raw[1] += 0x10
	if _, _, err := parseHeader(raw); err == nil {
		t.Error("read version 2")
	}
}

// FuzzHeader also gives a busy Link two payloads, whose counts must still add up.
func FuzzHeader(f *testing.F) {
	raw, _ := hex.DecodeString(documented)
	f.Add(raw, raw)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		if h, packet, err := parseHeader(first); err == nil && !bytes.Equal(append(h.appendTo(nil), packet...), first) {
			t.Fatalf("%x does not survive a round trip", first)
		}
		l, now := New(Config{Ack: true, Adapt: true, Retries: 1, MaxWait: time.Hour, Mode: qpsk}, func([]byte) {}), time.Unix(1, 0)
		l.session = 0x090a0b0c
		for _, payload := range [][]byte{first, second, first} {
			l.Offer([]byte{1}, now)
			l.Next(now)
			_ = l.Receive(payload, now)
			now = now.Add(time.Second)
		}
		checkSum(t, l.Stats())
	})
}
