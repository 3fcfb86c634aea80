package standin

// Field is one number in the panel that a stand-in radio shares with its test.
type Field string

// What a test sets. Those that say "once" are cleared when they have acted.
const (
	Unplugged   Field = "UNPLUGGED"
	Stalled     Field = "STALLED"      // the streams move nothing and report no error
	Counting    Field = "COUNTING"     // received samples carry their own index
	Recording   Field = "RECORDING"    // keep what is sent, for Radio.Sent
	Overflow    Field = "OVERFLOW"     // once: lose so many samples, and report it
	SilentLoss  Field = "SILENT_LOSS"  // once: lose so many samples, and say nothing
	Underflow   Field = "UNDERFLOW"    // once: report an underflow
	StartMicros Field = "START_MICROS" // before the first received sample

	// These act on the SoapySDR module only.

	ResetClock    Field = "RESET_CLOCK"    // once
	SlipChannels  Field = "SLIP_CHANNELS"  // once
	RefuseGain    Field = "REFUSE_GAIN"    // once: setting a gain throws
	LatencyMicros Field = "LATENCY_MICROS" // a timed burst with less notice is late
	RateDivider   Field = "RATE_DIVIDER"   // deliver the rate divided by this, and not admit it
	OneOscillator Field = "ONE_OSCILLATOR" // the receive channels cannot be tuned apart
)

// What a test reads.
const (
	Opened       Field = "OPENED"
	Receiving    Field = "RECEIVING"
	Transmitting Field = "TRANSMITTING"
	Keyings      Field = "KEYINGS" // times that the transmitter was turned on
	Misuses      Field = "MISUSES" // calls that would upset a real radio
	RateHz       Field = "RATE_HZ"
	BandwidthHz  Field = "BANDWIDTH_HZ"
	FrequencyHz  Field = "FREQUENCY_HZ"
	RxGainDB     Field = "RX_GAIN_DB"
	TxGainDB     Field = "TX_GAIN_DB"
	Amplifier    Field = "AMPLIFIER"
	BiasTee      Field = "BIAS_TEE"

	// Of the SoapySDR module's second receive channel.

	SecondFrequencyHz Field = "SECOND_FREQUENCY_HZ"
	SecondGainDB      Field = "SECOND_GAIN_DB"
)

var fields = []Field{
	Unplugged, Stalled, Counting, Recording, Overflow, SilentLoss, Underflow, StartMicros,
	ResetClock, SlipChannels, RefuseGain, LatencyMicros, RateDivider,
	Opened, Receiving, Transmitting, Keyings, Misuses, RateHz, BandwidthHz, FrequencyHz, RxGainDB, TxGainDB, Amplifier, BiasTee,
	OneOscillator, SecondFrequencyHz, SecondGainDB,
}
