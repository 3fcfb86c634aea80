// Package traffic makes test payloads that a receiver can recognise and check
// knowing only their seed, and measures bit and packet error rates from them.
//
// A payload is an 802.11 data header (wifi only), three whitened copies of a
// tag that says which payload it is, and a body drawn from the seed and the tag.
package traffic

import "encoding/binary"

const (
	tagBytes     = 9
	tagCopies    = 3
	minBodyBytes = 5
)

// dataHeader is a broadcast 802.11 data header between locally administered
// addresses, then LLC/SNAP with the EtherType reserved for experiments.
var dataHeader = [...]byte{
	0x08, 0x00, 0x00, 0x00,
	0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
	0x02, 's', 'd', 'r', 'd', 0x00,
	0x02, 's', 'd', 'r', 'd', 0x00,
	0x00, 0x00,
	0xaa, 0xaa, 0x03, 0x00, 0x00, 0x00, 0x88, 0xb5,
}

const (
	headerNodeOffset     = 15
	headerSequenceOffset = 22
)

// Pattern is what sender and receiver must agree on.
type Pattern struct {
	Seed uint64
	WiFi bool // payloads begin with an 802.11 data header
}

// Tag identifies one payload.
type Tag struct {
	Node  uint8
	Index uint32 // counts from 0
	Total uint32 // how many the node will send; 0 if open-ended
}

// MinBytes is the length of the shortest payload that can be checked.
func (p Pattern) MinBytes() int { return p.bodyOffset() + minBodyBytes }

func (p Pattern) tagOffset() int {
	if p.WiFi {
		return len(dataHeader)
	}
	return 0
}

func (p Pattern) bodyOffset() int { return p.tagOffset() + tagCopies*tagBytes }

// Fill writes the payload that has the given tag and the length of dst.
func (p Pattern) Fill(dst []byte, tag Tag) {
	if p.WiFi {
		header := dataHeader
		header[headerNodeOffset] = tag.Node
		binary.LittleEndian.PutUint16(header[headerSequenceOffset:], uint16(tag.Index<<4))
		dst = dst[copy(dst, header[:]):]
	}
	plain := [tagBytes]byte{8: tag.Node}
	binary.LittleEndian.PutUint32(plain[0:], tag.Index)
	binary.LittleEndian.PutUint32(plain[4:], tag.Total)
	tags := p.whitening()
	for i := range tags {
		tags[i] ^= plain[i%tagBytes]
	}
	fillRandom(dst[copy(dst, tags[:]):], p.bodyKey(tag))
}

// readTag takes a bitwise majority of the copies.
func (p Pattern) readTag(payload []byte) Tag {
	tags := p.whitening()
	for i := range tags {
		tags[i] ^= payload[p.tagOffset()+i]
	}
	var plain [tagBytes]byte
	for i := range plain {
		a, b, c := tags[i], tags[i+tagBytes], tags[i+2*tagBytes]
		plain[i] = a&b | b&c | a&c
	}
	return Tag{Index: binary.LittleEndian.Uint32(plain[0:]), Total: binary.LittleEndian.Uint32(plain[4:]), Node: plain[8]}
}

func (p Pattern) whitening() (w [tagCopies * tagBytes]byte) {
	fillRandom(w[:], p.Seed)
	return w
}

func (p Pattern) bodyKey(tag Tag) uint64 {
	return mix(mix(mix(p.Seed)+uint64(tag.Node)+1) + uint64(tag.Total)<<32 + uint64(tag.Index))
}

// fillRandom is SplitMix64 (Steele 2014). It is spelled out because recordings
// must stay checkable whatever becomes of the standard library's generators.
func fillRandom(dst []byte, state uint64) {
	const step = 0x9e3779b97f4a7c15
	for ; len(dst) >= 8; dst = dst[8:] {
		state += step
		binary.LittleEndian.PutUint64(dst, mix(state))
	}
	var last [8]byte
	binary.LittleEndian.PutUint64(last[:], mix(state+step))
	copy(dst, last[:])
}

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
