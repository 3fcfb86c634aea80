package iqfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/sdrd-radio/sdrd/internal/textfile"
)

const maxTitleLines = 1000

// table reads a text file's samples, a line each, as cf32.
type table struct {
	lines    *textfile.Lines
	numbers  numberReader
	title    []string // the lines above the samples
	named    bool     // one of them names I and Q
	doubtful int      // the line of the last, if it may be a damaged sample

	begun     bool
	separator rune // ' ' for any white space
	columns   int
	i, q      int // the columns; equal for one of complex numbers
	cutOff    bool

	fields []string
	sample [8]byte
	unread []byte
}

// textLayout reads the whole table once, so that a bad line stops a command
// before it has done anything.
func textLayout(file *io.SectionReader, options Options) (*layout, error) {
	t := &table{lines: textfile.NewLines(file)}
	size, err := io.Copy(io.Discard, t)
	if err != nil {
		return nil, err
	}
	if size == 0 {
		return nil, errors.New("it has no line of samples; write two numbers, I and Q, or one such as 1+2i, on each line")
	}
	if err := t.numbers.checkCommas(); err != nil && t.separator != ';' {
		return nil, err
	}
	if n := t.numbers; t.columns == 1 && n.commaLine != 0 && !n.imaginaryComma {
		return nil, fmt.Errorf("line %d: the comma in %q may be decimal or separate two columns; save it with decimal points and one column", n.commaLine, n.firstComma)
	}
	found := &layout{Info: Info{Container: Text, Format: CF32, FormatSource: FromDefault, Channels: 1}, unpackedBytes: size}
	found.unpack = func(file *io.SectionReader) (io.Reader, error) { return &table{lines: textfile.NewLines(file)}, nil }
	for _, line := range t.title {
		found.takeTitle(line)
	}
	if t.doubtful != 0 {
		found.warnf("line %d: it is read as a title; correct it if it is the first sample", t.doubtful)
	}
	if t.cutOff {
		found.warnf("line %d: the last sample is cut off and is ignored", t.lines.Number())
	}
	if options.Format != "" && !strings.EqualFold(options.Format, CF32.String()) {
		found.warnf("it is text, so the format %.40q does not apply", options.Format)
	}
	return found, nil
}

func (t *table) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if len(t.unread) == 0 {
			v, err := t.next()
			if err != nil {
				return n, err
			}
			little.PutUint64(t.sample[:], uint64(math.Float32bits(real(v)))|uint64(math.Float32bits(imag(v)))<<32)
			t.unread = t.sample[:]
		}
		copied := copy(p[n:], t.unread)
		n, t.unread = n+copied, t.unread[copied:]
	}
	return n, nil
}

func (t *table) next() (complex64, error) {
	for {
		line, err := t.lines.Next()
		if err != nil {
			return 0, err
		}
		if strings.Trim(line, " \t,;\"\u00a0") == "" {
			continue
		}
		t.numbers.line = t.lines.Number()
		begun := t.begun
		v, ok, err := t.take(line)
		switch {
		case err != nil && begun && t.lines.Unended():
			t.cutOff = true
		case err != nil:
			return 0, fmt.Errorf("line %d: %w", t.lines.Number(), err)
		case ok:
			return v, nil
		}
	}
}

// take returns false for a title or a comment.
func (t *table) take(line string) (v complex64, ok bool, err error) {
	trimmed := strings.TrimSpace(line)
	comment := isComment(trimmed)
	if !t.begun {
		if t.separator = findSeparator(trimmed); comment || t.noteTitle(line) {
			if t.title = append(t.title, line); len(t.title) > maxTitleLines {
				err = fmt.Errorf("no sample within the limit of %d lines of title; write I and Q as two columns", maxTitleLines)
			}
			return 0, false, err
		}
		if err := t.begin(line); err != nil {
			return 0, false, err
		}
	}
	if comment {
		return 0, false, nil
	}
	v, err = t.parse(t.split(line))
	return v, true, err
}

// noteTitle reports whether line is a title. Below the names of the columns, a
// line with a digit is a sample, however damaged.
func (t *table) noteTitle(line string) bool {
	fields := t.split(line)
	if !isTitle(fields) || t.named && strings.ContainsFunc(line, unicode.IsDigit) {
		return false
	}
	t.named = t.named || findColumn(fields, iNames) >= 0 && findColumn(fields, qNames) >= 0
	if t.doubtful = 0; len(fields) == 2 && isNumber(fields[1]) && t.separator != ' ' && !new(layout).takeTitle(line) {
		t.doubtful = t.lines.Number()
	}
	return true
}

func (t *table) parse(fields []string) (complex64, error) {
	if len(fields) <= max(t.i, t.q) || len(fields) > t.columns {
		return 0, fmt.Errorf("it has %d columns where the table has %d; correct or remove it", len(fields), t.columns)
	}
	if t.i == t.q {
		return t.numbers.complex(fields[t.i])
	}
	re, err := t.numbers.real(fields[t.i])
	if err != nil {
		return 0, err
	}
	im, err := t.numbers.real(fields[t.q])
	return complex(re, im), err
}

// begin fixes the columns, from the first line of samples and the names above it.
func (t *table) begin(line string) error {
	t.begun = true
	fields := slices.Clone(t.split(line))
	t.columns = len(fields)
	var names []string
	for _, heading := range slices.Backward(t.title) {
		names = t.split(strings.TrimLeft(heading, "#%/ "))
		if t.i, t.q = findColumn(names, iNames), findColumn(names, qNames); t.i >= 0 && t.q >= 0 && len(names) >= t.columns {
			t.columns = len(names)
			return nil
		}
		if len(names) == t.columns && findColumn(names, otherNames) >= 0 && !slices.ContainsFunc(names, isNumber) && !slices.ContainsFunc(fields, isComplex) {
			return fmt.Errorf("the columns %.60q are not I and Q; export those, and name them I and Q", strings.Join(names, ", "))
		}
	}
	first := slices.IndexFunc(fields, func(field string) bool { return field != "" })
	switch at := slices.IndexFunc(fields, isComplex); {
	case at >= 0 && slices.ContainsFunc(fields[at+1:], isComplex):
		return errors.New("it has several complex numbers; save one sample to a line, as x(:) does in MATLAB")
	case at >= 0:
		t.i, t.q = at, at
	case t.columns-first == 2:
		t.i, t.q = first, first+1
	case t.columns-first == 1:
		return errors.New("it has one real number, which is not I/Q; write I and Q as two columns")
	case t.separator == ',' && t.columns == 4 && !strings.Contains(line, "."):
		return fmt.Errorf("%.40q is four columns, or two with decimal commas; separate I and Q with a semicolon", line)
	default:
		return fmt.Errorf("it has %d columns, so I and Q cannot be told; keep two, or name them I and Q in a line above", t.columns)
	}
	return nil
}

// split returns the fields without quotes, spaces and empty ones at the end.
// They are valid until the next call.
func (t *table) split(line string) []string {
	t.fields = t.fields[:0]
	start, quoted := 0, false
	add := func(field string) {
		if field = strings.Trim(field, " \t\"'\u00a0"); field != "" || t.separator != ' ' {
			t.fields = append(t.fields, field)
		}
	}
	for i := range len(line) {
		if c := rune(line[i]); c == '"' {
			quoted = !quoted
		} else if !quoted && (c == t.separator || t.separator == ' ' && c == '\t') {
			add(line[start:i])
			start = i + 1
		}
	}
	add(line[start:])
	for len(t.fields) > 0 && t.fields[len(t.fields)-1] == "" {
		t.fields = t.fields[:len(t.fields)-1]
	}
	return t.fields
}

// findSeparator takes a comma only if it cannot be a decimal one.
func findSeparator(line string) rune {
	words := strings.Fields(line)
	commaAtEdge := slices.ContainsFunc(words, func(word string) bool { return strings.Trim(word, ",") != word })
	switch {
	case strings.Contains(strings.TrimSuffix(line, ";"), ";") || isComplex(strings.TrimSuffix(line, ";")):
		return ';'
	case strings.Contains(line, "|"):
		return '|'
	case commaAtEdge:
		return ','
	case strings.Contains(line, "\t"):
		return '\t'
	case len(words) > 1 && (!strings.Contains(line, ",") || !slices.ContainsFunc(words, func(word string) bool { return !isNumber(strings.Trim(word, `"`)) })):
		return ' '
	}
	return ','
}
