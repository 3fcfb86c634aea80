package frame

import (
	"errors"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// MaxSamples bounds the length of a frame, and with it the memory that a header
// can make a receiver set aside. The default numerologies stay far below it.
const MaxSamples = 1 << 22

// Format is a resolved Spec. It never changes, so goroutines may share it.
type Format struct {
	Profile  string
	Waveform waveform.Config // of the payload
	Preamble Preamble
	Header   Grid
	Payload  Grid
	// Users has the format of each slot of an uplink, which differs in its Payload.
	Users []*Format

	// HeaderSymbols is the length of the header. A receiver has to see
	// PeekSymbols more, on the same grid, to know what kind of frame it is.
	HeaderSymbols, PeekSymbols int
	// HeaderHasCRC is false if noise may well pass for a header.
	HeaderHasCRC    bool
	MaxPayloadBytes int
	// Overlap is set if neighbouring fields share a sample, each at half weight,
	// which makes the frame one sample longer.
	Overlap bool
	// Gain turns unit-power subcarriers into samples at the usual level.
	Gain float64

	dialect      dialect
	serviceBytes int    // zeros sent before the payload
	scrambler    []byte // one period
}

// dialect is what differs between the native frame and 802.11a, geometry aside.
type dialect interface {
	// encodeHeader gives one bit for each data subcarrier of the header.
	encodeHeader(bits []int8, h Header)
	// decodeHeader reads the equalised data subcarriers of the header and peek
	// symbols, each scaled so that its real part is a log-likelihood ratio.
	decodeHeader(c *Coder, soft []complex64) (Header, error)
	// scrambleOffset says where in the scrambler's period a frame begins. A
	// receiver passes the first byte that it decoded; a transmitter passes nil.
	scrambleOffset(h Header, decoded []byte) int
	// interleave places the first row's worth of bits. Each further one lies
	// rowStep rows below the last, which has no factor in common with rows.
	interleave(first []place, rows, bitsPerSymbol int) (rowStep int)
}

// New resolves a Spec, or says why it is impossible.
func New(spec Spec) (*Format, error) {
	if spec.isFBMC() {
		return newFBMC(spec)
	}
	if spec.namesUplink() {
		return newUplink(spec)
	}
	if !spec.isWiFi() {
		return newNative(spec)
	}
	if spec.changesNumerology() {
		return nil, errors.New("the standard fixes the numerology of the wifi profile: remove subcarriers, subsymbols, prefix, pulse, roll-off, active and pilots")
	}
	return newWiFi(), nil
}

// HeadSamples is the length of the preamble and the header.
func (f *Format) HeadSamples() int {
	return f.Preamble.Samples() + f.HeaderSymbols*f.Header.Stride()
}

// Samples is the length of the frame that h heads, without any overlap sample.
func (f *Format) Samples(h Header) int {
	return f.PayloadStart(h) + f.Blocks(h)*f.Payload.Stride() + f.tailSamples()
}

// PayloadStart is the offset of the first payload block's prefix.
func (f *Format) PayloadStart(h Header) int {
	if f.Users != nil {
		return (len(f.Users) - f.Slot(h.Source)) * f.SlotSamples()
	}
	if h.TwoAntennas {
		return f.HeadSamples() + SoundingSymbols*f.Header.Stride()
	}
	return f.HeadSamples()
}

// Blocks is the number of payload blocks in the frame that h heads.
func (f *Format) Blocks(h Header) int {
	perBlock := len(f.For(h.Source).Payload.Data) * f.Payload.Subsymbols * h.Modulation.Bits()
	return ceilDiv(h.Code.SentBits(8*f.plainBytes(h)), perBlock)
}

// plainBytes counts the service field, the payload and the CRC.
func (f *Format) plainBytes(h Header) int { return f.serviceBytes + h.PayloadBytes + crcBytes }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
