package dsp

import "math"

func phasor128(phaseRad float64) complex128 {
	sin, cos := math.Sincos(phaseRad)
	return complex(cos, sin)
}

// mul is a*b in float32: the compiler's own product converts to float64.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func mulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

func mulReal(a complex64, w float32) complex64 { return complex(real(a)*w, imag(a)*w) }

// mulJ is j w a.
func mulJ(a complex64, w float32) complex64 { return complex(-imag(a)*w, real(a)*w) }

func conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

func norm(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

// Round is math.RoundToEven for |x| < 2^51, without its test of the processor.
func Round(x float64) float64 {
	const rounder = 3 << 51
	return float64(x+rounder) - rounder
}
