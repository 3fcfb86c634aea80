// Package pcap writes received frames as a capture that Wireshark opens.
package pcap

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const linkTypeUser0 layers.LinkType = 147

// snapBytes is the longest packet that Wireshark reads.
const snapBytes = 262144

// Packet is one received frame. A raw capture keeps only Time and Data.
type Packet struct {
	Time time.Time // the zero value stands for the start of 1970
	Data []byte    // without the check sequence

	// BadFCS marks a frame that failed its check. FCS is then written as its
	// check sequence; that of a good frame is worked out from Data.
	BadFCS bool
	FCS    uint32

	RateMbps    int     // 0 if unknown
	FrequencyHz float64 // 0 if unknown
}

// Writer writes a pcap stream with nanosecond timestamps. Each packet goes out
// at once in one write, so the capture can be watched live through a pipe.
type Writer struct {
	out     io.Writer
	wifi    bool
	encoder *pcapgo.Writer
	record  bytes.Buffer
	frame   []byte
}

// NewWiFi starts a capture of 802.11 frames behind radiotap headers.
func NewWiFi(out io.Writer) (*Writer, error) {
	return newWriter(out, layers.LinkTypeIEEE80211Radio)
}

// NewRaw starts a capture of bare payloads, as LINKTYPE_USER0.
func NewRaw(out io.Writer) (*Writer, error) { return newWriter(out, linkTypeUser0) }

func newWriter(out io.Writer, link layers.LinkType) (*Writer, error) {
	w := &Writer{out: out, wifi: link == layers.LinkTypeIEEE80211Radio}
	w.encoder = pcapgo.NewWriterNanos(&w.record)
	if err := w.flush(w.encoder.WriteFileHeader(snapBytes, link)); err != nil {
		return nil, err
	}
	return w, nil
}

// Write adds a packet.
func (w *Writer) Write(packet Packet) error {
	data := packet.Data
	if w.wifi {
		w.frame = append(appendRadiotap(w.frame[:0], packet), data...)
		w.frame = binary.LittleEndian.AppendUint32(w.frame, packet.checkSequence())
		data = w.frame
	}
	when := packet.Time
	if when.IsZero() {
		when = time.Unix(0, 0) // pcapgo would put the present time
	}
	if seconds := when.Unix(); seconds < 0 || seconds > math.MaxUint32 {
		return fmt.Errorf("pcap: the time %s is outside the years 1970 to 2106", when.UTC().Format(time.RFC3339))
	}
	info := gopacket.CaptureInfo{Timestamp: when, Length: len(data), CaptureLength: min(len(data), snapBytes)}
	return w.flush(w.encoder.WritePacket(info, data[:info.CaptureLength]))
}

// flush sends the record that the encoder has just made, unless that failed.
func (w *Writer) flush(err error) error {
	if err == nil {
		_, err = w.out.Write(w.record.Bytes())
	}
	w.record.Reset()
	if err != nil {
		return fmt.Errorf("pcap: %w", err)
	}
	return nil
}
