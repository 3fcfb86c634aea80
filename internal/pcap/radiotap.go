package pcap

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/gopacket/gopacket/layers"
)

// appendRadiotap fills the empty dst with a header of flags, rate and channel.
func appendRadiotap(dst []byte, packet Packet) []byte {
	present, flags := layers.RadioTapPresentFlags, layers.RadioTapFlagsFCS
	if packet.BadFCS {
		flags |= layers.RadioTapFlagsBadFCS
	}
	// The rate's byte is also the padding that aligns the channel.
	halfMbps := 0
	if packet.RateMbps > 0 && 2*packet.RateMbps <= math.MaxUint8 {
		present |= layers.RadioTapPresentRate
		halfMbps = 2 * packet.RateMbps
	}
	dst = append(dst, 0, 0, 0, 0, 0, 0, 0, 0, byte(flags), byte(halfMbps))
	if mhz := math.Round(packet.FrequencyHz / 1e6); mhz >= 1 && mhz <= math.MaxUint16 {
		present |= layers.RadioTapPresentChannel
		dst = binary.LittleEndian.AppendUint16(dst, uint16(mhz))
		dst = binary.LittleEndian.AppendUint16(dst, uint16(layers.RadioTapChannelFlagsOFDM|band(mhz)))
	}
	binary.LittleEndian.PutUint16(dst[2:], uint16(len(dst)))
	binary.LittleEndian.PutUint32(dst[4:], uint32(present))
	return dst
}

func band(mhz float64) layers.RadioTapChannelFlags {
	switch {
	case mhz >= 2400 && mhz <= 2500:
		return layers.RadioTapChannelFlagsGhz2
	case mhz >= 4900 && mhz <= 5925:
		return layers.RadioTapChannelFlagsGhz5
	}
	return 0
}

func (p Packet) checkSequence() uint32 {
	if p.BadFCS {
		return p.FCS
	}
	return crc32.ChecksumIEEE(p.Data)
}
