package rx

import "github.com/sdrd-radio/sdrd/internal/frame"

// Frame is a received frame and what the radio did to it. A measurement that
// could not be made is NaN.
type Frame struct {
	// Start is the stream's index of the frame's first sample, by the earliest
	// path. It is negative if the stream began inside the preamble.
	Start   int64
	Samples int

	CRCOK   bool
	Payload []byte // without the CRC; the decoder's best guess if CRCOK is false
	CRC     uint32 // as received

	Mod, FEC string
	Mbps     int // wifi only

	// Native profiles only.
	Source uint8
	Seq    uint16
	Own    bool // Source is Config.Node

	// TxAntennas is 2 for a space-frequency coded frame, else 1.
	TxAntennas int
	// Antennas lists the channels that heard the frame, if the Config has several.
	// SNRDB is then their sum, and the other measurements are the strongest's.
	Antennas []Antenna

	// SNRDB is the signal's power over the additive noise in the whole sampled
	// band. Distortion and phase noise do not lower it.
	SNRDB float64
	// EVMDB is the power of the data symbols' distance from the nearest
	// constellation point, after all corrections.
	EVMDB float64
	// CFOHz is positive if the signal lies above the receiver's tuning.
	CFOHz float64
	// SCOPPM is positive if the receiver samples faster than the transmitter.
	SCOPPM float64
	// LinewidthHz is the full 3 dB width of both oscillators together.
	LinewidthHz float64
	// IQGainDB and IQPhaseDeg are the receiver's Q branch against its I branch.
	IQGainDB, IQPhaseDeg float64

	// Only with Config.Detail.
	Channel  []complex64 // on each active subcarrier, in ascending order
	PhaseRad []float32   // after the CFO is removed, for each payload subsymbol
	Symbols  []complex64 // the equalised data symbols, in the order sent

	// Only with Config.Rebuild: the frame as it must have arrived, from index
	// SignalStart on, without noise or DC. Its error is near the EVM.
	Signal      []complex64
	SignalStart int64
	// Only with Config.RebuildSent: what each of the sender's antennas sent, without
	// the channel, from SignalStart on. There is a list for each of Config.Antennas,
	// on that receiver's carrier and clock; it is empty if that did not hear the frame.
	Sent [][][]complex64
}

// Antenna is what one of several channels did to a frame. Its measurements are
// those of Frame.
type Antenna struct {
	Channel                                         int
	SNRDB, CFOHz, LinewidthHz, IQGainDB, IQPhaseDeg float64
}

// Stats counts what a Receiver has seen, stage by stage.
type Stats struct {
	Samples          int64
	SamplesNonFinite int64 // read as zero
	Tones            int   // steady tones that are being subtracted

	Preambles int64
	Headers   int64
	// FramesWaiting have a header, and lack their last samples. All the others are
	// delivered without more input.
	FramesWaiting int64

	FramesOK          int64
	FramesBad         int64
	FramesOwn         int64 // in neither of the two above
	FramesShed        int64 // had a valid header, but were dropped for want of time
	FramesUnsupported int64
	// Unsupported says what the latest unsupported frame was.
	Unsupported string

	// FramesSlipped came out of step on the channels, the latest by SlipSamples.
	FramesSlipped, SlipSamples int64

	// Users splits the frames of an uplink by their slot.
	Users [frame.MaxUsers]UserStats
}

// UserStats counts the frames of one user of an uplink.
type UserStats struct {
	Source              uint8 // of the latest
	FramesOK, FramesBad int64
	// LateSamples is how far its latest frame trailed the round's earliest, if that
	// was by more than the prefix, and else 0.
	LateSamples int64
}
