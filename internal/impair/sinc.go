package impair

import "math"

// Fractional delays use a Kaiser-windowed sinc, whose error is below -60 dB
// within ±0.43 of the sample rate.
const (
	sincLead   = 16 // taps before the delayed instant
	sincTaps   = 2 * sincLead
	kaiserBeta = 6.5
)

// delayTaps returns a filter that delays by sincLead-1+fraction samples, for a
// fraction from 0 to 1.
func delayTaps(fraction float64) []float32 {
	taps := make([]float32, sincTaps)
	for k := range taps {
		t := float64(k-(sincLead-1)) - fraction
		if t == math.Round(t) {
			if t == 0 {
				taps[k] = 1
			}
			continue
		}
		window := besselI0(kaiserBeta*math.Sqrt(1-t*t/(sincLead*sincLead))) / besselI0(kaiserBeta)
		taps[k] = float32(window * math.Sin(math.Pi*t) / (math.Pi * t))
	}
	return taps
}

func besselI0(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
