package dsp

import "math"

// Sum returns the sum of x.
func Sum(x []complex64) complex64 {
	if onAVX() {
		noteRead(x)
		return sumAVX(x)
	}
	if onNEON() {
		noteRead(x)
		return sumNEON(x)
	}
	var sum complex64
	for _, v := range x {
		sum += v
	}
	return sum
}

// Energy returns the sum of |x|^2.
func Energy(x []complex64) float32 {
	if onAVX() {
		noteRead(x)
		return energyAVX(x)
	}
	if onNEON() {
		noteRead(x)
		return energyNEON(x)
	}
	var sum float32
	for _, v := range x {
		sum += norm(v)
	}
	return sum
}

// Dot returns the sum of a b.
func Dot(a, b []complex64) complex64 {
	b = first(b, len(a))
	if onAVX() {
		noteRead(a)
		return dotAVX(a, b)
	}
	if onNEON() {
		noteRead(a)
		return dotNEON(a, b)
	}
	var sum complex64
	for i := range a {
		sum += mul(a[i], b[i])
	}
	return sum
}

// DotConj returns the sum of a conj(b).
func DotConj(a, b []complex64) complex64 {
	b = first(b, len(a))
	if onAVX() {
		noteRead(a)
		return dotConjAVX(a, b)
	}
	if onNEON() {
		noteRead(a)
		return dotConjNEON(a, b)
	}
	var sum complex64
	for i := range a {
		sum += mulConj(a[i], b[i])
	}
	return sum
}

// MaxIndex returns the index of the first largest value, passing over NaN.
// It returns 0 if x holds no number.
func MaxIndex(x []float32) int {
	if onAVX() && len(x) >= floatLanes {
		noteRead(x)
		return maxIndexAVX(x)
	}
	best, largest := 0, float32(math.NaN())
	for i, v := range x {
		if !(v <= largest) && !math.IsNaN(float64(v)) {
			best, largest = i, v
		}
	}
	return best
}

// PeakRail returns the largest |re| or |im|, and +Inf if any is not finite.
func PeakRail(x []complex64) float32 {
	// Magnitudes order as their bit patterns do, with NaN above infinity.
	const magnitudeBits, infinityBits = 0x7fffffff, 0x7f800000
	if onAVX() {
		noteRead(x)
		return math.Float32frombits(min(peakBitsAVX(x), infinityBits))
	}
	var peak uint32
	for _, v := range x {
		peak = max(peak, math.Float32bits(real(v))&magnitudeBits, math.Float32bits(imag(v))&magnitudeBits)
	}
	return math.Float32frombits(min(peak, infinityBits))
}
