package iqfile

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// wavHeader makes the start of a WAV file. Its size is fixed: a JUNK chunk
// keeps room for the ds64 chunk of RF64 (EBU Tech 3306).
type wavHeader struct {
	chunks   []byte // fmt and auxi
	rowBytes int64
	buffer   []byte
}

const (
	ds64Bytes = 28
	auxiBytes = 68
)

func checkWAV(format Format, options WriteOptions) error {
	switch {
	case format&BigEndian != 0 || format == CU16 || format == CU32:
		return fmt.Errorf("WAV cannot hold %s; use cu8, cs16, cs24, cs32, cf32 or cf64", format)
	case options.SampleRateHz == 0:
		return errors.New("WAV needs the sample rate; give it with --rate")
	case options.SampleRateHz > math.MaxUint32:
		return errors.New("WAV cannot hold so high a sample rate; write SigMF")
	}
	return nil
}

func newWAVHeader(format Format, options WriteOptions) *wavHeader {
	h := &wavHeader{rowBytes: int64(options.Channels * format.SampleBytes())}
	tag, rate := uint16(wavPCM), math.Round(options.SampleRateHz)
	if format.traits().kind == float {
		tag = wavFloat
	}
	b := little.AppendUint32([]byte(formatChunk), 16)
	b = little.AppendUint16(little.AppendUint16(b, tag), uint16(2*options.Channels))
	b = little.AppendUint32(little.AppendUint32(b, uint32(rate)), uint32(min(rate*float64(h.rowBytes), math.MaxUint32)))
	b = little.AppendUint16(little.AppendUint16(b, uint16(h.rowBytes)), uint16(4*format.SampleBytes()))
	if hz := options.FrequencyHz; hz >= 1 && hz <= math.MaxUint32 {
		b = append(little.AppendUint32(append(b, "auxi"...), auxiBytes), auxi(options.Start, hz, rate)...)
	}
	h.chunks = b
	return h
}

func auxi(start time.Time, frequencyHz, rateHz float64) []byte {
	b := make([]byte, auxiBytes)
	if t := start.UTC(); !start.IsZero() {
		for i, word := range []int{t.Year(), int(t.Month()), int(t.Weekday()), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond() / 1e6} {
			little.PutUint16(b[2*i:], uint16(word))
		}
		copy(b[16:32], b)
	}
	little.PutUint32(b[32:], uint32(math.Round(frequencyHz)))
	little.PutUint32(b[36:], uint32(rateHz))
	return b
}

// size is 0 for a nil header.
func (h *wavHeader) size() int64 {
	if h == nil {
		return 0
	}
	return int64(12 + chunkHeadBytes + ds64Bytes + len(h.chunks) + chunkHeadBytes)
}

// marshal returns the header of so many bytes of samples, or of a stream if that
// is negative. It is valid until the next call.
func (h *wavHeader) marshal(dataBytes int64) []byte {
	riffBytes := h.size() - chunkHeadBytes + dataBytes
	form, reserved, short, long := "RIFF", "JUNK", [2]uint32{uint32(riffBytes), uint32(dataBytes)}, [3]int64{}
	if dataBytes < 0 || riffBytes >= math.MaxUint32 {
		short = [2]uint32{math.MaxUint32, math.MaxUint32}
	}
	if riffBytes >= math.MaxUint32 {
		form, reserved, long = "RF64", "ds64", [3]int64{riffBytes, dataBytes, dataBytes / h.rowBytes}
	}
	b := little.AppendUint32(append(h.buffer[:0], form...), short[0])
	b = little.AppendUint32(append(append(b, "WAVE"...), reserved...), ds64Bytes)
	for _, size := range long {
		b = little.AppendUint64(b, uint64(size))
	}
	b = append(little.AppendUint32(b, 0), h.chunks...)
	h.buffer = little.AppendUint32(append(b, "data"...), short[1])
	return h.buffer
}
