package recorder

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

const (
	queuedNotes = 4096
	// lastFramesWait is how long the decoder gets to finish the frames of the last samples.
	lastFramesWait = 500 * time.Millisecond
)

// Source is a subscription to a daemon.
type Source[T any] interface {
	Next(ctx context.Context) (*T, error)
	Queued() int
	Close()
}

// Tuning is what a recording needs to know of the settings that can change.
type Tuning struct {
	SampleRateHz, FrequencyHz float64
	Profile                   string
	LowerHz, UpperHz          float64 // a frame's edges, from the centre
}

// Job describes a recording of one node of a running daemon.
type Job struct {
	Path, Format, Hardware string
	Seconds                float64 // 0 for no limit
	Tuning                 Tuning
	Node                   int
	Blocks                 Source[daemon.Block]
	Frames                 Source[daemon.Frame]
}

// Progress describes a recording, during it and after.
type Progress struct {
	Active         bool     `json:"active"`
	Path           string   `json:"path"`
	Seconds        float64  `json:"seconds"`
	Samples        int64    `json:"samples"`
	SamplesDropped int64    `json:"samples_dropped"`
	SamplesClipped int64    `json:"samples_clipped"`
	Frames         int64    `json:"frames"`
	Warnings       []string `json:"warnings,omitempty"`
	// Error says why it ended before it was asked to. The files are valid all the same.
	Error string `json:"error,omitzero"`
}

// Live is a recording in progress. It takes its samples from a queue, so a slow
// disk makes a marked gap and never holds up the radio.
type Live struct {
	job  Job
	tape Tape
	done chan struct{}
	err  error // set before done is closed

	taken, frames atomic.Int64 // blocks, annotations
	mu            sync.Mutex
	retunes       []retune
	tuning        Tuning // the latest

	// These belong to the goroutine that writes.
	origin int64
	notes  chan iqfile.Annotation // in the stream's indices
	held   *iqfile.Annotation     // taken from notes, but ahead of the samples
	gaps   []iqfile.Annotation
	noted  int64 // the start of the latest annotation
}

// retune takes effect after so many blocks.
type retune struct {
	blocks int64
	Tuning
}

// Start creates the files and returns. It closes the job's sources, now if it fails.
func Start(job Job) (*Live, error) {
	writer, err := iqfile.Create(job.Path, iqfile.WriteOptions{
		Format: job.Format, SampleRateHz: job.Tuning.SampleRateHz, FrequencyHz: job.Tuning.FrequencyHz,
		Start: time.Now(), Hardware: job.Hardware, Exclusive: true,
	})
	if err != nil {
		job.Blocks.Close()
		job.Frames.Close()
		return nil, err
	}
	l := &Live{job: job, tuning: job.Tuning, done: make(chan struct{}), notes: make(chan iqfile.Annotation, queuedNotes)}
	l.tape.Writer, l.tape.OnGap = writer, l.noteGap
	go l.run()
	return l, nil
}

func (l *Live) run() {
	defer close(l.done)
	go l.readFrames()
	err := l.writeBlocks()
	l.job.Blocks.Close()
	late := time.AfterFunc(lastFramesWait, l.job.Frames.Close)
	noteErr := l.annotate(true)
	late.Stop()
	l.job.Frames.Close()
	for range l.notes { // lets readFrames end
	}
	l.err = cmp.Or(err, noteErr, l.tape.Writer.Close())
}

func (l *Live) writeBlocks() error {
	tuning, limit := l.job.Tuning, int64(math.MaxInt64)
	if l.job.Seconds > 0 {
		limit = int64(math.Round(l.job.Seconds * tuning.SampleRateHz))
	}
	channels := make([][]complex64, 1)
	for l.tape.End() < limit {
		block, ended := l.job.Blocks.Next(context.Background())
		if ended != nil {
			break
		}
		count := l.taken.Add(1)
		if count == 1 {
			l.origin = block.Start
		}
		start := min(block.Start-l.origin, limit)
		if tuning = l.tuningOf(count, tuning); tuning.SampleRateHz != l.job.Tuning.SampleRateHz {
			return errors.New("the sample rate changed, and a recording has only one: start another")
		}
		if start < l.tape.End() {
			return errors.New("the radio's stream began again: start another recording")
		}
		channels[0] = block.Samples[:min(int64(len(block.Samples)), limit-start)]
		if err := l.tape.Write(start, tuning.FrequencyHz, channels); err != nil {
			return err
		}
		if err := l.annotate(false); err != nil {
			return err
		}
	}
	return nil
}

// Retune applies to the samples that arrive from now on, not to those that wait
// for the disk. Another frequency starts a capture; another rate ends the recording.
func (l *Live) Retune(tuning Tuning) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if tuning != l.tuning && l.active() {
		l.tuning = tuning
		l.retunes = append(l.retunes, retune{l.taken.Load() + int64(l.job.Blocks.Queued()), tuning})
	}
}

// tuningOf returns the tuning of the block with a number from 1, given that of the one before.
func (l *Live) tuningOf(block int64, tuning Tuning) Tuning {
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.retunes) > 0 && l.retunes[0].blocks < block {
		tuning, l.retunes = l.retunes[0].Tuning, l.retunes[1:]
	}
	return tuning
}

// Stop saves what is queued and ends the recording. Done tells when that is over.
func (l *Live) Stop() { l.job.Blocks.Close() }

// Done is closed once the files are.
func (l *Live) Done() <-chan struct{} { return l.done }

func (l *Live) active() bool {
	select {
	case <-l.done:
		return false
	default:
		return true
	}
}

// Progress may be called at any time.
func (l *Live) Progress() Progress {
	p := Progress{
		Active: l.active(), Path: l.job.Path, Seconds: float64(l.tape.End()) / l.job.Tuning.SampleRateHz,
		Samples: l.tape.Written(), SamplesDropped: l.tape.Dropped(), SamplesClipped: l.tape.Writer.Clipped(), Frames: l.frames.Load(),
	}
	if !p.Active { // until then the writer's lock may be waiting for the disk
		p.Warnings = l.tape.Writer.Warnings()
		if l.err != nil {
			p.Error = strings.ReplaceAll(l.err.Error(), "\n", "; ")
		}
	}
	return p
}

// Node is the job's.
func (l *Live) Node() int { return l.job.Node }
