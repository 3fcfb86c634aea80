package hw

import (
	"context"
	"time"
)

// Settings is what the back ends for physical radios share of their configuration.
type Settings struct {
	// SampleRateHz is required. The radio runs at this rate, or at a higher one
	// that it has, and Info says which.
	SampleRateHz float64
	// BandwidthHz sets the analogue filters. With 0 the driver chooses.
	BandwidthHz float64
	// Tuning needs a frequency. Without TxGainDB the transmitter stays off and
	// Info.TxChannels is 0.
	Tuning
	// LeadIn is the time of zeros sent before each burst, while the transmitter
	// settles. Nil takes the back end's default.
	LeadIn *time.Duration
	// Timeout is how long the radio may move no samples before it counts as
	// lost. The default is 2 s; the first read may take three times as long.
	Timeout time.Duration
	// NoReceive leaves the receiver off.
	NoReceive bool
}

// Tuning is what can change while a radio runs. A zero field is left as it is.
type Tuning struct {
	FrequencyHz          float64
	RxGainDB, TxGainDB   *float64
	RxAntenna, TxAntenna string
}

// Tuner is a Device that can be retuned, from any goroutine.
type Tuner interface {
	// Tune applies a change. If any part is out of range, none is applied.
	Tune(change Tuning) error
	// Tuning returns the values in force, as the radio rounded them.
	Tuning() Tuning
}

// Burster is a Device that transmits in bursts. The first Write begins one, and
// later Writes follow it with no gap, so zeros space frames exactly. A device may
// hold samples back until the burst ends. Close ends it too, as does a long pause
// in writing. The methods belong to the goroutine that writes.
type Burster interface {
	// ScheduleBurst makes the first sample of the next burst leave at an index
	// of the received stream. A radio without timed transmission returns
	// ErrUnsupported. A burst that is late is dropped and counted.
	ScheduleBurst(start int64) error
	// EndBurst waits until all that was written has been sent, and stops
	// transmitting. If ctx ends first, the rest is dropped.
	EndBurst(ctx context.Context) error
}

// Add returns the sum of both.
func (c Counters) Add(o Counters) Counters {
	return Counters{
		Overflows: c.Overflows + o.Overflows, LostSamples: c.LostSamples + o.LostSamples,
		Discontinuities: c.Discontinuities + o.Discontinuities, Underflows: c.Underflows + o.Underflows,
		LateBursts: c.LateBursts + o.LateBursts, ClippedValues: c.ClippedValues + o.ClippedValues,
	}
}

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

// Listing describes a radio that is attached.
type Listing struct {
	Device string // the device string that opens it
	Label  string // what its driver calls it
}
