package radio

import (
	"cmp"
	"fmt"
	"time"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/rx"
)

// Config holds every setting of a node. Start from DefaultConfig. A field's toml
// tag is its key in docs/config.md, and a zero or nil field takes the default that
// its help tag names.
//
// PayloadBytes does not limit Send. It is the length that Validate tries, and that
// of the frame to whose power the simulated channel's levels refer.
type Config struct {
	Profile string `toml:"profile" for:"tx rx run calibrate" help:"ofdm, gfdm, cfbmc, fbmc or wifi"`
	Mod     string `toml:"mod" for:"tx run" help:"bpsk, qpsk, qam16, qam64 or qam256 (default qpsk)"`
	FEC     string `toml:"fec" for:"tx run" help:"none, conv-1/3, conv-1/2, conv-2/3, conv-3/4, ldpc-1/2, ldpc-2/3, ldpc-3/4 or ldpc-5/6 (default conv-1/2)"`
	Mbps    int    `toml:"mbps" for:"tx run" range:"6 54" help:"wifi rate: 6, 9, 12, 18, 24, 36, 48 or 54 (default 6)"`
	Node    *uint8 `toml:"node" for:"tx rx run" range:"0 255" help:"this node's number; frames received from it are marked as its own"`

	Device       string   `toml:"device" for:"tx rx run record calibrate" help:"sim, file:PATH, hackrf, soapy:driver=NAME or zmq:rx=ADDRESS,tx=ADDRESS; see docs/radios.md"`
	SampleRateHz float64  `toml:"rate" for:"tx rx run channel convert record info calibrate" unit:"Hz" range:"1 1e12" help:"samples per second of the stream (default: the recording's; 500k for sim)"`
	BandwidthHz  float64  `toml:"bandwidth" for:"tx rx run calibrate" unit:"Hz" range:"1 1e12" help:"samples per second of the modem (default: the rate, and at most 20M for wifi)"`
	FrequencyHz  float64  `toml:"freq" for:"tx rx run convert record info calibrate" unit:"Hz" range:"0 1e12" help:"centre frequency: a radio is tuned to it, and SigMF and pcap files note it"`
	Format       string   `toml:"format" for:"tx rx run channel convert record info calibrate" help:"cf32, cf64, cs16, cs8, cu8... (default: from the file's name or metadata)"`
	OffsetHz     float64  `toml:"offset" for:"tx rx run convert calibrate" unit:"Hz" range:"-1e12 1e12" help:"how far the signal lies above the centre of the stream"`
	SwapIQ       bool     `toml:"swap-iq" for:"rx run convert" help:"the received samples have Q before I"`
	LevelDBFS    *float64 `toml:"level-dbfs" for:"tx run calibrate" unit:"dBFS" range:"-120 0" help:"mean power of a frame (default -12; -19 for wifi)"`
	Channel      int      `toml:"channel" for:"rx run info" range:"0 1023" help:"which channel of the stream to decode, from 0"`
	Workers      int      `toml:"workers" for:"rx run" range:"0 256" help:"frames decoded at once (default: one for each core, up to 8)"`

	TxAntennas int `toml:"tx-antennas" for:"tx run" range:"1 2" help:"antennas that send; two share the power, with space-frequency coding (default 1)"`
	RxAntennas int `toml:"rx-antennas" for:"rx run channel record" range:"1 128" help:"antennas that receive, from channel on; they are combined (default 1)"`

	Tuners           int      `toml:"tuners" for:"rx run" range:"1 8" help:"channels after the antennas' that each hear a blocker, whose cross-modulation is removed; see docs/blocker.md"`
	TunerFrequencies string   `toml:"tuner-freqs" for:"rx run record" help:"where a SoapySDR radio tunes those channels, such as 935M,947.5M"`
	TunerGainDB      *float64 `toml:"tuner-gain" for:"rx run record" unit:"dB" range:"-100 200" help:"their gain (default: rx-gain)"`

	RxGainDB *float64 `toml:"rx-gain" for:"rx run record calibrate" unit:"dB" range:"-100 200" help:"a physical radio's receive gain (default: the driver's)"`
	TxGainDB *float64 `toml:"tx-gain" for:"tx run calibrate" unit:"dB" range:"-100 200" help:"a physical radio's transmit gain; without it nothing is sent"`

	RxAntenna string         `toml:"rx-antenna" for:"rx run record calibrate" help:"a physical radio's receive port, such as RX2 (default: the driver's)"`
	TxAntenna string         `toml:"tx-antenna" for:"tx run calibrate" help:"its transmit port (default: the driver's)"`
	LeadIn    *time.Duration `toml:"lead-in" for:"tx run calibrate" help:"zeros before each burst, while the transmitter settles (default 1ms for hackrf, 200us for soapy)"`
	At        time.Duration  `toml:"at" for:"tx" help:"start the burst this long after the radio's first sample, by its own clock (default: at once)"`

	PayloadBytes int    `toml:"length" for:"tx run" range:"1 16383" help:"bytes in each payload"`
	GapSamples   int    `toml:"gap" for:"tx run" range:"0 2e9" help:"modem samples of silence before each frame and after the last"`
	Seed         uint64 `toml:"seed" for:"tx rx run channel calibrate" help:"selects the test payloads and the simulated noise"`

	Subcarriers int      `toml:"subcarriers" for:"tx rx run" range:"1 1e6" help:"subcarriers in a block (default 64, or 32 for each user)"`
	Subsymbols  int      `toml:"subsymbols" for:"tx rx run" range:"1 1e6" help:"subsymbols in a block (default 5 for gfdm, 4 for cfbmc); for fbmc, the length of the pulse (default 4)"`
	Prefix      *int     `toml:"prefix" for:"tx rx run" range:"0 1e6" help:"samples of cyclic prefix (default: a quarter of the subcarriers)"`
	Pulse       string   `toml:"pulse" for:"tx rx run" help:"rc, rrc, rc-time, rrc-time, dirichlet or martin"`
	RollOff     *float64 `toml:"roll-off" for:"tx rx run" range:"0 1" help:"roll-off of the raised-cosine pulses"`
	Active      []int    `toml:"active" for:"tx rx run" help:"subcarriers in use, such as -26..-1,1..26"`
	Pilots      []int    `toml:"pilots" for:"tx rx run" help:"the active subcarriers that carry pilots"`
	Demodulator string   `toml:"demodulator" for:"rx run" help:"gfdm receiver: zf, mmse, mf or sic (default zf); fbmc receiver: spreading (default) or polyphase"`
	Combiner    string   `toml:"combiner" for:"rx run" help:"how fbmc joins the antennas: mmse or mf (default mmse)"`

	ReceiveFilter string `toml:"receive-filter" for:"rx run" help:"a file from sdrd study receive-filter, in place of gfdm's demodulator; see docs/design-tools.md"`

	Users           int    `toml:"users" for:"tx rx run" range:"2 32" help:"nodes that send at once to one receiver; see docs/uplink.md"`
	Allocation      string `toml:"allocation" for:"tx rx run" help:"their subcarriers: interleaved, block-interleaved, block or listed (default interleaved)"`
	AllocationBlock int    `toml:"allocation-block" for:"tx rx run" range:"1 8192" help:"neighbouring subcarriers of one user, if block-interleaved (default 4)"`
	UserSubcarriers string `toml:"user-subcarriers" for:"tx rx run" help:"a list for each user between slashes, such as -26..-1/1..26"`
	UplinkSolver    string `toml:"uplink-solver" for:"rx run" help:"exact, lu, neumann, cg or dense, with -mmse or -zf; or common (default: exact if possible, or else lu)"`

	Estimator       string `toml:"estimator" for:"rx run" help:"default, or a published receiver such as common-phase, two-stage or knots; see docs/estimators.md"`
	EstimatorTerms  int    `toml:"estimator-terms" for:"rx run" range:"1 1024" help:"its basis functions or knots in a block (default: what the pilots allow)"`
	EstimatorRounds int    `toml:"estimator-rounds" for:"rx run" range:"1 1000" help:"its iterations (default: the method's)"`
	EstimatorModel  string `toml:"estimator-model" for:"rx run" help:"the file of the learned estimator, which sdrd study learned-receiver writes; see docs/learned.md"`
	Detail          bool   `toml:"detail" for:"rx" help:"add the channel response, the phase track and the symbols to each JSON frame"`
	Without         string `toml:"without" for:"rx run" help:"corrections to leave out, of iq, dc, cfo, clock, phase-noise, retries, cancel and blockers; such as iq,phase-noise"`
	SelectiveIQ     bool   `toml:"selective-iq" for:"rx run" help:"let the receiver's IQ imbalance vary across the band"`

	Calibration string `toml:"calibration" for:"tx rx run" help:"correct the radio by this file, which sdrd calibrate wrote"`

	Duplex string        `toml:"duplex" for:"run" help:"full (cancel our own signal), half (take turns) or off (default: what the radio can do; off for files)"`
	Model  string        `toml:"model" for:"rx run" help:"the canceller's model: sparse, linear, widely-linear or polynomial (default sparse)"`
	Passes int           `toml:"passes" for:"rx run" range:"1 16" help:"times that each far frame is cancelled and decoded (default 1; 3 if its CRC fails)"`
	Slot   time.Duration `toml:"slot" for:"run" help:"half duplex: the unit of the back-off, above the radios' latency (default 1.5ms and 512 samples)"`

	// SimClean and Sim give the simulated channel, as SimChannel describes.
	SimClean bool         `toml:"sim.clean" for:"run calibrate" help:"start from a perfect channel, not from the default one"`
	Sim      *sim.Channel `toml:"sim" for:"run channel calibrate"`

	simKeys []string // those of Sim that Set has given, even as zero
}

// DefaultConfig returns the settings that sdrd has without flags or a file.
func DefaultConfig() Config {
	return Config{Profile: "ofdm", PayloadBytes: 1500, GapSamples: 400, Seed: 1}
}

// Validate checks that the settings make a transmitter and a receiver that can
// work together, without opening a device. Its error matches ErrConfig.
func (c *Config) Validate() error {
	if err := c.validate(); err != nil {
		return configError{err}
	}
	return nil
}

func (c *Config) validate() error {
	if err := cmp.Or(c.checkFields(), c.checkTuners()); err != nil {
		return err
	}
	if _, err := c.newModulator(); err != nil {
		return err
	}
	if rateHz := c.leastRateHz(); rateHz != 0 {
		if _, err := c.newUpsampler(rateHz); err != nil {
			return err
		}
		if _, err := c.newTxShifter(rateHz); err != nil {
			return err
		}
	}
	if _, _, err := c.loadCalibration(calib.Conditions{SampleRateHz: c.knownRateHz()}); err != nil {
		return err
	}
	decoder, err := rx.New(c.rxConfig(c.simRateHz()), func(*rx.Frame) {})
	if err == nil {
		decoder.Close()
	}
	return err
}

// checkFields refuses what Set would have, and no constructor is sure to. A
// program may fill in the fields itself, so every way into the package calls it.
func (c *Config) checkFields() error {
	if _, err := parseWithout(c.Without); err != nil {
		return fmt.Errorf("without: %w", err)
	}
	return cmp.Or(keys.CheckRanges(c), checkDuplex(cmp.Or(c.Duplex, DuplexOff)), checkModel(cmp.Or(c.Model, cancel.Sparse)))
}
