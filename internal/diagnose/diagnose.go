// Package diagnose says why a stream does not decode, and what is in one.
//
// It decodes an excerpt under other settings: the sample type, the order of I
// and Q, the centre, the modem's rate, the profile and the numerology. Settings
// that work are proof. What no setting mends, such as clipping or noise, it
// infers from measurements, and calls likely.
package diagnose

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/rx"
)

// Cause names a fault, for programs.
type Cause string

// The causes that other settings mend.
const (
	SampleType Cause = "sample-type"
	SwappedIQ  Cause = "swapped-iq"
	SampleRate Cause = "sample-rate"
	OffCentre  Cause = "off-centre"
	CFO        Cause = "cfo"
	Profile    Cause = "profile"
	Numerology Cause = "numerology"
)

// The causes that lie in the samples.
const (
	NoSamples     Cause = "no-samples"
	Overload      Cause = "overload"
	Clipping      Cause = "clipping"
	LowGain       Cause = "low-gain"
	LowSNR        Cause = "low-snr"
	Distortion    Cause = "distortion"
	OwnSignal     Cause = "own-signal"
	CutShort      Cause = "cut-short"
	Unsupported   Cause = "unsupported"
	UnknownSignal Cause = "unknown-signal"
	Noise         Cause = "noise"
)

// Finding is one fault and its remedy.
type Finding struct {
	Cause Cause `json:"cause"`
	// Proven is set if the excerpt decodes once the Flags of all findings are given.
	Proven bool   `json:"proven"`
	Detail string `json:"detail"`
	Advice string `json:"advice"`
	// Flags are for the receiver's command line, SenderFlags for the transmitter's.
	Flags       string `json:"flags,omitempty"`
	SenderFlags string `json:"sender_flags,omitempty"`
}

// String is a line for people.
func (f Finding) String() string {
	if f.Proven {
		return "cause: " + f.Detail + "; " + f.Advice
	}
	return "likely cause: " + f.Detail + "; " + f.Advice
}

// Settings are those of a receiver that decide whether anything decodes.
type Settings struct {
	Air rx.Air
	// RateHz is the stream's, and BandwidthHz the modem's; 0 is its default.
	RateHz, BandwidthHz float64
	OffsetHz            float64
	SwapIQ              bool
	// Node, if set, is the receiver's own, whose frames prove nothing.
	Node *uint8
	// Handicap names the flags, if any, that made the receiver another than the
	// default one, which is what excerpts are tried with.
	Handicap string
}

// Recording is the start of a file or a pipe, which may be of another type than
// was assumed. An iqfile.Reader is one.
type Recording interface {
	Info() iqfile.Info
	HeadAs(iqfile.Format) []complex64
}

// Evidence is what is known of a stream.
type Evidence struct {
	Settings Settings
	Bursts   survey.Bursts
	// DroppedShare of the samples were lost before the receiver.
	DroppedShare float64
	// Excerpt has the samples before the Settings apply, except that the reader of
	// a Recording does its own swapping. It may be changed.
	Excerpt [][]complex64
	// Recording is nil for a radio. Channel is the one of it that is received.
	Recording Recording
	Channel   int
}

// MinAttempts are needed before losing some frames counts as trouble.
const MinAttempts = 4

const maxDroppedShare = 0.2

// Troubled reports whether a receiver has decoded nothing, or under half of what
// it found. Frames of later 802.11 amendments are no fault of anyone's.
func Troubled(air rx.Air, stats rx.Stats) bool {
	good := stats.FramesOK + stats.FramesOwn
	if isWiFi(air) {
		good += stats.FramesUnsupported
	}
	// Some preambles are false, and some frames are for other profiles.
	attempts := max(good+stats.FramesBad, (stats.Preambles-stats.FramesUnsupported)/2)
	return good == 0 || attempts >= MinAttempts && 2*good < attempts
}

func isWiFi(air rx.Air) bool { return strings.EqualFold(air.Profile, frame.WiFi) }

// Explain returns at least one reason why a stream decodes badly.
func Explain(e Evidence) []Finding {
	if len(e.Excerpt) == 0 {
		return []Finding{{Cause: NoSamples, Proven: true, Detail: "there were no samples", Advice: "check the file or the device"}}
	}
	if e.DroppedShare > maxDroppedShare { // the excerpt has holes, and there is no time to spare
		return []Finding{{
			Cause: Overload, Detail: fmt.Sprintf("%.0f%% of the samples were dropped", 100*e.DroppedShare), Advice: "lower --rate, or free the processor",
		}}
	}
	in := investigate(e)
	findings := in.wrongSettings()
	if in.best.decodes() && len(findings) > 0 || in.typeOnlyLikely() {
		return findings
	}
	return append(findings, in.signalFault())
}

// Content is what a stream turned out to hold.
type Content struct {
	// Profile is "" if no frame was found.
	Profile string
	// Oversampling is the stream's rate over the modem's.
	Oversampling float64
	// Flags make a receiver with the Evidence's Settings decode it.
	Flags string
	// FramesOK and Headers were found in the excerpt.
	FramesOK, Headers int
	// WrongType is set if the samples are of another type than was assumed.
	WrongType *Finding
}

// Identify tries the receivers on an excerpt.
func Identify(e Evidence) (content Content) {
	if len(e.Excerpt) == 0 {
		return content
	}
	in := investigate(e)
	var flags []string
	for _, f := range in.wrongSettings() {
		if flags = append(flags, f.Flags); f.Cause == SampleType {
			content.WrongType = &f
		}
	}
	if best := in.best; best.recognised() {
		content.Profile, content.Flags = profileOf(best.air), strings.Join(flags, " ")
		content.Oversampling, content.FramesOK, content.Headers = best.oversampling, best.ok, best.headers
	}
	return content
}
