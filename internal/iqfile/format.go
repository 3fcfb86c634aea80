// Package iqfile reads and writes recordings of complex samples in constant
// memory: raw files, pipes, SigMF, WAV, NumPy and text. Full scale is ±1 a rail.
package iqfile

import (
	"fmt"
	"path/filepath"
	"strings"
)

// Format is how one complex sample is stored: I, then Q.
type Format uint8

// The formats. They are little-endian unless BigEndian is or-ed in.
const (
	CF32 Format = iota
	CF64
	CS32
	CS16
	CS8
	CU32
	CU16
	CU8
	CS24

	BigEndian Format = 0x80
)

type numberKind uint8

const (
	float numberKind = iota
	signed
	unsigned
)

type formatTraits struct {
	kind      numberKind
	railBytes int
	sigmf     string   // "" if SigMF has no such type
	names     []string // also the extensions; the first is ours
}

var formats = [...]formatTraits{
	CF32: {float, 4, "cf32", []string{"cf32", "fc32", "cfile", "complex", "complex64"}},
	CF64: {float, 8, "cf64", []string{"cf64", "fc64", "complex128"}},
	CS32: {signed, 4, "ci32", []string{"cs32", "sc32", "ci32"}},
	CS16: {signed, 2, "ci16", []string{"cs16", "sc16", "ci16", "complex32s"}},
	CS8:  {signed, 1, "ci8", []string{"cs8", "sc8", "ci8", "complex16s"}},
	CU32: {unsigned, 4, "cu32", []string{"cu32", "uc32"}},
	CU16: {unsigned, 2, "cu16", []string{"cu16", "uc16", "complex32u"}},
	CU8:  {unsigned, 1, "cu8", []string{"cu8", "uc8", "complex16u"}},
	CS24: {signed, 3, "", []string{"cs24", "sc24"}},
}

const commonFormats = "cf32, cf64, cs16, cs8 or cu8"

// ParseFormat reads a format's name or SigMF datatype, in any letter case.
func ParseFormat(name string) (Format, error) {
	base, bigEndian := strings.CutSuffix(strings.ToLower(strings.TrimSpace(name)), "_be")
	if !bigEndian {
		base = strings.TrimSuffix(base, "_le")
	}
	for i, traits := range formats {
		for _, known := range traits.names {
			if base != known {
				continue
			}
			if bigEndian && traits.railBytes > 1 {
				return Format(i) | BigEndian, nil
			}
			return Format(i), nil
		}
	}
	if realValued(base) {
		return 0, fmt.Errorf("%.40q is real-valued, not I/Q; use complex samples (%s)", name, commonFormats)
	}
	return 0, fmt.Errorf("unknown sample format %.40q; use %s", name, commonFormats)
}

func realValued(datatype string) bool {
	return len(datatype) > 2 && datatype[0] == 'r' && strings.IndexByte("fiu", datatype[1]) >= 0 &&
		strings.Trim(datatype[2:], "0123456789") == ""
}

// String returns a name that ParseFormat accepts.
func (f Format) String() string {
	if f&BigEndian != 0 {
		return f.traits().names[0] + "_be"
	}
	return f.traits().names[0]
}

// SampleBytes returns the size of one complex sample.
func (f Format) SampleBytes() int { return 2 * f.traits().railBytes }

// Step returns the size of one count of an integer format, and 0 for floats.
func (f Format) Step() float64 {
	if f.traits().kind == float {
		return 0
	}
	fullScale, _ := f.traits().integerScale()
	return 1 / fullScale
}

func (f Format) traits() *formatTraits { return &formats[f&^BigEndian] }

func (f Format) sigmfDatatype() string {
	switch traits := f.traits(); {
	case traits.railBytes == 1:
		return traits.sigmf
	case f&BigEndian != 0:
		return traits.sigmf + "_be"
	default:
		return traits.sigmf + "_le"
	}
}

// rawFormat decides the format of a file that does not state one.
func rawFormat(path, explicit string) (Format, Source, error) {
	if explicit != "" {
		format, err := ParseFormat(explicit)
		return format, FromFlag, err
	}
	if format, err := ParseFormat(strings.TrimPrefix(filepath.Ext(path), ".")); err == nil {
		return format, FromExtension, nil
	}
	if format, err := ParseFormat(parseName(path).format); err == nil {
		return format, FromName, nil
	}
	if IsStream(path) {
		return CF32, FromDefault, nil
	}
	return 0, "", fmt.Errorf("the name does not tell the sample format; give --format, or use the format as the extension (%s)", commonFormats)
}
