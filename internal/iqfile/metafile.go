package iqfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/internal/wholefile"
)

// What is written stays within what can be read.
const (
	maxWrittenCaptures = 1 << 15
	maxWrittenBytes    = maxMetadataBytes - 12<<20 // leaves room for the captures

	metaMiddle = "\n  ],\n  \"annotations\": ["
	metaTail   = "\n  ]\n}\n"
	itemIndent = "\n    "
)

// metaFile is the metadata of a recording in progress, and valid JSON after
// every change. An annotation is one write over the closing brackets. A capture
// is one write over spaces kept after the last; when those run out, the file is
// replaced by one with twice the room.
type metaFile struct {
	path     string
	file     *os.File
	options  WriteOptions
	segments segments

	capturesEnd, spare, size int64
	annotations              annotationOrder
	first                    []byte // the first capture
}

func createMetaFile(path string, flags int, format Format, options WriteOptions) (*metaFile, error) {
	m := &metaFile{path: path, options: options, segments: segments{{frequencyHz: options.FrequencyHz}}}
	described, err := json.MarshalIndent(newGlobal(format, options), "  ", "  ")
	if err != nil {
		return nil, err
	}
	if m.first, err = m.marshalCapture(m.segments[0]); err != nil {
		return nil, err
	}
	text := slices.Concat([]byte("{\n  \"global\": "), described, []byte(",\n  \"captures\": ["+itemIndent), m.first)
	m.capturesEnd = int64(len(text))
	text = append(text, metaMiddle+metaTail...)
	m.size = int64(len(text))
	if m.file, err = os.OpenFile(path, flags|os.O_RDWR|os.O_TRUNC, permissions); err != nil {
		return nil, err
	}
	if _, err := m.file.Write(text); err != nil {
		m.file.Close()
		return nil, err
	}
	return m, nil
}

func (m *metaFile) marshalCapture(s segment) ([]byte, error) {
	c := capture{SampleStart: number(s.sample), Frequency: number(s.frequencyHz), GlobalIndex: new(counter(s.index))}
	if start, rateHz := m.options.Start, m.options.SampleRateHz; !start.IsZero() && (rateHz != 0 || s.index == 0) {
		elapsed := time.Duration(float64(s.index) / max(rateHz, 1) * float64(time.Second))
		c.Datetime = remark(start.Add(elapsed).UTC().Format("2006-01-02T15:04:05.000000Z"))
	}
	return json.Marshal(c)
}

// addCapture replaces the first capture if no sample lies between them.
func (m *metaFile) addCapture(s segment) error {
	text, err := m.marshalCapture(s)
	if err != nil {
		return err
	}
	if s.sample == 0 {
		m.segments[0] = s
		return m.respace(m.capturesEnd-int64(len(m.first)), text, 0)
	}
	m.segments = append(m.segments, s)
	text = append([]byte(","+itemIndent), text...)
	if int64(len(text)) > m.spare {
		return m.respace(m.capturesEnd, text, m.capturesEnd)
	}
	if _, err := m.file.WriteAt(text, m.capturesEnd); err != nil {
		return err
	}
	m.capturesEnd, m.spare = m.capturesEnd+int64(len(text)), m.spare-int64(len(text))
	return nil
}

// respace replaces the file by one whose captures go on from keep with text and spare spaces.
func (m *metaFile) respace(keep int64, text []byte, spare int64) error {
	next, err := wholefile.Replace(m.path)
	if err != nil {
		return err
	}
	rest := m.capturesEnd + m.spare
	size, err := io.Copy(next, io.MultiReader(io.NewSectionReader(m.file, 0, keep), bytes.NewReader(text),
		strings.NewReader(strings.Repeat(" ", int(spare))), io.NewSectionReader(m.file, rest, m.size-rest)))
	if err != nil {
		next.Discard()
		return err
	}
	m.file.Close() // Windows replaces no open file
	if err = next.Commit(); err == nil {
		m.capturesEnd, m.spare, m.size = keep+int64(len(text)), spare, size
	}
	file, openErr := os.OpenFile(m.path, os.O_RDWR, 0)
	if openErr == nil {
		m.file = file
	}
	return errors.Join(err, openErr)
}

func (m *metaFile) addAnnotation(a Annotation) error {
	entry := a.place(m.segments, 0)
	text, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	order := m.annotations
	if text, err = order.item(int64(entry.SampleStart), text, m.size); err != nil {
		return err
	}
	end := m.size - int64(len(metaTail))
	if _, err := m.file.WriteAt(append(text, metaTail...), end); err != nil {
		// Putting the old end back takes no new space.
		_, undoErr := m.file.WriteAt([]byte(metaTail), end)
		return errors.Join(err, undoErr, m.file.Truncate(m.size))
	}
	m.annotations, m.size = order, m.size+int64(len(text))
	return nil
}

func (m *metaFile) close() error {
	if m.spare > 0 {
		_ = m.respace(m.capturesEnd, nil, 0) // the file is as valid with its spaces
	}
	return m.file.Close()
}
