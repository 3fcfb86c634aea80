package fec

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

var ldpcCodes = []Code{LDPC12, LDPC23, LDPC34, LDPC56}

func eachMatrix(t *testing.T, test func(t *testing.T, c Code, m *matrix)) {
	for _, c := range ldpcCodes {
		for _, m := range matrices()[c-LDPC12] {
			t.Run(fmt.Sprintf("%v/%d", c, m.wordBits()), func(t *testing.T) { test(t, c, m) })
		}
	}
}

// checksOf lists the bits of each parity check.
func checksOf(m *matrix) (checks [][]int) {
	for _, layer := range m.layers {
		for i := range m.size {
			var bits []int
			for _, b := range layer {
				bits = append(bits, b.column*m.size+(i+b.shift)%m.size)
			}
			checks = append(checks, bits)
		}
	}
	return checks
}

// sumProduct is layered belief propagation in floating point. It reports whether it found want.
func sumProduct(llr []float64, checks [][]int, want []int8) bool {
	messages := make([][blockColumns]float64, len(checks))
	for range maxIterations {
		for c, bits := range checks {
			var tanh [blockColumns]float64
			product := 1.0
			for i, bit := range bits {
				llr[bit] -= messages[c][i]
				tanh[i] = math.Tanh(-llr[bit]/2) + 1e-30
				product *= tanh[i]
			}
			for i, bit := range bits {
				messages[c][i] = -2 * math.Atanh(product/tanh[i]*(1-1e-12))
				llr[bit] += messages[c][i]
			}
		}
		if slices.EqualFunc(llr[:len(want)], want, func(v float64, bit int8) bool { return (v > 0) == (bit == 1) }) {
			return true
		}
	}
	return false
}

// noisyFrame returns random data, the bits sent, and their ratios after a channel.
func noisyFrame(seed int, c Code, infoBits, slots int, draws []float64) (data []byte, sent []int8, llr []float64) {
	rng := rand.New(rand.NewPCG(uint64(seed), 11))
	data, sent, llr = paddedData(rng, c, infoBits, slots), make([]int8, slots), make([]float64, slots)
	c.EncodeFrame(sent, data, infoBits)
	for i, bit := range sent {
		llr[i] = float64(2*bit-1) * draws[rng.IntN(len(draws))]
	}
	return firstBits(data, infoBits), sent, llr
}

func quantise(llr []float64) []int8 {
	soft := make([]int8, len(llr))
	for i, v := range llr {
		soft[i] = int8(min(max(int(math.RoundToEven(SoftScale*v)), -127), 127))
	}
	return soft
}

// lostFrames counts the failures of DecodeFrame in the fewest slots.
func lostFrames(c Code, infoBits, frames int, draws []float64) (lost float64) {
	var d Decoder
	for frame := range frames {
		data, _, llr := noisyFrame(frame, c, infoBits, c.SentBits(infoBits), draws)
		got := make([]byte, len(data))
		if d.DecodeFrame(got, quantise(llr), c, infoBits); !bytes.Equal(got, data) {
			lost++
		}
	}
	return lost
}

// lostBySumProduct is lostFrames for the reference decoder, and frames of one whole word.
func lostBySumProduct(c Code, m *matrix, frames int, draws []float64) (lost float64) {
	checks, word := checksOf(m), make([]float64, m.wordBits())
	for frame := range frames {
		_, sent, llr := noisyFrame(frame, c, m.infoBits(), m.wordBits(), draws)
		for p := range (segmentation{m, 1, m.infoBits(), m.wordBits()}).pieces(0) {
			copy(word[p.bit:], llr[p.slot:][:p.length])
		}
		if !sumProduct(word, checks, sent[:m.infoBits()]) {
			lost++
		}
	}
	return lost
}

func TestMatrixStructure(t *testing.T) {
	blocks := map[Code][3]int{LDPC12: {88, 86, 86}, LDPC23: {88, 88, 88}, LDPC34: {88, 88, 85}, LDPC56: {88, 85, 79}}
	eachMatrix(t, func(t *testing.T, c Code, m *matrix) {
		all := slices.Concat(m.layers...)
		if num, den := c.Rate(); m.infoBits()*den != m.wordBits()*num || len(all) != blocks[c][m.size/27-1] {
			t.Errorf("%d information bits and %d blocks", m.infoBits(), len(all))
		}
		if slices.ContainsFunc(all, func(b block) bool { return b.shift >= m.size }) {
			t.Error("a shift exceeds its block")
		}
		cycles, seen := 0, map[[3]int]int{}
		for _, layer := range m.layers {
			for i, a := range layer {
				for _, b := range layer[:i] {
					pair := [3]int{a.column, b.column, (a.shift - b.shift + m.size) % m.size}
					cycles += seen[pair]
					seen[pair]++
				}
			}
		}
		// Three of the standard's matrices do have such cycles.
		if cycles != map[Code][3]int{LDPC23: {0, 2, 1}, LDPC34: {2, 0, 0}}[c][m.size/27-1] {
			t.Errorf("%d cycles of four blocks", cycles)
		}
	})
}

func TestWordsSatisfyEveryCheck(t *testing.T) {
	eachMatrix(t, func(t *testing.T, _ Code, m *matrix) {
		word := randomSoft(rand.New(rand.NewPCG(1, 2)), func(r *rand.Rand) int8 { return int8(r.IntN(2)) }, m.wordBits())
		info := slices.Clone(word[:m.infoBits()])
		m.encode(bytesOf(word))
		for i, bits := range checksOf(m) {
			var sum int8
			for _, bit := range bits {
				sum ^= word[bit]
			}
			if sum != 0 || !slices.Equal(word[:len(info)], info) {
				t.Fatalf("check %d fails, or the information changed", i)
			}
		}
	})
}

// waterfallDB is the SNR of a binary rail at which the longest words lose about one in ten.
var waterfallDB = map[Code]float64{LDPC12: 1.2, LDPC23: 3.2, LDPC34: 4.3, LDPC56: 5.5}

func TestMinSumMatchesPortable(t *testing.T) {
	var scratch ldpcScratch
	eachMatrix(t, func(t *testing.T, c Code, m *matrix) {
		if testing.Short() && c != LDPC34 {
			t.Skip("one rate covers every kernel")
		}
		rng := rand.New(rand.NewPCG(3, 4))
		var words [][]int8
		for _, source := range softSources {
			words = append(words, randomSoft(rng, source, m.wordBits()+wordSlack))
		}
		for _, aboveDB := range []float64{-0.5, 0.5, 3, 7, 15} {
			_, _, llr := noisyFrame(0, c, m.infoBits(), m.wordBits(), channels[0].draws(waterfallDB[c]+aboveDB, 4096))
			word := make([]int8, m.wordBits()+wordSlack)
			segment(c, m.infoBits(), m.wordBits()).gather(word, quantise(llr), 0)
			words = append(words, word)
		}
		for i, got := range words {
			want := slices.Clone(got[:m.wordBits()])
			if scratch.correct(got, m) != correctPortable(want, m) || !slices.Equal(got[:len(want)], want) {
				t.Errorf("word %d differs from the portable result", i)
			}
		}
	})
}

func TestWaterfall(t *testing.T) {
	const frames, draws = 20, 1 << 14
	eachMatrix(t, func(t *testing.T, c Code, m *matrix) {
		below := lostFrames(c, m.infoBits(), frames, channels[0].draws(waterfallDB[c]-1, draws))
		above := lostFrames(c, m.infoBits(), frames, channels[0].draws(waterfallDB[c]+1, draws))
		if below < frames/2 || above > 0 {
			t.Errorf("of %d words, %v are lost 1 dB below the waterfall and %v 1 dB above", frames, below, above)
		}
	})
}

// A test can afford only a coarse check. TestLDPCLoss gives the fine one.
func TestMinSumIsNearSumProduct(t *testing.T) {
	if testing.Short() {
		t.Skip("the reference decoder is slow")
	}
	const frames, draws = 40, 1 << 15
	for _, c := range ldpcCodes {
		m, snrDB := matrices()[c-LDPC12][0], waterfallDB[c]-0.2
		want := lostBySumProduct(c, m, frames, channels[0].draws(snrDB-0.2, draws))
		if got := lostFrames(c, m.infoBits(), frames, channels[0].draws(snrDB, draws)); got > want || want < 10 {
			t.Errorf("%v: %v words lost, and %v by sum-product at 0.2 dB less", c, got, want)
		}
	}
}

// thresholdDB finds the SNR at which lost, which falls with it, comes to want.
func thresholdDB(want, startDB, stepDB, finestDB float64, lost func(snrDB float64) float64) float64 {
	for ; stepDB > finestDB; stepDB /= 2 {
		startDB += math.Copysign(stepDB, lost(startDB)-want-0.5)
	}
	return startDB
}

// TestLDPCLoss measures the loss against sum-product near 10 % word errors.
func TestLDPCLoss(t *testing.T) {
	if *lossFrames == 0 {
		t.Skip("set -loss-frames to run it")
	}
	const draws = 1 << 16
	eachMatrix(t, func(t *testing.T, c Code, m *matrix) {
		for _, ch := range channels {
			t.Run(ch.name, func(t *testing.T) {
				lost := func(frames int) func(float64) float64 {
					return func(snrDB float64) float64 { return lostFrames(c, m.infoBits(), frames, ch.draws(snrDB, draws)) }
				}
				snrDB := thresholdDB(10, 15, 8, 0.1, lost(100))
				want := lostBySumProduct(c, m, *lossFrames, ch.draws(snrDB, draws))
				lossDB := thresholdDB(want, snrDB, 0.32, 0.009, lost(*lossFrames)) - snrDB
				t.Logf("SNR %.2f dB: sum-product loses %v words, and min-sum needs %.2f dB more", snrDB, want, lossDB)
				if lossDB > 0.15 {
					t.Error("the loss is over 0.15 dB")
				}
			})
		}
	})
}

func TestSureButWrongValuesAreOverruled(t *testing.T) {
	const infoBits, slots = 14580, 19440
	// One in 128 is wrong.
	data, _, llr := noisyFrame(0, LDPC34, infoBits, slots, append(slices.Repeat([]float64{99}, 127), -99))
	got := make([]byte, len(data))
	if !new(Decoder).DecodeFrame(got, quantise(llr), LDPC34, infoBits) || !bytes.Equal(got, data) {
		t.Error("errors remain")
	}
}

// Without care for saturation, these frames nearly converge and then end with hundreds of errors.
func TestSaturationDoesNotSpreadErrors(t *testing.T) {
	const infoBits = 12032
	draws := channels[0].draws(2.5, 1<<17)
	for _, seed := range []int{792, 1501, 1731, 1832, 1895} {
		data, _, llr := noisyFrame(seed, LDPC12, infoBits, 2*infoBits, draws)
		got := make([]byte, len(data))
		new(Decoder).DecodeFrame(got, quantise(llr), LDPC12, infoBits)
		wrong := 0
		for i := range got {
			wrong += bits.OnesCount8(got[i] ^ data[i])
		}
		// A small trapping set may remain.
		if wrong > 10 {
			t.Errorf("frame %d has %d wrong bits", seed, wrong)
		}
	}
}

func TestPosterior(t *testing.T) {
	const infoBits, slots = 3000, 6100
	var d Decoder
	wrong := func(soft, sent []int8) (n int) {
		for i, bit := range sent {
			if (soft[i] > 0) != (bit == 1) {
				n++
			}
		}
		return n
	}
	for snrDB, decodes := range map[float64]bool{0.3: false, 3: true, 20: true} {
		data, sent, llr := noisyFrame(1, LDPC12, infoBits, slots, channels[0].draws(snrDB, 1<<14))
		soft, posterior := quantise(llr), make([]int8, slots)
		valid := d.DecodeFrame(data, soft, LDPC12, infoBits)
		d.Posterior(posterior)
		before, after := wrong(soft, sent), wrong(posterior, sent)
		unsure := slices.ContainsFunc(posterior, func(v int8) bool { return v != sure && v != -sure })
		if valid != decodes || unsure == valid || valid && after > 0 || !valid && after >= before {
			t.Errorf("%v dB: valid %t, unsure %t, %d wrong bits became %d", snrDB, valid, unsure, before, after)
		}
	}
}
