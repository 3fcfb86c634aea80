package iqfile

import (
	"errors"
	"fmt"
)

// Annotation marks a stretch of a recording.
type Annotation struct {
	Start, Samples int64 // counted from the first sample, gaps included
	Label, Comment string
	// The edges are radio frequencies, or relative to the centre if that is
	// unknown. Both are 0 for none.
	LowerHz, UpperHz float64
}

// ErrMetadataFull says that an annotation was left out. Those before it are kept.
var ErrMetadataFull = fmt.Errorf("the metadata is near its limit of %d MiB or %d entries, so later annotations are left out", maxMetadataBytes>>20, maxObjects)

// annotationEntry is an Annotation as SigMF has it.
type annotationEntry struct {
	SampleStart number   `json:"core:sample_start"`
	SampleCount int64    `json:"core:sample_count"`
	Lower       *float64 `json:"core:freq_lower_edge,omitempty"`
	Upper       *float64 `json:"core:freq_upper_edge,omitempty"`
	Label       string   `json:"core:label,omitempty"`
	Comment     string   `json:"core:comment,omitempty"`
	Generator   string   `json:"core:generator"`
}

func (a Annotation) place(s segments, origin number) annotationEntry {
	start, end := s.sampleAt(a.Start), s.sampleAt(a.Start+a.Samples)
	entry := annotationEntry{SampleStart: origin + number(start), SampleCount: max(0, end-start), Label: a.Label, Comment: a.Comment, Generator: recorder}
	if a.LowerHz != 0 || a.UpperHz != 0 {
		entry.Lower, entry.Upper = new(max(a.LowerHz, -maxHz)), new(min(a.UpperHz, maxHz))
	}
	return entry
}

// annotationOrder keeps a list of annotations sorted, as SigMF demands, and readable.
type annotationOrder struct {
	count int
	last  int64
}

// item returns text as the next item of the list, in a file that has usedBytes already.
func (o *annotationOrder) item(start int64, text []byte, usedBytes int64) ([]byte, error) {
	if start < o.last {
		return nil, errors.New("annotations must be added in the order of their starts")
	}
	if usedBytes+int64(len(text)) > maxWrittenBytes || o.count >= maxObjects-2*maxWrittenCaptures {
		return nil, ErrMetadataFull
	}
	o.last = start
	return o.separate(text), nil
}

func (o *annotationOrder) separate(text []byte) []byte {
	if o.count++; o.count == 1 {
		return append([]byte(itemIndent), text...)
	}
	return append([]byte(","+itemIndent), text...)
}
