package iqfile

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
)

// sink is the file that a Writer fills.
type sink interface {
	Write(p []byte) (int, error)
	WriteAt(p []byte, offset int64) (int, error)
	Truncate(size int64) error
	Close() error
}

// Writer streams samples to a recording. It holds nothing back, so a process
// that reads along sees each Write, and a killed one loses none. Gap and Retune
// belong to the goroutine that writes; the rest may be called from any.
type Writer struct {
	name     string
	file     sink
	regular  bool
	format   Format
	channels int
	wav      *wavHeader // nil unless it is a WAV file

	raw         []byte
	interleaved []complex64
	dataBytes   int64
	next        segment // where the next sample lies
	marked      bool    // next is covered by the latest capture
	clipped     atomic.Int64
	err         error

	mutex    sync.Mutex
	meta     *metaFile // nil unless it is SigMF
	warnings []string
}

// Write appends the samples. Once writing has failed, it returns the same error,
// and the recording ends with its last whole sample.
func (w *Writer) Write(channels [][]complex64) error {
	if err := CheckChannels(channels, w.channels); err != nil {
		return fmt.Errorf("%s: %w", w.name, err)
	}
	if w.err != nil || len(channels[0]) == 0 {
		return w.err
	}
	err := w.mark()
	if err == nil {
		err = errors.Join(w.writeSamples(channels), w.updateHeader())
	}
	w.next.sample += int64(len(channels[0]))
	w.next.index += int64(len(channels[0]))
	w.err = w.explain(err)
	return w.err
}

func (w *Writer) writeSamples(channels [][]complex64) error {
	if w.channels == 1 && w.format.native() {
		return w.writeBytes(asBytes(channels[0]))
	}
	if w.raw == nil {
		w.raw = make([]byte, blockBytes)
	}
	rows := blockBytes / (w.channels * w.format.SampleBytes())
	for start := 0; start < len(channels[0]); start += rows {
		x := w.interleave(channels, start, min(start+rows, len(channels[0])))
		raw := w.raw[:len(x)*w.format.SampleBytes()]
		w.clipped.Add(int64(w.format.encode(raw, x)))
		if w.wav != nil && w.format == CS8 {
			flipSigns(raw)
		}
		if err := w.writeBytes(raw); err != nil {
			return err
		}
	}
	return nil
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

func (w *Writer) writeBytes(raw []byte) error {
	n, err := w.file.Write(raw)
	w.dataBytes += int64(n - n%(w.channels*w.format.SampleBytes()))
	if err != nil && w.regular {
		_ = w.file.Truncate(w.wav.size() + w.dataBytes) // failing that, readers drop the cut-off sample
	}
	return err
}

func (w *Writer) updateHeader() error {
	if w.wav == nil || !w.regular {
		return nil
	}
	_, err := w.file.WriteAt(w.wav.marshal(w.dataBytes), 0)
	return err
}

func (w *Writer) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.EPIPE):
		return fmt.Errorf("%s: the process reading it has stopped (%w)", w.name, cause(err))
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%s: %w; what was written is kept, so free some space for the rest", w.name, cause(err))
	}
	return fmt.Errorf("%s: %w", w.name, cause(err))
}

// Gap notes that samples were lost before the next Write. SigMF starts a new
// capture there; other containers cannot say so, which is a warning.
func (w *Writer) Gap(samples int64) {
	if samples > 0 {
		w.next.index += samples
		w.marked = false
	}
}

// Retune notes the centre frequency from the next Write on, as Gap does a loss.
// The rate cannot change: that takes a new recording.
func (w *Writer) Retune(frequencyHz float64) {
	if frequencyHz != w.next.frequencyHz && CheckFrequency(frequencyHz) == nil {
		w.next.frequencyHz = frequencyHz
		w.marked = false
	}
}

func (w *Writer) mark() error {
	if w.marked {
		return nil
	}
	w.marked = true
	w.mutex.Lock()
	defer w.mutex.Unlock()
	switch {
	case w.meta == nil && w.next.sample > 0:
		w.warn("only SigMF can mark a gap or a retune, so the samples are joined there")
	case w.meta == nil:
	case len(w.meta.segments) == maxWrittenCaptures:
		w.warn(fmt.Sprintf("gaps and retunes after the first %d are not marked", maxWrittenCaptures))
	default:
		return w.meta.addCapture(w.next)
	}
	return nil
}

// Annotate adds an annotation to a SigMF recording's metadata at once, keeping
// none in memory. They must come in order of Start. Other containers drop them,
// as does metadata that has reached its limit, with a warning.
func (w *Writer) Annotate(a Annotation) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.meta == nil {
		w.warn("only SigMF can hold annotations, so they are left out")
		return nil
	}
	err := w.meta.addAnnotation(a)
	if errors.Is(err, ErrMetadataFull) {
		w.warn(err.Error())
		return nil
	}
	return w.explain(err)
}

func (w *Writer) warn(text string) { w.warnings = addWarning(w.warnings, w.name+": "+text) }

// Warnings returns what the recording could not hold so far, a line each.
func (w *Writer) Warnings() []string {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return slices.Clone(w.warnings)
}

// Format returns how the samples are stored.
func (w *Writer) Format() Format {
	if w.wav != nil && w.format == CS8 {
		return CU8
	}
	return w.format
}

// Clipped counts the samples with a rail that an integer format could not hold.
// Such a rail is written as full scale, or as zero if it is NaN.
func (w *Writer) Clipped() int64 { return w.clipped.Load() }

// Close ends the recording. Standard output stays open.
func (w *Writer) Close() (err error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.meta != nil {
		err = w.meta.close()
	}
	if w.file != os.Stdout {
		err = errors.Join(err, w.file.Close())
	}
	return w.explain(err)
}
