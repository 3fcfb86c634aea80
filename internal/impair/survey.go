package impair

import (
	"fmt"
	"math"
)

const (
	// A sample is silent at or below this fraction of the peak power.
	silentFraction = 1e-10
	// surveyShift leaves a float32's exponent and four more bits: classes of
	// power no wider than 0.27 dB.
	surveyShift = 19
)

// Survey measures the power of a signal that has silent gaps, in one pass and
// fixed memory. The zero value is ready.
type Survey struct {
	// The peak, and so what is silent, is known only at the end.
	counts  [1 << (31 - surveyShift)]int64
	peak    float32
	energy  float64
	samples int64
}

// Add takes the next samples. It fails at one whose power is not finite.
func (s *Survey) Add(x []complex64) error {
	for _, v := range x {
		p := power(v)
		if !(p <= s.peak) {
			if !(p <= math.MaxFloat32) {
				return fmt.Errorf("sample %d is %v, which has no finite power: check the sample format", s.samples, v)
			}
			s.peak = p
		}
		s.counts[math.Float32bits(p)>>surveyShift]++
		s.energy += float64(p)
		s.samples++
	}
	return nil
}

// Power returns the mean power of the samples that are not silent, or 0 if all are.
func (s *Survey) Power() float64 {
	var live int64
	for _, n := range s.counts[math.Float32bits(s.peak*silentFraction)>>surveyShift+1:] {
		live += n
	}
	if live == 0 {
		return 0
	}
	return s.energy / float64(live)
}
