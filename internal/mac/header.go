package mac

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	// HeaderBytes come before each packet, unless the Link is plain.
	HeaderBytes = 32

	// magic reads as a reserved protocol version to an 802.11 station, which so ignores the frame.
	magic   = 0xD3
	version = 1
)

const (
	flagReliable = 1 << iota // the packet is numbered, and has to be acknowledged
	flagPoll                 // the sender wants a report
	knownFlags   = flagReliable | flagPoll
)

var errNoHeader = errors.New("the payload has no link header")

// header is laid out in docs/daemon.md. A frame without a packet is bare.
type header struct {
	flags   uint8
	session uint32 // differs from one start of the sender to the next; never 0
	frame   uint16 // how many frames with a packet it has sent, this one included
	base    uint16 // it will send no packet before this one again
	offset  uint8  // of this packet's number from base
	report
}

// report is what a node has heard from its peer.
type report struct {
	about         uint32 // the peer's session; 0 before it has been heard
	next          uint16 // every packet before this one is done with
	held          uint64 // bit i: packet next+i has arrived
	latest, heard uint16 // the peer's latest frame count, and how many of those were good
	snrDB, evmDB  int8
}

func (h *header) appendTo(b []byte) []byte {
	order := binary.BigEndian
	b = append(b, magic, version<<4|h.flags, h.offset)
	b = order.AppendUint32(b, h.session)
	b = order.AppendUint16(b, h.frame)
	b = order.AppendUint16(b, h.base)
	b = order.AppendUint32(b, h.about)
	b = order.AppendUint16(b, h.next)
	b = order.AppendUint64(b, h.held)
	b = order.AppendUint16(b, h.latest)
	b = order.AppendUint16(b, h.heard)
	return append(b, byte(h.snrDB), byte(h.evmDB), 0)
}

func parseHeader(b []byte) (h header, packet []byte, err error) {
	if len(b) < HeaderBytes || b[0] != magic {
		return h, nil, errNoHeader
	}
	if b[1]>>4 != version {
		return h, nil, fmt.Errorf("the link header is version %d, not %d", b[1]>>4, version)
	}
	order := binary.BigEndian
	h = header{
		flags: b[1] & 0xF, offset: b[2], session: order.Uint32(b[3:]), frame: order.Uint16(b[7:]), base: order.Uint16(b[9:]),
		report: report{
			about: order.Uint32(b[11:]), next: order.Uint16(b[15:]), held: order.Uint64(b[17:]),
			latest: order.Uint16(b[25:]), heard: order.Uint16(b[27:]), snrDB: int8(b[29]), evmDB: int8(b[30]),
		},
	}
	packet = b[HeaderBytes:]
	if h.flags&^knownFlags != 0 || b[31] != 0 || h.session == 0 || h.offset >= window || h.flags&flagReliable != 0 && len(packet) == 0 {
		return header{}, nil, errors.New("the link header is malformed")
	}
	return h, packet, nil
}

// before compares counts that wrap.
func before(a, b uint16) bool { return int16(a-b) < 0 }
