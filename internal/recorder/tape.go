// Package recorder saves a stream with its gaps, retunes and frames marked.
package recorder

import (
	"fmt"
	"math"
	"strings"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/rx"
)

// Tape lays blocks of a stream into a recording at their true places. Write
// belongs to one goroutine; the counts may be read from any.
type Tape struct {
	Writer *iqfile.Writer
	OnGap  func(start, samples int64)

	written, dropped atomic.Int64
}

// Write takes a block with no gap or retune inside it. start counts from the
// recording's first sample, lost ones included.
func (t *Tape) Write(start int64, frequencyHz float64, channels [][]complex64) error {
	if next := t.End(); start > next {
		t.OnGap(next, start-next)
		t.Writer.Gap(start - next)
		t.dropped.Add(start - next)
	}
	t.Writer.Retune(frequencyHz)
	if err := t.Writer.Write(channels); err != nil {
		return err
	}
	t.written.Add(int64(len(channels[0])))
	return nil
}

// Written counts the samples of each channel that were saved.
func (t *Tape) Written() int64 { return t.written.Load() }

// Dropped counts the samples that were lost in gaps.
func (t *Tape) Dropped() int64 { return t.dropped.Load() }

// End is where the next block starts, unless there is a gap before it.
func (t *Tape) End() int64 { return t.Written() + t.Dropped() }

// FrameAnnotation describes a frame that lies between two frequencies.
func FrameAnnotation(f *rx.Frame, profile string, lowerHz, upperHz float64) iqfile.Annotation {
	label := fmt.Sprintf("%s node %d seq %d", profile, f.Source, f.Seq)
	if f.Mbps != 0 {
		label = fmt.Sprintf("%s %d Mb/s", profile, f.Mbps)
	}
	if !f.CRCOK {
		label += " bad CRC"
	}
	comment := []string{f.Mod + " " + f.FEC, fmt.Sprintf("%d bytes", len(f.Payload))}
	if !math.IsNaN(f.SNRDB) {
		comment = append(comment, fmt.Sprintf("SNR %.1f dB", f.SNRDB))
	}
	if !math.IsNaN(f.CFOHz) {
		comment = append(comment, fmt.Sprintf("CFO %.0f Hz", f.CFOHz))
	}
	return iqfile.Annotation{
		Start: f.Start, Samples: int64(f.Samples), Label: label, Comment: strings.Join(comment, ", "),
		LowerHz: lowerHz, UpperHz: upperHz,
	}
}
