package fec

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// decode checks the sentinels around dst and the unused bits of its last byte.
func decode(t rapid.TB, d *Decoder, soft []int8, c Code) []byte {
	t.Helper()
	bits := len(soft) / c.Outputs()
	size := (bits + 7) / 8
	guard := bytes.Repeat([]byte{0xa5}, 16)
	buffer := bytes.Repeat(guard[:1], size+32)
	d.Decode(buffer[16:], soft, c)
	if !bytes.Equal(buffer[:16], guard) || !bytes.Equal(buffer[16+size:], guard) {
		t.Fatalf("%v, %d bits: wrote outside dst", c, bits)
	}
	data := buffer[16:][:size]
	zerosFrom := max(bits-TailBits, 0)
	if c == None {
		zerosFrom = bits
	}
	for i := zerosFrom; i < 8*size; i++ {
		if bitAt(data, i) != 0 {
			t.Fatalf("%v, %d bits: bit %d is set", c, bits, i)
		}
	}
	return data
}

// checkOptimal compares likelihoods, since equally good paths may differ.
func checkOptimal(t rapid.TB, d *Decoder, soft []int8, c Code) {
	t.Helper()
	llr := limited(soft, c)
	got := likelihood(c, decode(t, d, soft, c), llr)
	if want := likelihood(c, floatViterbi(llr, c.Outputs()), llr); got != want {
		t.Fatalf("%v, %d values: likelihood %v, the best is %v", c, len(soft), got, want)
	}
}

// softSources stress ties, the limits and the range of the metrics.
var softSources = []func(*rand.Rand) int8{
	func(r *rand.Rand) int8 { return int8(r.Uint32()) },
	func(r *rand.Rand) int8 { return int8(r.IntN(3) - 1) },
	func(r *rand.Rand) int8 { return int8(255*r.IntN(2) - 128) },
	func(r *rand.Rand) int8 { return int8(r.Uint32()) >> r.IntN(8) },
	func(r *rand.Rand) int8 { return int8(127 - 255*min(r.IntN(12), 1)) },
	func(*rand.Rand) int8 { return 127 },
	func(*rand.Rand) int8 { return 0 },
}

func randomSoft(rng *rand.Rand, source func(*rand.Rand) int8, n int) []int8 {
	soft := make([]int8, n)
	for i := range soft {
		soft[i] = source(rng)
	}
	return soft
}

func TestDecodeMatchesExhaustiveSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var d Decoder
	for _, c := range []Code{Conv13, Conv12} {
		for bits := range 17 {
			for _, source := range softSources {
				soft := randomSoft(rng, source, bits*c.Outputs())
				llr := limited(soft, c)
				best := 0.0
				for message := range 1 << max(bits-TailBits, 0) {
					best = max(best, likelihood(c, []byte{byte(message), byte(message >> 8)}, llr))
				}
				if got := likelihood(c, decode(t, &d, soft, c), llr); got != best {
					t.Fatalf("%v, soft %v: likelihood %v, the best is %v", c, soft, got, best)
				}
			}
		}
	}
}

func TestDecodeIsOptimalAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var d Decoder
	for _, c := range []Code{Conv13, Conv12} {
		for values := range 700 {
			checkOptimal(t, &d, randomSoft(rng, softSources[values%len(softSources)], values), c)
		}
		for i, source := range softSources {
			checkOptimal(t, &d, randomSoft(rng, source, (12000+i)*c.Outputs()), c)
		}
		checkOptimal(t, &d, randomSoft(rng, softSources[2], 131200*c.Outputs()), c)
	}
}

func TestDecodeCorrectsUpToHalfTheFreeDistance(t *testing.T) {
	freeDistance := map[Code]int{None: 1, Conv13: 15, Conv12: 10, Conv23: 6, Conv34: 5}
	var d Decoder
	rapid.Check(t, func(t *rapid.T) {
		c := Code(rapid.IntRange(0, int(Conv34)).Draw(t, "code"))
		bits := rapid.IntRange(24, 2000).Draw(t, "bits")
		size := rapid.Int8Range(1, 127).Draw(t, "size")
		data := randomFrame(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), bits)
		soft := make([]int8, bits*c.Outputs())
		c.Encode(soft, data, bits)
		burst := rapid.IntRange(0, len(soft)-24).Draw(t, "burst")
		for range (freeDistance[c] - 1) / 2 {
			soft[burst+rapid.IntRange(0, 23).Draw(t, "error")] ^= 1
		}
		for i, bit := range soft {
			soft[i] = 0
			if sent := c.Puncturing(); sent[i%len(sent)] {
				soft[i] = (2*bit - 1) * size
			}
		}
		if !bytes.Equal(decode(t, &d, soft, c), data) {
			t.Fatal("the errors were not corrected")
		}
	})
}

func TestNoneTakesHardDecisions(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for n := range 200 {
		soft := randomSoft(rng, softSources[n%len(softSources)], n)
		data := decode(t, new(Decoder), soft, None)
		for i, s := range soft {
			if (bitAt(data, i) == 1) != (s > 0) {
				t.Fatalf("soft value %d gave bit %d", s, bitAt(data, i))
			}
		}
	}
}

// checkTwins holds the vector code to the portable code, ties included.
func checkTwins(t rapid.TB, soft []int8, c Code) {
	t.Helper()
	outputs := c.Outputs()
	bits := len(soft) / outputs
	if bits <= TailBits {
		return
	}
	var d Decoder
	decode(t, &d, soft, c)
	groups := (bits + groupSteps - 1) / groupSteps
	survivors, decoded := make([]survivorRow, len(d.survivors)), make([]byte, len(d.decoded))
	metrics := startMetrics
	advancePortable(survivors[:groups], soft[:bits*outputs], outputs, &metrics)
	runs := len(survivors) / runGroups
	followPortable(decoded, survivors, []cursor{{runs: runs}}, runs, uint(TailBits+groups*groupSteps-bits))
	// The first two rows include states that cannot be reached, whose survivors mean nothing.
	if !slices.Equal(d.survivors[2:], survivors[2:]) || !bytes.Equal(d.decoded, decoded) {
		t.Fatalf("%v, %d bits: the result differs from the portable one", c, bits)
	}
}

func TestSurvivorsMatchPortable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		source := softSources[rng.IntN(len(softSources))]
		checkTwins(t, randomSoft(rng, source, rng.IntN(9000)), rapid.SampledFrom(convolutional).Draw(t, "code"))
	})
}

func TestSegmentsThatGuessWrongAreRunAgain(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 20 {
		soft := randomSoft(rng, softSources[0], 8000)
		for i := range soft {
			// One value in each step leaves a code of rate 1, whose paths never merge.
			if i%2 == 1 && i > 1000 {
				soft[i] = 0
			}
		}
		checkTwins(t, soft, Conv12)
	}
}

func TestWarmDecoderDoesNotAllocate(t *testing.T) {
	var d Decoder
	soft, dst := make([]int8, 6000), make([]byte, 750)
	for c := range Conv34 + 1 {
		if n := testing.AllocsPerRun(3, func() { d.Decode(dst, soft, c) }); n != 0 {
			t.Errorf("%v: %v allocations", c, n)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{}, false)
	f.Add(bytes.Repeat([]byte{0x80, 0x7f, 0x7f, 0, 0x80}, 40), true)
	f.Add(bytes.Repeat([]byte{0x7f, 0x80, 0x81}, 500), false)
	f.Fuzz(func(t *testing.T, raw []byte, third bool) {
		c := Conv12
		if third {
			c = Conv13
		}
		soft := make([]int8, len(raw))
		copy(bytesOf(soft), raw)
		checkOptimal(t, new(Decoder), soft, c)
		checkTwins(t, soft, c)
	})
}
