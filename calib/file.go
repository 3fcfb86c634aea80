package calib

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/textfile"
	"github.com/sdrd-radio/sdrd/internal/wholefile"
)

const (
	fileVersion  = 1
	maxFileBytes = 1 << 20
	nameAnother  = "name a file that sdrd calibrate wrote"
)

type document struct {
	Version int `json:"sdrd_calibration"`
	Calibration
}

// Load reads a file that Save wrote. It refuses one of a later version, and one
// with a value that no stage would take.
func Load(path string) (*Calibration, error) {
	raw, err := wholefile.Read(path, maxFileBytes)
	if errors.Is(err, wholefile.ErrTooLarge) {
		return nil, fmt.Errorf("calibration %s: it is larger than 1 MiB: %s", path, nameAnother)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the calibration %s: %w", path, err)
	}
	c, err := parse(raw)
	if err != nil {
		return nil, fmt.Errorf("calibration %s: %w", path, err)
	}
	return c, nil
}

func parse(raw []byte) (*Calibration, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	var head struct {
		Version int `json:"sdrd_calibration"`
	}
	switch err := json.Unmarshal(text, &head); {
	case err != nil:
		return nil, fmt.Errorf("%w: %s", locate(text, err), nameAnother)
	case head.Version > fileVersion:
		return nil, fmt.Errorf("it has version %d, and this sdrd reads version %d: upgrade sdrd, or calibrate again", head.Version, fileVersion)
	case head.Version < 1:
		return nil, errors.New(`it has no "sdrd_calibration" version: ` + nameAnother)
	}
	var d document
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := cmp.Or(locate(text, decoder.Decode(&d)), checkPairs(text), d.validate()); err != nil {
		return nil, fmt.Errorf("%w: undo the edit, or calibrate again", err)
	}
	return &d.Calibration, nil
}

func locate(text []byte, err error) error {
	line := func(offset int64) int { return textfile.Line(text, max(int(offset)-1, 0)) }
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d is not JSON (%w)", line(e.Offset), err)
	} else if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: %s cannot be a JSON %.40s", line(e.Offset), cmp.Or(strings.TrimPrefix(e.Field, "Calibration."), "the file"), e.Value)
	} else if err != nil {
		return fmt.Errorf("%.100s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

// innerArray matches an array that holds no array or object: a complex number.
var innerArray = regexp.MustCompile(`\[[^][{]*\]`)

// checkPairs finds what encoding/json would pad or cut in silence, such as a
// number with a decimal comma.
func checkPairs(text []byte) error {
	for _, at := range innerArray.FindAllIndex(text, -1) {
		if pair := text[at[0]:at[1]]; bytes.Count(pair, []byte(",")) != 1 || bytes.Contains(pair, []byte("null")) {
			return fmt.Errorf("line %d: a complex number is not two numbers", textfile.Line(text, at[0]))
		}
	}
	return nil
}

// leaf matches a complex number or a term, each of which is given one line.
var leaf = regexp.MustCompile(`\{\s*"(power|harmonic)"[^}]*\}|` + innerArray.String())

func (c *Calibration) encode() ([]byte, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(document{fileVersion, *c}, "", "  ")
	tighten := strings.NewReplacer("[ ", "[", " ]", "]", "{ ", "{", " }", "}")
	return append(leaf.ReplaceAllFunc(text, func(lines []byte) []byte {
		return []byte(tighten.Replace(strings.Join(strings.Fields(string(lines)), " ")))
	}), '\n'), err
}

// Save writes the calibration as JSON. The file is replaced whole or not at all.
func (c *Calibration) Save(path string) error {
	text, err := c.encode()
	if err == nil {
		err = wholefile.Write(path, text)
	}
	if err != nil {
		return fmt.Errorf("cannot write the calibration to %s: %w", path, err)
	}
	return nil
}
