package sim

import "github.com/sdrd-radio/sdrd/internal/impair"

// Channel lists the impairments between the nodes, and each node's leakage into
// itself; the zero value is a perfect link. Each key of docs/channel.md is a
// field, and one that 0 does not turn off is a pointer:
//
//	TxIQDB, TxIQDeg, RxIQDB, RxIQDeg, DCDB          the mixers
//	Amp, AmpBackoffDB, AmpIIP3DB, AmpSmoothness     the amplifier
//	Taps, Rayleigh, DecaySamples, Fading            multipath
//	DopplerHz, Static                               how that changes
//	SCOPPM, CFOHz                                   clock and carrier offsets
//	LinewidthHz, PLLHz, PLLOrder, Mask              phase noise
//	Blockers, BlockerKind, BlockerDB                strong signals in other bands
//	BlockerLagSamples                               how late their tuners are
//	SNRDB, ADCBits, ADCBackoffDB                    noise and the converter
//	LeakDB, LeakEchoes, LeakDelaySamples            a node's own signal
//	LeakDriftHz, LeakCarrierDB, Oscillator          what makes that hard to cancel
//
// Its method Validate(sampleRateHz float64) error names the first field at fault.
type Channel = impair.Config

// Echo is an item of Channel.LeakEchoes: one way from a radio's transmitter to
// its own receiver. Its fields are DelaySamples and LevelDB, both float64.
type Echo = impair.Echo

// MaskPoint is an item of Channel.Mask: the single-sideband phase noise at an
// offset from the carrier. Its fields are OffsetHz and DBcPerHz, both float64.
type MaskPoint = impair.MaskPoint

// DefaultChannel returns a good indoor link between cheap radios, each of which
// hears itself 25 dB above its peer. Its carrier offset is 0.26 of one of 64
// subcarriers at 1 MS/s, and within 4 subcarriers down to 64 kS/s.
func DefaultChannel() Channel {
	return Channel{
		SNRDB:  new(25.0),
		Taps:   []complex128{1, 0.2 - 0.15i, 0, -0.05 + 0.1i},
		CFOHz:  4000,
		SCOPPM: 20, LinewidthHz: 2,
		TxIQDB: 0.1, TxIQDeg: 0.5,
		Amp: "rapp", AmpBackoffDB: new(12.0),
		RxIQDB: 0.2, RxIQDeg: 1,
		ADCBits: 12,
		LeakDB:  new(25.0), LeakDelaySamples: 100, LeakDriftHz: 0.05, LeakCarrierDB: new(-45.0),
		LeakEchoes: []Echo{{DelaySamples: 0.3}, {DelaySamples: 1.6, LevelDB: -18}, {DelaySamples: 4.2, LevelDB: -32}},
	}
}
