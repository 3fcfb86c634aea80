package iqfile

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"syscall"
)

// Writer streams samples to a recording. It holds nothing back, so a process
// that reads along sees each Write, and a killed one loses none. Clipped and
// Close may be called while another goroutine is in Write.
type Writer struct {
	name     string
	file     *os.File
	format   Format
	channels int

	raw         []byte
	interleaved []complex64
	clipped     atomic.Int64
	err         error
}

// Write appends the samples. Once writing has failed, it returns the same error.
func (w *Writer) Write(channels [][]complex64) error {
	if err := CheckChannels(channels, w.channels); err != nil {
		return fmt.Errorf("%s: %w", w.name, err)
	}
	if w.channels == 1 && w.format.native() {
		w.writeBytes(asBytes(channels[0]))
		return w.err
	}
	if w.raw == nil {
		w.raw = make([]byte, blockBytes)
	}
	rows := blockBytes / (w.channels * w.format.SampleBytes())
	for start := 0; start < len(channels[0]) && w.err == nil; start += rows {
		x := w.interleave(channels, start, min(start+rows, len(channels[0])))
		raw := w.raw[:len(x)*w.format.SampleBytes()]
		w.clipped.Add(int64(w.format.encode(raw, x)))
		w.writeBytes(raw)
	}
	return w.err
}

func (w *Writer) interleave(channels [][]complex64, start, end int) []complex64 {
	if len(channels) == 1 {
		return channels[0][start:end]
	}
	w.interleaved = w.interleaved[:0]
	for i := start; i < end; i++ {
		for _, channel := range channels {
			w.interleaved = append(w.interleaved, channel[i])
		}
	}
	return w.interleaved
}

func (w *Writer) writeBytes(raw []byte) {
	if w.err != nil {
		return
	}
	if _, err := w.file.Write(raw); errors.Is(err, syscall.EPIPE) {
		w.err = fmt.Errorf("%s: the process reading it has stopped (%w)", w.name, cause(err))
	} else if err != nil {
		w.err = fmt.Errorf("%s: %w", w.name, cause(err))
	}
}

// Clipped counts the samples with a rail that an integer format could not hold.
// Such a rail is written as full scale, or as zero if it is NaN.
func (w *Writer) Clipped() int64 { return w.clipped.Load() }

// Close ends the recording. Standard output stays open.
func (w *Writer) Close() error {
	if w.file == os.Stdout {
		return nil
	}
	if err := w.file.Close(); err != nil {
		return fmt.Errorf("%s: %w", w.name, cause(err))
	}
	return nil
}
