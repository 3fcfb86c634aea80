package fec

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

var sparseCodes = []Code{Conv12, Conv23, Conv34}

// Bursts of any values make the likeliest path differ from the one sent, at the ends too.
func TestSparseDecodingIsOptimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	var d Decoder
	var accepted, unlikeSent int
	for frame := range 1500 {
		c, infoBits := sparseCodes[frame%3], 1+rng.IntN(3000)>>rng.IntN(6)
		data, _, llr := noisyFrame(frame, c, infoBits, c.SentBits(infoBits), []float64{0.2, 1, 2, 3, 30})
		soft := quantise(llr)
		for range rng.IntN(4) {
			at := min(max(rng.IntN(len(soft)+200)-100, 0), len(soft)-1)
			copy(soft[at:], randomSoft(rng, softSources[rng.IntN(len(softSources))], 1+rng.IntN(8)))
		}
		got := make([]byte, len(data), len(data)+1)
		if !d.decodeSparse(got, soft, c, infoBits) {
			continue
		}
		accepted++
		if !bytes.Equal(got, data) {
			unlikeSent++
		}
		mother := slices.Clone(d.restore(soft, c, infoBits+TailBits))
		ratios := limited(mother, c)
		if likelihood(c, append(got, 0), ratios) != likelihood(c, decode(t, &d, mother, c), ratios) {
			t.Fatalf("frame %d: the full search finds a likelier path", frame)
		}
	}
	if accepted < 500 || unlikeSent < 20 {
		t.Errorf("only %d frames were accepted, %d of them unlike the one sent", accepted, unlikeSent)
	}
}

func TestSparseDecodingTakesGoodLinksOnly(t *testing.T) {
	const infoBits, frames = 12000, 20
	var d Decoder
	for _, c := range sparseCodes {
		for snrDB, good := range map[float64]bool{5: false, 11: true, 20: true} {
			draws, accepted := channels[0].draws(snrDB, 1<<16), 0
			for frame := range frames {
				data, _, llr := noisyFrame(frame, c, infoBits, c.SentBits(infoBits), draws)
				if d.decodeSparse(data, quantise(llr), c, infoBits) {
					accepted++
				}
			}
			if good && accepted < frames-1 || !good && accepted > 0 {
				t.Errorf("%v at %v dB: %d of %d frames accepted", c, snrDB, accepted, frames)
			}
		}
	}
}
