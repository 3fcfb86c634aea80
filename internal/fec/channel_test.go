package fec

import (
	"flag"
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

const frameBits = 12000

// channel is an ideally interleaved rail of a Gray-coded constellation.
type channel struct {
	name   string
	levels int
	fading bool
}

var channels = []channel{{"bpsk", 1, false}, {"qam64", 3, false}, {"qam64-rayleigh", 3, true}}

// draws returns max-log ratios for a sent 1. Every SNR, which is per rail, sees the same noise.
func (ch channel) draws(snrDB float64, n int) []float64 {
	rng, size := rand.New(rand.NewPCG(7, 7)), 1<<ch.levels
	spacing := math.Sqrt(12 / float64(size*size-1) * math.Pow(10, snrDB/10))
	llr := make([]float64, n)
	for i := range llr {
		sent, level, noise, gain := rng.IntN(size), rng.IntN(ch.levels), rng.NormFloat64(), spacing
		if ch.fading {
			gain *= math.Sqrt(rng.ExpFloat64())
		}
		closest := [2]float64{math.Inf(1), math.Inf(1)}
		for point := range size {
			differs, d := (point^point>>1^sent^sent>>1)>>level&1, gain*float64(sent-point)+noise
			closest[differs] = min(closest[differs], d*d/2)
		}
		llr[i] = closest[1] - closest[0]
	}
	return llr
}

type errorCount struct{ bits, frames float64 }

// simulate sends frames whose data and choice of draws depend only on their number.
func simulate(c Code, draws []float64, frames int, decode func(llr []float64) []byte) (count errorCount) {
	coded, llr, sent := make([]int8, frameBits*c.Outputs()), make([]float64, frameBits*c.Outputs()), c.Puncturing()
	for frame := range frames {
		rng := rand.New(rand.NewPCG(uint64(frame), 9))
		data := randomFrame(rng, frameBits)
		c.Encode(coded, data, frameBits)
		for i, bit := range coded {
			if sent[i%len(sent)] {
				llr[i] = float64(2*bit-1) * draws[rng.IntN(len(draws))]
			}
		}
		wrong := 0
		for i, b := range decode(llr) {
			wrong += bits.OnesCount8(b ^ data[i])
		}
		count.bits += float64(wrong)
		count.frames += float64(min(wrong, 1))
	}
	return count
}

func quantised(c Code) func([]float64) []byte {
	var d Decoder
	soft, data := make([]int8, frameBits*c.Outputs()), make([]byte, frameBits/8)
	return func(llr []float64) []byte {
		for i, v := range llr {
			soft[i] = int8(min(max(int(math.RoundToEven(SoftScale*v)), -127), 127))
		}
		d.Decode(data, soft, c)
		return data
	}
}

func exact(c Code) func([]float64) []byte {
	return func(llr []float64) []byte { return floatViterbi(llr, c.Outputs()) }
}

// The union bound is above the true rate, and near it at this Eb/N0.
func TestBitErrorRateApproachesTheUnionBound(t *testing.T) {
	const ebN0DB, frames = 3, 100
	bound := 0.0
	for i, wrongBits := range []float64{36, 211, 1404, 11633, 77433, 502690, 3322763} {
		bound += wrongBits * math.Erfc(math.Sqrt(float64(10+2*i)/2*math.Pow(10, ebN0DB/10.0))) / 2
	}
	// At rate 1/2, the SNR of a rail equals Eb/N0.
	ber := simulate(Conv12, channels[0].draws(ebN0DB, 1<<19), frames, quantised(Conv12)).bits / (frames * frameBits)
	if ber > bound || ber < bound/3 {
		t.Errorf("bit error rate %.3g, bound %.3g", ber, bound)
	}
}

// A test can afford only a coarse check, where errors are many. TestLoss gives the fine one.
func TestQuantisationCostsUnderATenthOfADecibel(t *testing.T) {
	const frames, draws = 4, 1 << 15
	for c, snrsDB := range map[Code][]float64{Conv13: {-1.5, 7, 9}, Conv12: {1, 11, 13}, Conv34: {4, 16, 19}} {
		for i, ch := range channels {
			want := simulate(c, ch.draws(snrsDB[i]-0.1, draws), frames, exact(c)).bits
			got := simulate(c, ch.draws(snrsDB[i], draws), frames, quantised(c)).bits
			if got > want || want < 500 {
				t.Errorf("%v, %s: %v bit errors, and %v in floating point at 0.1 dB less", c, ch.name, got, want)
			}
		}
	}
}

var lossFrames = flag.Int("loss-frames", 0, "frames for each case of TestLoss; 5000 resolve about 0.01 dB")

// TestLoss measures the loss against floating point near 10 % frame errors. It takes minutes.
func TestLoss(t *testing.T) {
	if *lossFrames == 0 {
		t.Skip("set -loss-frames to run it")
	}
	const draws, stepDB = 1 << 17, 0.4
	for _, c := range []Code{Conv13, Conv12, Conv34} {
		for _, ch := range channels {
			t.Run(c.String()+"/"+ch.name, func(t *testing.T) {
				failures := func(snrDB float64, frames int, decode func([]float64) []byte) float64 {
					return simulate(c, ch.draws(snrDB, draws), frames, decode).frames
				}
				snrDB := 15.0
				for step := 8.0; step > 0.1; step /= 2 {
					snrDB += math.Copysign(step, failures(snrDB, 100, quantised(c))-10.5)
				}
				got, want := failures(snrDB, *lossFrames, quantised(c)), failures(snrDB, *lossFrames, exact(c))
				slope := math.Log(failures(snrDB-stepDB, *lossFrames, quantised(c))/got) / stepDB
				lossDB := math.Log(got/want) / slope
				t.Logf("SNR %.2f dB: %v frames lost, %v in floating point, loss %.3f dB", snrDB, got, want, lossDB)
				if !(lossDB < 0.03) {
					t.Error("the loss is not under 0.03 dB")
				}
			})
		}
	}
}
