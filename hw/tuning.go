package hw

import "time"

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
