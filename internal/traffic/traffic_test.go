package traffic

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

func payload(p Pattern, tag Tag, length int) []byte {
	b := make([]byte, length)
	p.Fill(b, tag)
	return b
}

func TestGeneratorIsSplitMix64(t *testing.T) {
	var b [16]byte
	fillRandom(b[:], 0)
	if x, y := binary.LittleEndian.Uint64(b[:]), binary.LittleEndian.Uint64(b[8:]); x != 0xe220a8397b1dcdaf || y != 0x6e789e6aa1b965f4 {
		t.Errorf("got %x, %x", x, y)
	}
}

func TestCountsMatchWhatTheLinkDid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := Pattern{Seed: rapid.Uint64().Draw(t, "seed"), WiFi: rapid.Bool().Draw(t, "wifi")}
		length := rapid.IntRange(p.MinBytes()+30, 300).Draw(t, "length")
		const total, lost, intact = 20, 0, 1
		checker, want := Checker{Pattern: p}, Result{Sent: 2 * total}
		for i := range uint32(2 * total) {
			b, fate := payload(p, Tag{Node: uint8(i % 2), Index: i / 2, Total: total}, length), intact
			if i/2 != total/2 { // each node is heard at least once
				fate = rapid.IntRange(0, 2).Draw(t, "fate")
			}
			switch fate {
			case lost:
				continue
			case intact:
				want.Intact++
			default:
				b[rapid.IntRange(0, length-1).Draw(t, "byte")] ^= 0x15
				want.BitErrors += 3
			}
			want.Bits += int64(8 * length)
			checker.Check(b, fate == intact)
		}
		if got := checker.Result(true); got != want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestFrameWithItsTagDestroyedIsStillCounted(t *testing.T) {
	checker := Checker{}
	checker.Check(payload(checker.Pattern, Tag{Index: 5}, 200), true)
	b := payload(checker.Pattern, Tag{Index: 9}, 200)
	for i := range 40 {
		b[i] ^= 0xff
	}
	checker.Check(b, false)
	got := checker.Result(true)
	if got.PER() != 0.8 || got.BER() != 0.1 {
		t.Errorf("%+v: PER %v, BER %v", got, got.PER(), got.BER())
	}
}

func TestLoopedRecording(t *testing.T) {
	checker := Checker{}
	for _, index := range []uint32{1, 2, 1, 2} {
		checker.Check(payload(checker.Pattern, Tag{Index: index, Total: 4}, 64), true)
	}
	if part, whole := checker.Result(false).Sent, checker.Result(true).Sent; part != 6 || whole != 8 {
		t.Errorf("sent %d and %d, want 6 and 8", part, whole)
	}
}

func TestOtherTrafficIsIgnored(t *testing.T) {
	checker, random := Checker{Pattern: Pattern{Seed: 1}}, rand.NewChaCha8([32]byte{})
	for i := range uint32(2000) {
		b := make([]byte, i/4)
		_, _ = random.Read(b)
		checker.Check(b, i%2 == 0)
		checker.Check(payload(Pattern{Seed: 2}, Tag{Index: i}, 100), i%2 == 0)
	}
	if got := checker.Result(true); got != (Result{}) {
		t.Errorf("got %+v", got)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(payload(Pattern{WiFi: true}, Tag{Total: 3}, 70), false, true)
	f.Fuzz(func(t *testing.T, b []byte, crcOK, wifi bool) {
		checker := Checker{Pattern: Pattern{WiFi: wifi}}
		checker.Check(b, crcOK)
		checker.Check(b, !crcOK)
		if r := checker.Result(true); r.Intact > r.Sent || r.BitErrors > r.Bits {
			t.Errorf("got %+v", r)
		}
	})
}
