package fec

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// paddedData returns input for EncodeFrame whose padding is random too.
func paddedData(rng *rand.Rand, c Code, infoBits, slots int) []byte {
	data := make([]byte, ceilDiv(c.InputBits(infoBits, slots), 8))
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	for i := infoBits; i < infoBits+c.Tail(); i++ {
		data[i/8] &^= 1 << (i % 8)
	}
	return data
}

func firstBits(data []byte, bits int) []byte {
	data = slices.Clone(data[:ceilDiv(bits, 8)])
	if bits%8 != 0 {
		data[bits/8] &= 1<<(bits%8) - 1
	}
	return data
}

func drawFrame(t *rapid.T, last Code) (c Code, infoBits int, data []byte, sent []int8) {
	c = Code(rapid.IntRange(0, int(last)).Draw(t, "code"))
	infoBits = rapid.OneOf(rapid.IntRange(1, 5000), rapid.IntRange(1, 8*16387)).Draw(t, "bits")
	slots := c.SentBits(infoBits) + rapid.IntRange(0, 6000).Draw(t, "spare")
	data = paddedData(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), c, infoBits, slots)
	sent = slices.Repeat([]int8{9}, slots+16)
	c.EncodeFrame(sent[:slots], data, infoBits)
	if slices.Max(sent[:slots]) > 1 || slices.Min(sent[slots:]) != 9 {
		t.Fatal("a slot was left out, or too many were written")
	}
	return c, infoBits, data, sent[:slots:slots]
}

func TestFramesSurviveAnError(t *testing.T) {
	var d Decoder
	rapid.Check(t, func(t *rapid.T) {
		c, infoBits, data, soft := drawFrame(t, LDPC56)
		size := rapid.Int8Range(20, 127).Draw(t, "size")
		for i, bit := range soft {
			soft[i] = (2*bit - 1) * size
		}
		if c != None {
			soft[rapid.IntRange(0, len(soft)-1).Draw(t, "error")] /= -2
		}
		want := append(firstBits(data, infoBits), 0xa5)
		got := bytes.Repeat([]byte{0xa5}, len(want))
		if !d.DecodeFrame(got, soft, c, infoBits) || !bytes.Equal(got, want) {
			t.Fatal("the data did not come back")
		}
	})
}

func TestEncodeFramePuncturesTheMotherCode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, infoBits, data, sent := drawFrame(t, Conv34)
		bits, pattern := c.InputBits(infoBits, len(sent)), c.Puncturing()
		mother := make([]int8, bits*c.Outputs())
		c.Encode(mother, data, bits)
		want := mother[:0]
		for i, bit := range mother {
			if pattern[i%len(pattern)] {
				want = append(want, bit)
			}
		}
		if !slices.Equal(sent, want[:len(sent)]) {
			t.Fatal("the sent bits differ")
		}
	})
}

func TestSegmentation(t *testing.T) {
	for _, want := range []struct {
		code                             Code
		infoBits, slots, words, wordBits int
	}{
		{LDPC12, 40, 202, 1, 648}, {LDPC12, 40, 1000, 1, 1944}, {LDPC12, 325, 650, 1, 1296},
		{LDPC12, 973, 1946, 2, 1296}, {LDPC12, 1300, 2600, 2, 1944}, {LDPC34, 12032, 16043, 9, 1944},
	} {
		if s := segment(want.code, want.infoBits, want.slots); s.words != want.words || s.wordBits() != want.wordBits {
			t.Errorf("%+v: %d words of %d bits", want, s.words, s.wordBits())
		}
	}
	for _, c := range ldpcCodes {
		num, den := c.Rate()
		for size := 1; size <= 16387; size++ {
			bits, slots := 8*size, c.SentBits(8*size)
			if s := segment(c, bits, slots); 2*((slots-bits)/s.words) < s.parityBits() {
				t.Fatalf("%v, %d bytes: over half of the parity is punctured", c, size)
			}
			if size >= 34 && slots != ceilDiv(bits*den, num) {
				t.Fatalf("%v, %d bytes: %d slots", c, size, slots)
			}
		}
	}
}

func TestRepeatedBitsAreCombined(t *testing.T) {
	const infoBits, slots = 1620, 4 * 1944
	data, _, llr := noisyFrame(0, LDPC56, infoBits, slots, channels[0].draws(waterfallDB[LDPC56]-5, 1<<14))
	got := make([]byte, len(data))
	if !new(Decoder).DecodeFrame(got, quantise(llr), LDPC56, infoBits) || !bytes.Equal(got, data) {
		t.Error("four copies did not gain 5 dB")
	}
}

func TestWarmFramesDoNotAllocate(t *testing.T) {
	var d Decoder
	soft, data := make([]int8, 9100), make([]byte, 1200)
	for c := range LDPC56 + 1 {
		if n := testing.AllocsPerRun(2, func() {
			c.EncodeFrame(soft, data, 3000)
			soft[7] = 1
			if d.DecodeFrame(data, soft, c, 3000); c.IsLDPC() {
				d.Posterior(soft)
			}
		}); n != 0 {
			t.Errorf("%v: %v allocations", c, n)
		}
	}
}
