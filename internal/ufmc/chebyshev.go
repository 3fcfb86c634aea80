package ufmc

import "math"

// chebyshev returns the window whose sidelobes all lie sidelobeDB below its peak
// (Dolph 1946), with a sum of 1. Its spectrum is a Chebyshev polynomial.
func chebyshev(taps int, sidelobeDB float64) []float64 {
	if taps == 1 {
		return []float64{1}
	}
	order, peak := float64(taps-1), math.Pow(10, sidelobeDB/20)
	stretch, window := math.Cosh(math.Acosh(peak)/order), make([]float64, taps)
	// The bins above the middle mirror those below, and the middle one is zero.
	for bin := 0; 2*bin < taps; bin++ {
		halfAngle := math.Pi * float64(bin) / float64(taps)
		x := stretch * math.Cos(halfAngle)
		level := math.Cos(order*math.Acos(min(x, 1))) * math.Cosh(order*math.Acosh(max(x, 1))) / peak
		if bin > 0 {
			level *= 2
		}
		for i := range window {
			window[i] += level * math.Cos(halfAngle*(2*float64(i)-order)) / float64(taps)
		}
	}
	return window
}
