package fec

import (
	"math"
	"math/rand/v2"
)

var convolutional = []Code{Conv13, Conv12, Conv23, Conv34}

// delays spells out 133, 171 and 165 octal as the taps of a shift register.
var delays = [][]int{{0, 2, 3, 5, 6}, {0, 1, 2, 3, 6}, {0, 1, 2, 4, 6}}

func bitAt(data []byte, i int) int8 { return int8(data[i/8] >> (i % 8) & 1) }

func shiftRegister(c Code, data []byte, bits int) []int8 {
	taps := delays[:c.Outputs()]
	if c == None {
		taps = [][]int{{0}}
	}
	out := make([]int8, 0, bits*len(taps))
	for i := range bits {
		for _, polynomial := range taps {
			var sum int8
			for _, delay := range polynomial {
				if i >= delay {
					sum ^= bitAt(data, i-delay)
				}
			}
			out = append(out, sum)
		}
	}
	return out
}

// randomFrame ends in a tail.
func randomFrame(rng *rand.Rand, bits int) []byte {
	data := make([]byte, (bits+7)/8)
	for i := range bits - TailBits {
		data[i/8] |= byte(rng.IntN(2)) << (i % 8)
	}
	return data
}

// floatViterbi is the textbook decoder, with the newest input in a state's lowest bit.
func floatViterbi(llr []float64, outputs int) []byte {
	var words [128]int
	for register := range words {
		for i, polynomial := range delays[:outputs] {
			for _, delay := range polynomial {
				words[register] ^= register >> delay & 1 << i
			}
		}
	}
	var score, next [64]float64
	for s := 1; s < 64; s++ {
		score[s] = math.Inf(-1)
	}
	decisions := make([]uint64, len(llr)/outputs)
	for t := range decisions {
		var gain [8]float64
		for word := range 1 << outputs {
			for i := range outputs {
				gain[word] += float64(word>>i&1) * llr[t*outputs+i]
			}
		}
		for s := range next {
			a, b := score[s>>1]+gain[words[s]], score[s>>1+32]+gain[words[s+64]]
			next[s] = max(a, b)
			decisions[t] |= math.Float64bits(a-b) >> 63 << s
		}
		score = next
	}
	data := make([]byte, (len(decisions)+7)/8)
	for t, s := len(decisions)-1, uint64(0); t >= 0; t-- {
		data[t/8] |= byte(s&1) << (t % 8)
		s = s>>1 | decisions[t]>>s&1<<5
	}
	return data
}

// limited applies the limits that Decode documents.
func limited(soft []int8, c Code) []float64 {
	limit := 127.0
	if c == Conv13 {
		limit = 85
	}
	llr := make([]float64, len(soft))
	for i, s := range soft {
		llr[i] = min(max(float64(s), -limit), limit)
	}
	return llr
}

// likelihood is the log-likelihood of data, up to a constant.
func likelihood(c Code, data []byte, llr []float64) (sum float64) {
	for i, bit := range shiftRegister(c, data, len(llr)/c.Outputs()) {
		sum += float64(bit) * llr[i]
	}
	return sum
}
