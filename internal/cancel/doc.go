// Package cancel removes a radio's own signal from what it receives.
//
// With x the reference, the leakage is modelled as
//
//	v = scale (x + txImage x*)            the transmitter's mixer
//	p = sum of coefficient shape(v)[n-delay-lag]   the amplifier and the echoes
//	y = g p + rxImage (g p)* + dc         the oscillators and the receiver's mixer
//
// Three loops keep it true: a Kalman filter follows g and dc every few samples,
// block recursive least squares follows the coefficients, and the delay and the
// terms are chosen again when the residual shows that they are wrong.
//
// An Array serves several antennas. It shares the search for the delay, but has
// fixed terms, whose coefficients package bem estimates.
package cancel

import "math"

// blockSamples is the unit of work. Blocks are counted from the start of the
// stream, so that results do not depend on how it is cut into calls.
const blockSamples = 1024

// tileSamples of each of the basis's shapes fit in the cache together.
const tileSamples = 512

// tiny keeps silence from dividing by zero.
const tiny = 1e-36

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(z complex128, f float64) complex128 { return complex(real(z)*f, imag(z)*f) }

func decibels(power float64) float64 { return 10 * math.Log10(power+tiny) }

func clamp(x, low, high float64) float64 {
	if x < low {
		return low
	} else if x > high {
		return high
	}
	return x
}
