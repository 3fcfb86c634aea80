package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// maxLineBytes is the longest line that Lines takes.
const maxLineBytes = 64 << 10

// Lines reads text of any length a line at a time, with the encodings and line
// ends that Decode takes. Bytes of a legacy code page are passed on as they are.
type Lines struct {
	scanner *bufio.Scanner
	number  int
	unended bool
}

// NewLines waits for the first bytes of r.
func NewLines(r io.Reader) *Lines {
	buffered := bufio.NewReaderSize(r, maxLineBytes)
	head, _ := buffered.Peek(2) // Next meets any failure again
	switch r = buffered; utf16Order(head) {
	case binary.LittleEndian:
		r = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Reader(r)
	case binary.BigEndian:
		r = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Reader(r)
	}
	l := &Lines{scanner: bufio.NewScanner(r)}
	l.scanner.Buffer(make([]byte, maxLineBytes), maxLineBytes)
	l.scanner.Split(l.split)
	return l
}

func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i < 0 && atEOF && len(data) > 0:
		l.unended = true
		return len(data), bytes.TrimSuffix(data, []byte("\x1a")), nil
	case i < 0, data[i] == '\r' && i+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	}
	return i + 1, data[:i], nil
}

// Next returns a line without its end, or io.EOF. Other errors give the line.
func (l *Lines) Next() (string, error) {
	if !l.scanner.Scan() {
		switch err := l.scanner.Err(); {
		case errors.Is(err, bufio.ErrTooLong):
			return "", fmt.Errorf("line %d: it is over the limit of %d KiB; save one sample to a line", l.number+1, maxLineBytes>>10)
		case err != nil:
			return "", err
		}
		return "", io.EOF
	}
	l.number++
	line := l.scanner.Bytes()
	if bytes.IndexByte(line, 0) >= 0 {
		return "", fmt.Errorf("line %d: a zero byte, so this is not UTF-8 or UTF-16 text; save it as UTF-8", l.number)
	}
	return string(bytes.TrimLeft(line, byteOrderMark)), nil
}

// Number counts the latest line from 1.
func (l *Lines) Number() int { return l.number }

// Unended reports whether the text stopped within the latest line.
func (l *Lines) Unended() bool { return l.unended }
