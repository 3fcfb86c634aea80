package frame

import (
	"encoding/binary"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Version is the version of the native air format.
const Version = 1

// The fields of the native header, in the order sent.
const (
	versionBits    = 4
	waveformBits   = 3
	modulationBits = 3
	codeBits       = 5
	antennaBits    = 3
	lengthBits     = 14
	sourceBits     = 8
	seqBits        = 16
	// The remaining 8 bits of the word are an uplink's sharing; otherwise they are
	// sent as zero and ignored.
)

const (
	headerWordBytes  = 8
	headerBits       = 8*(headerWordBytes+2) + fec.TailBits
	headerBytes      = (headerBits + 7) / 8
	headerCodedBits  = 3 * headerBits
	headerInterleave = 109
	// minHeaderSlots repeats enough coded bits to make the header over 1 dB
	// sturdier than BPSK at rate 1/3.
	minHeaderSlots = 336
)

// headerSlot is a data subcarrier of the header.
type headerSlot struct {
	bit      uint16 // the coded bit that it carries
	scramble int8
	sign     float32 // of a soft value that has been scrambled
}

func headerSlots(count int) []headerSlot {
	slots := make([]headerSlot, count)
	for bit := range headerCodedBits {
		for n := bit * headerInterleave % headerCodedBits; n < len(slots); n += headerCodedBits {
			slots[n] = headerSlot{uint16(bit), nativeBit(n), float32(1 - 2*nativeBit(n))}
		}
	}
	return slots
}

func (n native) encodeHeader(bits []int8, h Header) {
	var fields bitFields
	fields.put(Version, versionBits)
	fields.put(int(n.kind), waveformBits)
	fields.put(int(h.Modulation), modulationBits)
	fields.put(int(h.Code), codeBits)
	if n.sharing.users > 0 {
		fields.put(uplinkAntennaMode, antennaBits)
	} else {
		fields.put(h.Antennas()-1, antennaBits)
	}
	fields.put(h.PayloadBytes, lengthBits)
	fields.put(int(h.Source), sourceBits)
	fields.put(int(h.Seq), seqBits)
	n.sharing.put(&fields)
	n.encodeWord(bits, fields.word)
}

func (n native) encodeWord(bits []int8, word uint64) {
	var packed [headerBytes]byte
	binary.LittleEndian.PutUint64(packed[:], word)
	binary.LittleEndian.PutUint16(packed[headerWordBytes:], crc16(packed[:headerWordBytes]))
	var coded [headerCodedBits]int8
	fec.Conv13.Encode(coded[:], packed[:], headerBits)
	for i, slot := range n.slots[:len(bits)] {
		bits[i] = coded[slot.bit] ^ slot.scramble
	}
}

func (n native) decodeHeader(c *Coder, soft []complex64) (Header, error) {
	var combined [headerCodedBits]float32
	for i, slot := range n.slots[:len(soft)] {
		combined[slot.bit] += real(soft[i]) * slot.sign
	}
	packed := c.decodeShort(combined[:], fec.Conv13)
	if binary.LittleEndian.Uint16(packed[headerWordBytes:]) != crc16(packed[:headerWordBytes]) {
		return Header{}, ErrNoHeader
	}
	return n.parseHeader(bitFields{word: binary.LittleEndian.Uint64(packed)})
}

func (n native) parseHeader(fields bitFields) (Header, error) {
	version, kind := fields.take(versionBits), fields.take(waveformBits)
	modulation, code, antennas := fields.take(modulationBits), fields.take(codeBits), fields.take(antennaBits)
	h := Header{
		Mode:         Mode{qam.Modulation(modulation), fec.Code(code)},
		PayloadBytes: fields.take(lengthBits),
		Source:       uint8(fields.take(sourceBits)),
		Seq:          uint16(fields.take(seqBits)),
		TwoAntennas:  antennas == 1,
	}
	switch shared := takeSharing(&fields, antennas); {
	case version != Version:
		return h, UnsupportedError(fmt.Sprintf("air format version %d, where this sdrd reads version %d", version, Version))
	case kind >= len(nativeWaveforms) || h.Modulation > qam.QAM256 || h.Code > fec.LDPC56 || antennas > uplinkAntennaMode:
		return h, UnsupportedError(fmt.Sprintf("a mode that this sdrd lacks (waveform %d, modulation %d, code %d, antenna mode %d)", kind, modulation, code, antennas))
	case waveform.Kind(kind) != n.kind:
		return h, UnsupportedError(fmt.Sprintf("a %[1]s frame: use the %[1]s profile", waveform.Kind(kind)))
	case shared != n.sharing:
		return h, shared.unexpected()
	case h.PayloadBytes == 0:
		return h, ErrNoHeader
	}
	return h, nil
}

// crc16 is CRC-16/IBM-SDLC, the frame check of X.25.
func crc16(data []byte) uint16 {
	crc := uint16(0xffff)
	for _, b := range data {
		// Eight steps of the polynomial at once.
		b ^= byte(crc)
		b ^= b << 4
		crc = crc>>8 ^ uint16(b)<<8 ^ uint16(b)<<3 ^ uint16(b)>>4
	}
	return ^crc
}
