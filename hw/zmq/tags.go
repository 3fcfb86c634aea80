package zmq

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
)

// With pass_tags, GNU Radio begins each message with a magic number and version,
// the index of its first sample, a count of tags, and the tags.
const (
	tagMagic       = "\xf0\x5f\x01"
	tagHeaderBytes = len(tagMagic) + 8 + 8
	maxTags        = 1 << 24
)

var errBadTags = fmt.Errorf("%w: its tag header cannot be read; turn pass_tags off in its sink", errMismatch)

func appendTagHeader(dst []byte, offset int64) []byte {
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(append(dst, tagMagic...), uint64(offset)), 0)
}

// message is the unread part of a frame.
type message struct {
	r    *bufio.Reader
	left int64
}

// peekTagHeader reports whether the message begins with a tag header.
func (m *message) peekTagHeader() (offset, tags uint64, ok bool, err error) {
	if m.left < int64(tagHeaderBytes) {
		return 0, 0, false, nil
	}
	head, err := m.r.Peek(tagHeaderBytes)
	if err != nil {
		return 0, 0, false, err
	}
	offset, tags = binary.LittleEndian.Uint64(head[len(tagMagic):]), binary.LittleEndian.Uint64(head[len(tagMagic)+8:])
	return offset, tags, string(head[:len(tagMagic)]) == tagMagic && tags < maxTags, nil
}

// skipTags passes the header. A tag is an index and three values: key, value and source.
func (m *message) skipTags(tags uint64) error {
	err := m.skip(int64(tagHeaderBytes))
	for ; tags > 0 && err == nil; tags-- {
		err = m.skip(8)
		for values := int64(3); values > 0 && err == nil; values-- {
			var inner int64
			inner, err = m.skipValue()
			if values += inner; values > m.left+1 {
				return errBadTags
			}
		}
	}
	return err
}

// The types of GNU Radio's serialised values (PMT).
const (
	pmtTrue = iota
	pmtFalse
	pmtSymbol
	pmtInt32
	pmtDouble
	pmtComplex
	pmtNull
	pmtPair
	pmtVector
	pmtDict
	pmtUniformVector
	pmtUint64
	pmtTuple
	pmtInt64
)

// skipValue passes one value, and returns how many values inside it follow.
func (m *message) skipValue() (inner int64, err error) {
	kind, err := m.number(1)
	if err != nil {
		return 0, err
	}
	switch kind {
	case pmtTrue, pmtFalse, pmtNull:
		return 0, nil
	case pmtInt32:
		return 0, m.skip(4)
	case pmtDouble, pmtUint64, pmtInt64:
		return 0, m.skip(8)
	case pmtComplex:
		return 0, m.skip(16)
	case pmtPair, pmtDict:
		return 2, nil
	case pmtVector, pmtTuple:
		return m.number(4)
	case pmtSymbol:
		length, err := m.number(2)
		if err != nil {
			return 0, err
		}
		return 0, m.skip(length)
	case pmtUniformVector:
		return 0, m.skipUniformVector()
	}
	return 0, errBadTags
}

func (m *message) skipUniformVector() error {
	elementBytes := [...]int64{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16} // u8, s8 ... s64, f32, f64, c32, c64
	head, err := m.number(6)                                        // type, 4 bytes of length, padding
	if err != nil {
		return err
	}
	element, length, padding := head>>40, head>>8&0xffffffff, head&0xff
	if element >= int64(len(elementBytes)) {
		return errBadTags
	}
	return m.skip(padding + length*elementBytes[element])
}

func (m *message) number(width int) (int64, error) {
	if m.left -= int64(width); m.left < 0 {
		return 0, errBadTags
	}
	value, err := readBigEndian(m.r, width)
	return int64(value), err
}

func (m *message) skip(bytes int64) error {
	const step = 1 << 20
	if m.left -= bytes; m.left < 0 {
		return errBadTags
	}
	for ; bytes > 0; bytes -= step {
		if _, err := m.r.Discard(int(min(bytes, step))); err != nil {
			return err
		}
	}
	return nil
}

func (m *message) Read(dst []byte) (int, error) {
	if m.left == 0 {
		return 0, io.EOF
	}
	n, err := m.r.Read(dst[:min(int64(len(dst)), m.left)])
	m.left -= int64(n)
	return n, err
}
