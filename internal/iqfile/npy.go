package iqfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic          = "\x93NUMPY"
	maxNpyHeaderBytes = 64 << 10
)

var (
	npyType    = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([^'"\s]*)['"]`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*True`)

	npyFormats = map[string]Format{
		"c8": CF32, "c16": CF64, "f4": CF32, "f8": CF64, "i1": CS8, "i2": CS16, "i4": CS32, "u1": CU8, "u2": CU16, "u4": CU32,
	}
	errNpyHeader = errors.New("its NumPy header is damaged or describes no plain array; save a complex64 array with numpy.save")
)

// npyArray is what the header of a .npy file says.
type npyArray struct {
	format  Format
	complex bool
	axes    []int64 // those longer than 1, the slowest first
	start   int64
}

func parseNpy(file *io.SectionReader) (*npyArray, error) {
	lead := readAt(file, 0, 12)
	if len(lead) < 12 {
		return nil, errNpyHeader
	}
	offset, size := int64(10), int64(little.Uint16(lead[8:]))
	if lead[6] > 1 {
		offset, size = 12, int64(little.Uint32(lead[8:]))
	}
	if size > maxNpyHeaderBytes {
		return nil, fmt.Errorf("its NumPy header is over the limit of %d KiB; save a plain array", maxNpyHeaderBytes>>10)
	}
	header := string(readAt(file, offset, size))
	dtype, shape := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if int64(len(header)) < size || dtype == nil || shape == nil {
		return nil, errNpyHeader
	}
	format, ok := npyFormats[dtype[2]]
	if !ok {
		return nil, fmt.Errorf("its NumPy type %.20q cannot be read; save it after astype(numpy.complex64)", dtype[2])
	}
	if dtype[1] == ">" && format.SampleBytes() > 2 {
		format |= BigEndian
	}
	array := &npyArray{format: format, complex: dtype[2][0] == 'c', start: offset + size}
	for digits := range strings.FieldsFuncSeq(shape[1], func(c rune) bool { return c < '0' || c > '9' }) {
		length, err := strconv.ParseInt(digits, 10, 48)
		if err != nil {
			return nil, errNpyHeader
		}
		if length != 1 {
			array.axes = append(array.axes, length)
		}
	}
	if npyFortran.MatchString(header) {
		slices.Reverse(array.axes)
	}
	return array, nil
}

// npyLayout takes the longer of two axes as time, and the other as I and Q or as channels.
func npyLayout(file *io.SectionReader, options Options) (*layout, error) {
	array, err := parseNpy(file)
	if err != nil {
		return nil, err
	}
	if len(array.axes) > 2 {
		return nil, fmt.Errorf("its array has %d axes; reshape it to (samples,) or (samples, channels)", len(array.axes))
	}
	axes := slices.Concat(array.axes, []int64{1, 1})
	rows, columns, planar := axes[0], axes[1], len(array.axes) == 2 && axes[0] < axes[1] && axes[0] > 0
	if planar {
		rows, columns = columns, rows
	}
	found := &layout{Info: Info{Container: NumPy, Format: array.format, FormatSource: FromHeader, Channels: 1}}
	itemBytes := int64(array.format.SampleBytes())
	switch {
	case !array.complex && (columns == 2 || columns == 1 && options.Format != ""):
		itemBytes /= 2
	case !array.complex:
		return nil, errors.New("its array is real-valued, not I/Q; save complex values or two columns, or give --format if I and Q alternate")
	case columns < 1 || columns > maxChannels:
		return nil, fmt.Errorf("its array has %d channels; flatten it, or keep 1 to %d", columns, maxChannels)
	case columns > 1:
		found.Channels = int(columns)
		found.warnf("its array is read as %d channels of %d samples; flatten it if it is one", columns, rows)
	}
	stated, present := rows*columns*itemBytes, file.Size()-array.start
	switch {
	case planar && present < stated:
		return nil, damaged(io.ErrUnexpectedEOF)
	case planar:
		found.unpackedBytes = stated
		found.unpack = func(file *io.SectionReader) (io.Reader, error) {
			return &interleaver{file: file, start: array.start, rows: rows, columns: columns, itemBytes: itemBytes}, nil
		}
	default:
		found.headers, found.trailingBytes = []byteRange{{0, array.start}}, max(0, present-stated)
		if present != stated {
			found.warnf("its header promises %d bytes of samples and %d follow; reading %d", stated, present, min(stated, present))
		}
	}
	return found, found.overrideFormat(options.Format)
}

// interleaver reads by rows an array that is stored by columns.
type interleaver struct {
	file                            io.ReaderAt
	start, rows, columns, itemBytes int64

	row                 int64
	column, out, unread []byte
}

func (v *interleaver) Read(p []byte) (int, error) {
	if len(v.unread) == 0 {
		if err := v.fill(); err != nil {
			return 0, err
		}
	}
	n := copy(p, v.unread)
	v.unread = v.unread[n:]
	return n, nil
}

func (v *interleaver) fill() error {
	rows := min(v.rows-v.row, blockBytes/(v.columns*v.itemBytes))
	if rows == 0 {
		return io.EOF
	}
	if v.out == nil {
		v.column, v.out = make([]byte, blockBytes), make([]byte, blockBytes)
	}
	for c := range v.columns {
		if _, err := v.file.ReadAt(v.column[:rows*v.itemBytes], v.start+(c*v.rows+v.row)*v.itemBytes); err != nil {
			return err
		}
		for i := range rows {
			copy(v.out[(i*v.columns+c)*v.itemBytes:], v.column[i*v.itemBytes:][:v.itemBytes])
		}
	}
	v.row += rows
	v.unread = v.out[:rows*v.columns*v.itemBytes]
	return nil
}
