package frame

import (
	"errors"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

// Mode is a modulation and a code.
type Mode struct {
	Modulation qam.Modulation
	Code       fec.Code
}

// BitsPerSymbol is the information that a data symbol carries.
func (m Mode) BitsPerSymbol() float64 {
	num, den := m.Code.Rate()
	return float64(m.Modulation.Bits()*num) / float64(den)
}

// Header describes a frame. 802.11a sends neither Source nor Seq.
type Header struct {
	Mode
	PayloadBytes int // without the CRC
	Source       uint8
	Seq          uint16
	// TwoAntennas means that the payload is space-frequency coded.
	TwoAntennas bool
}

// Antennas is the number that the frame is sent from.
func (h Header) Antennas() int {
	if h.TwoAntennas {
		return 2
	}
	return 1
}

// ErrNoHeader means that what followed a preamble is not a valid header.
var ErrNoHeader = errors.New("no valid header")

// UnsupportedError is a valid header of a frame that this Format cannot decode.
// Its text says what the frame is.
type UnsupportedError string

func (e UnsupportedError) Error() string { return string(e) }

// Check says why a frame with this header cannot be sent, if it cannot.
func (f *Format) Check(h Header) error {
	if h.PayloadBytes < 1 || h.PayloadBytes > f.MaxPayloadBytes {
		return fmt.Errorf("a payload of %d bytes does not fit the %s frame: use a length of 1 to %d", h.PayloadBytes, f.Profile, f.MaxPayloadBytes)
	}
	if h.TwoAntennas && f.Profile == WiFi {
		return errors.New("802.11a is sent from one antenna: use another profile, or tx-antennas = 1")
	}
	if h.TwoAntennas && f.IsFBMC() {
		return errors.New("fbmc is sent from one antenna: use another profile, or tx-antennas = 1")
	}
	if h.TwoAntennas && f.Users != nil {
		return errors.New("the users of an uplink send from one antenna: remove users, or set tx-antennas = 1")
	}
	if n := f.RoundSamples(h); n > MaxSamples {
		return fmt.Errorf("a payload of %d bytes makes a frame of %d samples, over the limit of %d: use a shorter length, a faster mode or more active subcarriers", h.PayloadBytes, n, MaxSamples)
	}
	return nil
}

// bitFields packs unsigned fields, least significant bit first.
type bitFields struct {
	word uint64
	used int
}

func (b *bitFields) put(value, bits int) {
	b.word |= uint64(value) << b.used
	b.used += bits
}

func (b *bitFields) take(bits int) int {
	value := b.word >> b.used & (1<<bits - 1)
	b.used += bits
	return int(value)
}
