package recorder

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/rx"
)

func (l *Live) readFrames() {
	defer close(l.notes)
	for {
		f, ended := l.job.Frames.Next(context.Background())
		if ended != nil {
			return
		}
		if f.Node == l.job.Node {
			l.mu.Lock()
			t := l.tuning
			l.mu.Unlock()
			l.notes <- FrameAnnotation(&f.Frame, t.Profile, t.FrequencyHz+t.LowerHz, t.FrequencyHz+t.UpperHz)
		}
	}
}

// noteGap keeps a gap back, since frames from before it may still be in the decoder.
func (l *Live) noteGap(start, samples int64) {
	l.gaps = append(l.gaps, iqfile.Annotation{Start: start, Samples: samples, Label: "gap", Comment: fmt.Sprintf("%d samples are missing here", samples)})
}

// annotate writes the frames whose samples have been written, and the gaps
// before them. The last call waits for a frame beyond the end.
func (l *Live) annotate(last bool) error {
	for l.holdNote(last) {
		note := *l.held
		if note.Start -= l.origin; note.Start+note.Samples > l.tape.End() {
			break
		}
		l.held = nil
		if note.Start < l.noted { // it began before the recording did
			continue
		}
		if err := l.writeGaps(note.Start); err != nil {
			return err
		}
		if err := l.write(note); err != nil {
			return err
		}
		l.frames.Add(1)
	}
	switch {
	case last:
		return l.writeGaps(l.tape.End())
	case len(l.gaps) > queuedNotes: // no frames come to push them out
		return l.writeGaps(l.gaps[0].Start)
	}
	return nil
}

func (l *Live) holdNote(wait bool) bool {
	if l.held == nil && (wait || len(l.notes) > 0) {
		if note, ok := <-l.notes; ok {
			l.held = &note
		}
	}
	return l.held != nil
}

func (l *Live) writeGaps(until int64) error {
	for ; len(l.gaps) > 0 && l.gaps[0].Start <= until; l.gaps = l.gaps[1:] {
		if err := l.write(l.gaps[0]); err != nil {
			return err
		}
	}
	return nil
}

func (l *Live) write(note iqfile.Annotation) error {
	l.noted = note.Start
	return l.tape.Writer.Annotate(note)
}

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
