package frame

import "math"

// shiftRegister returns one period, in bytes, of the scrambler x^n + x^tap + 1.
// The first bit of each byte is its least significant.
func shiftRegister(n, tap int, state uint) []byte {
	period := make([]byte, 1<<n-1)
	for i := range 8 * n {
		bit := (state>>(n-1) ^ state>>(tap-1)) & 1
		state = state<<1 | bit
		period[i/8] |= byte(bit) << (i % 8)
	}
	// Whole bytes obey the same recurrence, since p(x)⁸ = p(x⁸) modulo 2.
	for i := n; i < len(period); i++ {
		period[i] = period[i-n] ^ period[i-tap]
	}
	return period
}

var (
	// IEEE 802.11-2012, 18.3.5.10.
	polaritySequence = shiftRegister(7, 4, 0x7f)
	// The source of every pseudo-random value in the native frame.
	nativeSequence = shiftRegister(15, 14, 0x4a80)
)

// The periods, in bits and so in bytes.
const polarityPeriod, nativePeriod = 1<<7 - 1, 1<<15 - 1

func bitAt(period []byte, i uint) int8 { return int8(period[i/8] >> (i % 8) & 1) }

func nativeBit(i int) int8 { return bitAt(nativeSequence, uint(i)%nativePeriod) }

func polarity(i int) float32 { return float32(1 - 2*bitAt(polaritySequence, uint(i)%polarityPeriod)) }

// nativeQPSK is the unit-modulus symbol that bits 2i and 2i+1 of nativeSequence make.
func nativeQPSK(i int) complex64 {
	rail := func(bit int) float32 { return float32(2*nativeBit(bit)-1) / math.Sqrt2 }
	return complex(rail(2*i), rail(2*i+1))
}
