package impair

// Config selects the impairments. The zero value changes nothing. Levels are
// relative to P, the Stream's RefPower.
type Config struct {
	// TxIQDB and TxIQDeg are the total mismatch between the transmitter's branches.
	TxIQDB  float64 `toml:"tx-iq-db,omitempty" json:"tx-iq-db,omitempty"`
	TxIQDeg float64 `toml:"tx-iq-deg,omitempty" json:"tx-iq-deg,omitempty"`

	// Amp is the amplifier's model, "rapp" or "cubic". Its small-signal gain is 1.
	Amp string `toml:"amp,omitempty" json:"amp,omitempty"`
	// AmpBackoffDB is the saturated output power over P.
	AmpBackoffDB *float64 `toml:"amp-backoff-db,omitempty" json:"amp-backoff-db,omitempty"`
	// AmpIIP3DB is the cubic's input intercept over P, in place of AmpBackoffDB.
	AmpIIP3DB *float64 `toml:"amp-iip3-db,omitempty" json:"amp-iip3-db,omitempty"`
	// AmpSmoothness is Rapp's p; 0 means 2.
	AmpSmoothness float64 `toml:"amp-smoothness,omitempty" json:"amp-smoothness,omitempty"`

	// Taps is a fixed response, scaled to unit energy. It excludes Rayleigh and Fading.
	Taps Taps `toml:"taps,omitempty" json:"taps,omitempty"`
	// Rayleigh is a number of sample-spaced fading taps.
	Rayleigh int `toml:"rayleigh,omitempty" json:"rayleigh,omitempty"`
	// DecaySamples is the time constant of their mean power; 0 means 1.
	DecaySamples float64 `toml:"decay,omitempty" json:"decay,omitempty"`
	// Fading names a standard delay profile, such as "epa" or "sui-3".
	Fading string `toml:"fading,omitempty" json:"fading,omitempty"`
	// DopplerHz is the largest Doppler shift. Without one, fading is redrawn for each burst.
	DopplerHz float64 `toml:"doppler-hz,omitempty" json:"doppler-hz,omitempty"`
	// Static keeps one draw of the fading for the whole stream.
	Static bool `toml:"static,omitempty" json:"static,omitempty"`

	// SCOPPM is the clock offset, positive if the receiver samples faster.
	SCOPPM float64 `toml:"sco-ppm,omitempty" json:"sco-ppm,omitempty"`
	// CFOHz moves the signal up in frequency.
	CFOHz float64 `toml:"cfo-hz,omitempty" json:"cfo-hz,omitempty"`

	// LinewidthHz is the full 3 dB width of both free-running oscillators together.
	LinewidthHz float64 `toml:"pn-hz,omitempty" json:"pn-hz,omitempty"`
	// PLLHz locks that oscillator with a loop of this corner or natural frequency.
	PLLHz float64 `toml:"pll-hz,omitempty" json:"pll-hz,omitempty"`
	// PLLOrder is the loop's order, 1 or 2; 0 means 1.
	PLLOrder int `toml:"pll-order,omitempty" json:"pll-order,omitempty"`
	// Mask adds phase noise of a given spectrum.
	Mask Mask `toml:"pn-mask,omitempty" json:"pn-mask,omitempty"`

	// Blockers is the number of strong signals in other bands. They modulate the gain
	// of the receiver's amplifier, and each adds a tuner's channel to the stream.
	Blockers int `toml:"blockers,omitempty" json:"blockers,omitempty" for:"run channel"`
	// BlockerKind is "uniform" (the default), "gaussian" or "constant".
	BlockerKind string `toml:"blocker-kind,omitempty" json:"blocker-kind,omitempty" for:"run channel"`
	// BlockerDB is their total power over the amplifier's input intercept; nil means -13.
	BlockerDB *float64 `toml:"blocker-db,omitempty" json:"blocker-db,omitempty" for:"run channel"`
	// BlockerLagSamples makes the tuners' channels late.
	BlockerLagSamples int `toml:"blocker-lag,omitempty" json:"blocker-lag,omitempty" for:"run channel"`

	// SNRDB is P over the power of white noise in the whole sampled band.
	SNRDB *float64 `toml:"snr-db,omitempty" json:"snr-db,omitempty"`

	// RxIQDB and RxIQDeg are the total mismatch between the receiver's branches.
	RxIQDB  float64 `toml:"rx-iq-db,omitempty" json:"rx-iq-db,omitempty"`
	RxIQDeg float64 `toml:"rx-iq-deg,omitempty" json:"rx-iq-deg,omitempty"`

	// DCDB is the power, over P, of a constant at 45 degrees.
	DCDB *float64 `toml:"dc-db,omitempty" json:"dc-db,omitempty"`

	// ADCBits rounds and clips each rail. The output keeps the input's scale.
	ADCBits int `toml:"adc-bits,omitempty" json:"adc-bits,omitempty"`
	// ADCBackoffDB is a rail's full scale over the root of P; nil means 12.
	ADCBackoffDB *float64 `toml:"adc-backoff-db,omitempty" json:"adc-backoff-db,omitempty"`

	// LeakDB is the power of a radio's own signal in its receiver, over P. Without
	// it, the keys below have no effect. Only an Antenna has leakage.
	LeakDB *float64 `toml:"leak-db,omitempty" json:"leak-db,omitempty" for:"run calibrate"`
	// LeakEchoes share that power; none means one, with no delay.
	LeakEchoes Echoes `toml:"leak-echoes,omitempty" json:"leak-echoes,omitempty" for:"run calibrate"`
	// LeakDelaySamples is the latency of the radio's converters and driver.
	LeakDelaySamples int `toml:"leak-delay,omitempty" json:"leak-delay,omitempty" for:"run calibrate"`
	// LeakDriftHz is the fastest that an echo's phase turns.
	LeakDriftHz float64 `toml:"leak-drift-hz,omitempty" json:"leak-drift-hz,omitempty" for:"run calibrate"`
	// LeakCarrierDB is the transmitter's oscillator, which leaks even while it is
	// idle, over its signal.
	LeakCarrierDB *float64 `toml:"leak-carrier-db,omitempty" json:"leak-carrier-db,omitempty" for:"run calibrate"`
	// Oscillator is "shared" by the transmitter and the receiver (the default), or "separate".
	Oscillator string `toml:"oscillator,omitempty" json:"oscillator,omitempty" for:"run calibrate"`
}

// Stream describes the signal that a Chain is given.
type Stream struct {
	SampleRateHz float64
	// RefPower is the mean power of the signal while it is on; a Survey measures
	// it. It may be 0 if no impairment is relative to it.
	RefPower float64
	Seed     uint64
}

const (
	defaultADCBackoffDB = 12
	defaultSmoothness   = 2
	defaultDecaySamples = 1
)

func (c Config) fades() bool { return c.Rayleigh != 0 || c.Fading != "" }

func valueOr(p *float64, otherwise float64) float64 {
	if p == nil {
		return otherwise
	}
	return *p
}
