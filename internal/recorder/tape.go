// Package recorder saves a stream with its gaps, retunes and frames marked.
package recorder

import (
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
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
