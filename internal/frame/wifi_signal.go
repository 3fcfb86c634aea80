package frame

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

// The SIGNAL field of IEEE 802.11-2012, 18.3.4.
const (
	signalRateBits   = 4
	signalLengthBits = 12
	signalBits       = 24
	signalCodedBits  = 2 * signalBits

	// minSignalAgreement is the share of the soft bits' magnitude that has to
	// agree with the decoded field. One parity bit alone passes too much noise,
	// whose best codeword scores about 0.8.
	minSignalAgreement = 0.86
)

// signalSlots says where each coded bit of the SIGNAL field is sent.
var signalSlots = func() (slots [signalCodedBits]int) {
	for k := range slots {
		slots[k] = wifiColumn(k, signalCodedBits, 1)
	}
	return slots
}()

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

type wifiRate struct {
	mbps  int
	field int // R1 in the lowest bit
	mode  Mode
}

var wifiRates = []wifiRate{
	{6, 0b1011, Mode{qam.BPSK, fec.Conv12}},
	{9, 0b1111, Mode{qam.BPSK, fec.Conv34}},
	{12, 0b1010, Mode{qam.QPSK, fec.Conv12}},
	{18, 0b1110, Mode{qam.QPSK, fec.Conv34}},
	{24, 0b1001, Mode{qam.QAM16, fec.Conv12}},
	{36, 0b1101, Mode{qam.QAM16, fec.Conv34}},
	{48, 0b1000, Mode{qam.QAM64, fec.Conv23}},
	{54, 0b1100, Mode{qam.QAM64, fec.Conv34}},
}

// WiFiMode returns the mode of an 802.11a rate.
func WiFiMode(mbps int) (Mode, error) {
	i := slices.IndexFunc(wifiRates, func(r wifiRate) bool { return r.mbps == mbps })
	if i < 0 {
		return Mode{}, fmt.Errorf("802.11a has no rate of %d Mb/s: use mbps 6, 9, 12, 18, 24, 36, 48 or 54", mbps)
	}
	return wifiRates[i].mode, nil
}

// WiFiMbps returns the 802.11a rate of a mode that has one.
func WiFiMbps(mode Mode) int { return wifiRateOf(mode).mbps }

func wifiRateOf(mode Mode) wifiRate {
	return wifiRates[slices.IndexFunc(wifiRates, func(r wifiRate) bool { return r.mode == mode })]
}

func (wifi) encodeHeader(slots []int8, h Header) {
	var fields bitFields
	fields.put(wifiRateOf(h.Mode).field, signalRateBits)
	fields.put(0, 1)
	fields.put(h.PayloadBytes+crcBytes, signalLengthBits)
	fields.put(bits.OnesCount64(fields.word)&1, 1)
	var packed [4]byte
	binary.LittleEndian.PutUint32(packed[:], uint32(fields.word))
	var coded [signalCodedBits]int8
	fec.Conv12.Encode(coded[:], packed[:], signalBits)
	for k, bit := range coded {
		slots[signalSlots[k]] = bit
	}
}

func (w wifi) decodeHeader(c *Coder, soft []complex64) (Header, error) {
	var ordered [signalCodedBits]float32
	for k := range ordered {
		ordered[k] = real(soft[signalSlots[k]])
	}
	packed := c.decodeShort(ordered[:], fec.Conv12)
	fields := bitFields{word: uint64(packed[0]) | uint64(packed[1])<<8 | uint64(packed[2])<<16}
	field, reserved, length := fields.take(signalRateBits), fields.take(1), fields.take(signalLengthBits)
	rate := slices.IndexFunc(wifiRates, func(r wifiRate) bool { return r.field == field })
	if rate < 0 || reserved != 0 || length <= crcBytes || bits.OnesCount64(fields.word)&1 != 0 {
		return Header{}, ErrNoHeader
	}
	h := Header{Mode: wifiRates[rate].mode, PayloadBytes: length - crcBytes}
	if !w.agrees(h, soft[:signalCodedBits]) {
		return Header{}, ErrNoHeader
	}
	if rate == 0 {
		return h, laterAmendment(soft[signalCodedBits:])
	}
	return h, nil
}

func (w wifi) agrees(h Header, soft []complex64) bool {
	var slots [signalCodedBits]int8
	w.encodeHeader(slots[:], h)
	var agreement, total float32
	for i, s := range soft {
		agreement += real(s) * float32(2*slots[i]-1)
		total += abs(real(s))
	}
	return agreement > minSignalAgreement*total
}

// laterAmendment recognises the frames that hide behind a 6 Mb/s SIGNAL field by
// their BPSK on the quadrature axis in the next two symbols.
func laterAmendment(soft []complex64) error {
	quadrature := func(symbol []complex64) bool {
		var i, q float32
		for _, s := range symbol {
			i += abs(real(s))
			q += abs(imag(s))
		}
		return q > 1.2*i
	}
	switch {
	case !quadrature(soft[signalCodedBits:]):
		return nil
	case quadrature(soft[:signalCodedBits]):
		return UnsupportedError("an 802.11n frame")
	default:
		return UnsupportedError("an 802.11ac frame")
	}
}
