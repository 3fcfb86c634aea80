package zou

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A path's last channelTaps symbols are a branch, with the newest in the lowest two
// bits. A state is a branch without its oldest symbol.
const (
	branches = 1 << (2 * channelTaps)
	states   = branches / 4
)

func qpskPoint(bits int) complex128 {
	return complex(float64(bits&1*2-1), float64(bits&2-1)) * math.Sqrt2 / 2
}

// viterbi returns the QPSK symbols that, through the taps and then the gains, come
// nearest to what was heard. Silence came before them.
func viterbi(heard []complex64, gains []float32, taps []complex128) []complex64 {
	var outputs [branches]complex128
	var costs [states]float64
	survivors := make([][states]uint8, len(heard))
	for n, sample := range heard {
		if n < channelTaps {
			for branch := range outputs {
				outputs[branch] += taps[n] * qpskPoint(branch>>(2*n))
			}
		}
		y, gain, before := complex128(sample), float64(gains[n]), costs
		for state := range costs {
			least, best := math.Inf(1), state
			for branch := state; branch < branches; branch += states {
				i, q := real(y)-gain*real(outputs[branch]), imag(y)-gain*imag(outputs[branch])
				if cost := before[branch>>2] + i*i + q*q; cost < least {
					least, best = cost, branch
				}
			}
			costs[state], survivors[n][state] = least, uint8(best)
		}
	}
	symbols, state := make([]complex64, len(heard)), floats.MinIdx(costs[:])
	for n := range slices.Backward(heard) {
		symbols[n], state = complex64(qpskPoint(state)), int(survivors[n][state]>>2)
	}
	return symbols
}
