package iqfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"
)

const (
	maxChunks      = 4096
	chunkHeadBytes = 8
	formatChunk    = "fmt "

	wavPCM, wavFloat, wavExtensible = 1, 3, 0xfffe
)

// wavFile walks the chunks of a RIFF, RIFX, RF64 (EBU Tech 3306) or BW64 file.
type wavFile struct {
	*io.SectionReader
	order binary.ByteOrder

	format, auxi, ds64 []byte // the starts of these chunks
	data               byteRange
	sizeFault          string
}

func wavLayout(file *io.SectionReader, options Options) (*layout, error) {
	w := &wavFile{SectionReader: file, order: little}
	found := &layout{Info: Info{Container: WAV, FormatSource: FromHeader}}
	switch string(readAt(file, 0, 4)) {
	case "RIFX":
		w.order = binary.BigEndian
	case "RF64", "BW64":
		found.Container = RF64
	}
	if err := w.walk(); err != nil {
		return nil, err
	}
	if err := w.takeFormat(found); err != nil {
		return nil, err
	}
	w.takeAuxi(found)
	found.headers = []byteRange{{0, w.data.start}}
	if !options.Growing {
		found.trailingBytes = file.Size() - w.data.end
		if w.sizeFault != "" {
			found.warnf("%s; reading the %d bytes that are there", w.sizeFault, w.data.end-w.data.start)
		}
	}
	if err := found.overrideFormat(options.Format); err != nil {
		return nil, err
	}
	found.offsetBinary = found.Format == CU8
	return found, nil
}

// readAt returns as many of the bytes as the file has.
func readAt(file io.ReaderAt, offset, size int64) []byte {
	p := make([]byte, size)
	n, _ := file.ReadAt(p, offset) // callers check the length
	return p[:n]
}

// chunk reports whether a chunk's name, which is printable, lies at offset.
func (w *wavFile) chunk(offset int64) (name string, size int64, ok bool) {
	head := readAt(w, offset, chunkHeadBytes)
	if len(head) < chunkHeadBytes || slices.ContainsFunc(head[:4], func(c byte) bool { return c < ' ' || c > '~' }) {
		return "", 0, false
	}
	return string(head[:4]), int64(w.order.Uint32(head[4:])), true
}

// next skips the byte that pads an odd chunk, unless its writer left that out.
func (w *wavFile) next(start, size int64) int64 {
	if size%2 == 1 && slices.Equal(readAt(w, start+size, 1), []byte{0}) {
		size++
	} else if _, length, ok := w.chunk(start + size); size%2 == 1 && (!ok || length > w.Size()) {
		size++
	}
	return start + size
}

func (w *wavFile) walk() error {
	offset := int64(12)
	for range maxChunks {
		name, size, ok := w.chunk(offset)
		if !ok {
			if w.data.start == 0 {
				return fmt.Errorf("the WAV header is damaged or cut off at byte %d, before its data chunk; copy the file again", min(offset, w.Size()))
			}
			return nil
		}
		start := offset + chunkHeadBytes
		if kept := map[string]*[]byte{formatChunk: &w.format, "auxi": &w.auxi, "ds64": &w.ds64}[name]; kept != nil && *kept == nil {
			*kept = readAt(w, start, min(size, 64))
		}
		if name == "data" && w.data.start == 0 {
			size = w.dataBytes(start, size)
			w.data = byteRange{start, start + size}
		}
		offset = w.next(start, size)
	}
	return fmt.Errorf("it is over the limit of %d WAV chunks; save it again with another program", maxChunks)
}

// dataBytes believes the stated size only if chunks or a tag follow it. A killed
// recorder leaves it too small, and it wraps at 4 GiB.
func (w *wavFile) dataBytes(start, stated int64) int64 {
	if stated == math.MaxUint32 && len(w.ds64) >= 16 {
		stated = int64(min(w.order.Uint64(w.ds64[8:]), maxExact))
	}
	present := w.Size() - start
	if stated <= present && w.endsCleanly(w.next(start, stated)) {
		return stated
	}
	w.sizeFault = fmt.Sprintf("its header gives the wrong size of %d bytes", stated)
	if unwrapped := stated + (present-stated)>>32<<32; unwrapped > stated && w.endsCleanly(w.next(start, unwrapped)) {
		w.sizeFault = "its size field has wrapped at 4 GiB"
		return unwrapped
	}
	return present
}

func (w *wavFile) endsCleanly(offset int64) bool {
	for range maxChunks {
		rest := w.Size() - offset
		if tag := string(readAt(w, offset, 4)); rest >= -1 && rest <= 1 || rest == 128 && tag[:min(3, len(tag))] == "TAG" || tag == "ID3\x03" || tag == "ID3\x04" {
			return true
		}
		_, size, ok := w.chunk(offset)
		if !ok {
			return false
		}
		offset = w.next(offset+chunkHeadBytes, size)
	}
	return false
}

func (w *wavFile) takeFormat(found *layout) error {
	if len(w.format) < 16 {
		return errors.New("the WAV header has no whole fmt chunk; copy the file again")
	}
	tag, channels, bits := w.order.Uint16(w.format), int(w.order.Uint16(w.format[2:])), int(w.order.Uint16(w.format[14:]))
	if tag == wavExtensible && len(w.format) >= 28 {
		tag = uint16(w.order.Uint32(w.format[24:]))
	}
	switch {
	case channels == 1:
		return errors.New("it is mono audio, not I/Q; record the baseband, which has two channels")
	case channels == 0 || channels%2 == 1 || channels > 2*maxChannels:
		return fmt.Errorf("it has %d channels; I/Q needs an even number, up to %d", channels, 2*maxChannels)
	case channels > 2:
		found.warnf("its %d channels are read as %d pairs of I and Q", channels, channels/2)
	}
	// The block size is what tells 24 bits in 32 from 24 bits packed.
	railBytes := (bits + 7) / 8
	if block := int(w.order.Uint16(w.format[12:])); block%channels == 0 && block/channels > railBytes {
		railBytes = block / channels
	}
	format, ok := map[[2]int]Format{
		{wavPCM, 1}: CU8, {wavPCM, 2}: CS16, {wavPCM, 3}: CS24, {wavPCM, 4}: CS32, {wavFloat, 4}: CF32, {wavFloat, 8}: CF64,
	}[[2]int{int(tag), railBytes}]
	if !ok {
		return fmt.Errorf("its WAV encoding %#x with %d bits cannot be read; save it as PCM or float", tag, bits)
	}
	if w.order == binary.BigEndian && railBytes > 1 {
		format |= BigEndian
	}
	found.Format, found.Channels = format, channels/2
	if rate := w.order.Uint32(w.format[4:]); rate != 0 {
		found.SampleRateHz, found.RateSource = float64(rate), FromHeader
	}
	return nil
}

// takeAuxi reads two Windows SYSTEMTIMEs and a frequency. SDR Console puts XML
// in a chunk of the same name, which has no valid month.
func (w *wavFile) takeAuxi(found *layout) {
	if len(w.auxi) < 36 {
		return
	}
	word := func(i int) int { return int(w.order.Uint16(w.auxi[2*i:])) }
	if word(1) > 12 {
		return
	}
	if word(0) >= 1970 && word(0) < 9999 && word(1) > 0 {
		found.Start = time.Date(word(0), time.Month(word(1)), word(3), word(4), word(5), word(6), word(7)*1e6, time.UTC)
	}
	if hz := w.order.Uint32(w.auxi[32:]); hz != 0 {
		found.FrequencyHz, found.FrequencySource = float64(hz), FromHeader
	}
}
