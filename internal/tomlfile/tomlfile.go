// Package tomlfile reads the versioned TOML files that people write, configs and
// plans, as flat lists of settings that know their lines.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/textfile"
	"github.com/sdrd-radio/sdrd/internal/wholefile"
)

const maxBytes = 1 << 20

// Format is a kind of file, and the newest version of it that is understood.
type Format struct {
	Name    string
	Version int
}

// File holds the settings in their order, without the version.
type File struct {
	Settings []Setting
	Sections []Section // empty ones included
}

// Section is one [[table]] of an array.
type Section struct {
	Name string
	Line int
}

// Setting is one "key = value".
type Setting struct {
	Key     string   // with a dot after each table that it is in
	Items   []string // the value, or those of its array
	Line    int
	Section Section // zero outside any
}

// Text spells the value as for a flag.
func (s Setting) Text() string { return strings.Join(s.Items, ",") }

// ReadFile returns what Parse takes.
func (f Format) ReadFile(path string) ([]byte, error) {
	raw, err := wholefile.Read(path, maxBytes)
	if errors.Is(err, wholefile.ErrTooLarge) {
		err = errors.New("it is over 1 MB; name a TOML file")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the %s %s: %w", f.Name, path, err)
	}
	return raw, nil
}

// Parse refuses a newer version and a key that is set twice. Its errors begin
// with the path and, where there is one, the line.
func (f Format) Parse(path string, raw []byte) (*File, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s: the %s is empty; put settings in it, or leave it out", path, f.Name)
	}
	file, err := parse(plainSpaces(text))
	if err == nil {
		err = f.checkVersion(file.Settings) // first: it explains any other fault
	}
	if err == nil {
		err = checkRepeats(file.Settings)
	}
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	file.Settings = slices.DeleteFunc(file.Settings, func(s Setting) bool { return s.Key == "version" })
	return file, nil
}

func (f Format) checkVersion(settings []Setting) error {
	for _, s := range settings {
		if s.Key != "version" {
			continue
		}
		switch version, err := strconv.Atoi(s.Text()); {
		case err != nil || version < 1:
			return fmt.Errorf("%d: version: %q is not a %s version; write version = %d", s.Line, s.Text(), f.Name, f.Version)
		case version > f.Version:
			return fmt.Errorf("%d: version: the file is version %d and this sdrd reads up to %d; upgrade sdrd", s.Line, version, f.Version)
		}
	}
	return nil
}

func checkRepeats(settings []Setting) error {
	type place struct {
		section Section
		key     string
	}
	lines := map[place]int{}
	for _, s := range settings {
		if first, repeated := lines[place{s.Section, s.Key}]; repeated {
			name := strings.Trim(strconv.Quote(s.Key), `"`) // it may hold a control character
			return fmt.Errorf("%d: %.60s is already set on line %d; keep one of them", s.Line, name, first)
		}
		lines[place{s.Section, s.Key}] = s.Line
	}
	return nil
}
