package iqfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/textfile"
)

const (
	maxMetadataBytes = 64 << 20
	maxMetadataDepth = 64
	maxObjects       = 1 << 20 // captures and annotations together
	maxExact         = 1 << 53 // the largest count that a JSON number surely holds

	sigmfVersion, sigmfMajor = "1.2.0", 1
	recorder                 = "sdrd"
)

// metadata is the part of a SigMF metadata file that is read and written.
type metadata struct {
	Global   global      `json:"global"`
	Captures captureList `json:"captures"`
}

type global struct {
	Datatype      string  `json:"core:datatype"`
	Version       remark  `json:"core:version"`
	SampleRate    number  `json:"core:sample_rate,omitempty"`
	Channels      *number `json:"core:num_channels,omitempty"`
	Dataset       string  `json:"core:dataset,omitempty"`
	MetadataOnly  bool    `json:"core:metadata_only,omitempty"`
	Offset        number  `json:"core:offset,omitempty"`
	TrailingBytes number  `json:"core:trailing_bytes,omitempty"`
}

type capture struct {
	SampleStart  number   `json:"core:sample_start"`
	Frequency    number   `json:"core:frequency,omitempty"`
	HeaderBytes  number   `json:"core:header_bytes,omitempty"`
	GlobalIndex  *counter `json:"core:global_index,omitempty"`
	Datetime     remark   `json:"core:datetime,omitempty"`
	SampleRate   number   `json:"core:sample_rate,omitempty"`
	SDRangelRate number   `json:"sdrangel:sample_rate,omitempty"`
}

// checkVersion refuses a later major version, whose keys may mean something else.
// Writers spell the version in many ways, and any that is no number passes.
func (g *global) checkVersion() error {
	major, _, _ := strings.Cut(strings.TrimLeft(string(g.Version), "vV "), ".")
	if n, err := strconv.Atoi(major); err == nil && n > sigmfMajor {
		return fmt.Errorf("core:version is %.20q, and this sdrd reads SigMF %d.x: upgrade sdrd, or give --format to read it as that", g.Version, sigmfMajor)
	}
	return nil
}

// captureList is an array, which some writers leave out around a single capture.
type captureList []capture

func (l *captureList) UnmarshalJSON(text []byte) error {
	if text[0] == '{' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	return json.Unmarshal(text, (*[]capture)(l))
}

// remark is empty unless it is a string: the samples can be read without it.
type remark string

func (d *remark) UnmarshalJSON(text []byte) error {
	if text[0] != '"' {
		return nil
	}
	return json.Unmarshal(text, (*string)(d))
}

// counter is a number that stays exact above 2^53, as a count since 1970 must.
type counter int64

func (c *counter) UnmarshalJSON(text []byte) error {
	exact, err := strconv.ParseInt(string(bytes.Trim(text, `" `)), 10, 64)
	if err != nil {
		var n number
		err = n.UnmarshalJSON(text)
		exact = int64(min(max(n, 0), 1<<62))
	}
	*c = counter(max(exact, 0))
	return err
}

// number is a JSON number, which some writers put in quotes.
type number float64

func (n *number) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return nil
	}
	value, err := strconv.ParseFloat(string(bytes.Trim(text, `" `)), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		// The decoder adds the field's name to this type of error.
		return &json.UnmarshalTypeError{Value: fmt.Sprintf("%.40s", bytes.Join(bytes.Fields(text), []byte(" "))), Type: reflect.TypeFor[number]()}
	}
	*n = number(value)
	return nil
}

func (n number) whole(key string, lowest, highest int64) (int64, error) {
	if v := float64(n); v != math.Trunc(v) || v < float64(lowest) || v > float64(highest) {
		return 0, fmt.Errorf("%s is %.16g; it must be a whole number from %d to %d", key, v, lowest, highest)
	}
	return int64(n), nil
}

// parseMetadata also returns raw as strict JSON in UTF-8.
func parseMetadata(raw []byte) (*metadata, []byte, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, nil, errors.New("the metadata is empty; restore it, or remove it and give --format")
	}
	if err := checkStructure(text); err != nil {
		return nil, nil, err
	}
	if !json.Valid(text) {
		text = repair(text)
	}
	var meta metadata
	err = json.Unmarshal(text, &meta)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, nil, fmt.Errorf("line %d: %w; correct the JSON", textfile.Line(text, max(int(syntax.Offset)-1, 0)), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, nil, explainMismatch(mismatch)
	}
	slices.SortStableFunc(meta.Captures, func(a, b capture) int { return cmp.Compare(a.SampleStart, b.SampleStart) })
	return &meta, text, err
}

// bent matches a string, so as to pass it over, or what repair mends.
var bent = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity|,\s*[\]}]`)

// repair mends the NaN that Python writes, and the last comma that people leave.
func repair(text []byte) []byte {
	return bent.ReplaceAllFunc(text, func(match []byte) []byte {
		switch match[0] {
		case '"':
			return match
		case ',':
			return match[1:]
		}
		return []byte("null")
	})
}

func explainMismatch(mismatch *json.UnmarshalTypeError) error {
	key := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
	if key == "" {
		key = "the metadata"
	}
	want := map[reflect.Kind]string{
		reflect.Float64: "a plain number, such as 2400000", reflect.String: "a string", reflect.Bool: "true or false",
		reflect.Slice: "an array", reflect.Struct: "an object",
	}[mismatch.Type.Kind()]
	return fmt.Errorf("%s must be %s (found: %s); correct it", key, want, mismatch.Value)
}

// checkStructure refuses JSON that would take far more memory decoded than as text.
func checkStructure(text []byte) error {
	depth, objects, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '{' || c == '[':
			if depth++; depth > maxMetadataDepth {
				return fmt.Errorf("line %d: the metadata is nested over the limit of %d levels; flatten it", textfile.Line(text, i), maxMetadataDepth)
			}
		case c == '}' || c == ']':
			depth--
		case c == ',' && depth == 2:
			if objects++; objects >= maxObjects {
				return fmt.Errorf("the metadata is over the limit of %d captures and annotations; remove some", maxObjects)
			}
		}
	}
	return nil
}

// writtenGlobal has members that are never read, and so cannot fail to be.
type writtenGlobal struct {
	global
	Recorder string `json:"core:recorder,omitempty"`
	Hardware string `json:"core:hw,omitempty"`
}

// newGlobal holds nothing that depends on the length, so it can be written first.
func newGlobal(format Format, options WriteOptions) writtenGlobal {
	described := global{Datatype: format.sigmfDatatype(), Version: sigmfVersion, SampleRate: number(options.SampleRateHz), Channels: new(number(options.Channels))}
	return writtenGlobal{described, recorder, options.Hardware}
}
