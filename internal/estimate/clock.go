package estimate

// clockPriorVariance expects sample clocks to differ by about 100 ppm.
const clockPriorVariance = 100e-6 * 100e-6

// Clock estimates the offset between two sample clocks from measurements of how
// far the signal has slid since the channel was measured. The measurements share
// an unknown bias, which is the channel estimate's own error.
type Clock struct {
	// The normal equations of (bias, offset).
	weight, time, timeTime, delay, timeDelay float64
}

// NewClock starts from no offset and a bias of the given variance.
func NewClock(biasVariance float64) Clock {
	return Clock{weight: 1 / biasVariance, timeTime: 1 / clockPriorVariance}
}

// Add records that, time samples on, the signal is late by delay.
func (c *Clock) Add(time, delay, variance float64) {
	w := 1 / variance
	c.weight += w
	c.time += w * time
	c.timeTime += w * time * time
	c.delay += w * delay
	c.timeDelay += w * time * delay
}

// Offset is the delay gained in a sample, positive if the receiver is faster.
func (c *Clock) Offset() (offset, variance float64) {
	variance = 1 / (c.timeTime - c.time*c.time/c.weight)
	return (c.timeDelay - c.time*c.delay/c.weight) * variance, variance
}

// Slope is a weighted straight-line fit of phase against frequency.
type Slope struct{ weight, x, xx, y, xy float64 }

// Add records the phase at a frequency, measured at a signal-to-noise ratio snr.
func (s *Slope) Add(frequency, phaseRad, snr float64) {
	w := 2 * snr
	s.weight += w
	s.x += w * frequency
	s.xx += w * frequency * frequency
	s.y += w * phaseRad
	s.xy += w * frequency * phaseRad
}

// Delay is the delay that would cause the slope. With one frequency alone, its
// variance is huge and the delay about 0.
func (s *Slope) Delay() (delay, variance float64) {
	const leastInformation = 1e-6
	if !(s.weight > 0) {
		return 0, 1 / leastInformation
	}
	variance = 1 / max(s.xx-s.x*s.x/s.weight, leastInformation)
	return -(s.xy - s.x*s.y/s.weight) * variance, variance
}
