package linalg

import "math"

func conj(z complex128) complex128 { return complex(real(z), -imag(z)) }

func scaled(z complex128, g float64) complex128 { return complex(real(z)*g, imag(z)*g) }

// magnitude is within a factor of √2 of the modulus, and far cheaper.
func magnitude(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

func allFinite(x []complex128) bool {
	for _, v := range x {
		if !finite(magnitude(v)) {
			return false
		}
	}
	return true
}

func energy(x []complex128) (sum float64) {
	for _, v := range x {
		sum += real(v)*real(v) + imag(v)*imag(v)
	}
	return sum
}

// dot sums a b over the length of a.
func dot(a, b []complex128) (sum complex128) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// dotConj sums a conj(b) over the length of a.
func dotConj(a, b []complex128) complex128 {
	b = b[:len(a)]
	var re, im float64
	for i, v := range a {
		re += real(v)*real(b[i]) + imag(v)*imag(b[i])
		im += imag(v)*real(b[i]) - real(v)*imag(b[i])
	}
	return complex(re, im)
}

// addScaled adds g x to dst.
func addScaled(dst, x []complex128, g complex128) {
	x = x[:len(dst)]
	for i, v := range x {
		dst[i] += g * v
	}
}

// addScaledConj adds g conj(x) to dst.
func addScaledConj(dst, x []complex128, g complex128) {
	x = x[:len(dst)]
	for i, v := range x {
		dst[i] += g * conj(v)
	}
}
