package hw

// Monitor is a Device that counts its faults.
type Monitor interface {
	// Counters may be called from any goroutine.
	Counters() Counters
}

// Counters are totals since a device was opened.
type Counters struct {
	Overflows       int64 // gaps in the received stream, whether or not the driver reported them
	LostSamples     int64 // in those gaps
	Discontinuities int64 // breaks of unknown size: a reset clock, a new peer, channels that slipped
	Underflows      int64 // times that the transmitter ran dry within a burst
	LateBursts      int64
	ClippedValues   int64 // I or Q values beyond full scale, which were saturated
}

// Add returns the sum of c and o, count by count.
func (c Counters) Add(o Counters) Counters {
	return Counters{
		Overflows: c.Overflows + o.Overflows, LostSamples: c.LostSamples + o.LostSamples,
		Discontinuities: c.Discontinuities + o.Discontinuities, Underflows: c.Underflows + o.Underflows,
		LateBursts: c.LateBursts + o.LateBursts, ClippedValues: c.ClippedValues + o.ClippedValues,
	}
}
