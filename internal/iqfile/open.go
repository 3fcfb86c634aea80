package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Limits far above real use. Those in hertz are SigMF's.
const (
	maxChannels = 1024
	maxHz       = 1e12
)

// Options say what a recording does not, or correct what it says.
type Options struct {
	Format       string  // "" takes it from the metadata or the extension
	SampleRateHz float64 // 0 takes it from the metadata
	FrequencyHz  float64 // likewise
	SwapIQ       bool    // the file holds Q before I
	// Growing is for a file that is still being written. Its length is unknown,
	// and Read may be called again after io.EOF.
	Growing bool
}

// layout is what a kind of container says about its samples. Each kind has a
// function that finds it, and Reader does the rest.
type layout struct {
	Info
	headers       []byteRange
	trailingBytes int64
	unpack        unpacker
	unpackedBytes int64
	offsetBinary  bool     // the zero of cu8 is 128
	segments      segments // nil if there is one
	warnings      []string
}

// Open opens a recording of any kind, a FIFO or standard input ("-"). SigMF is
// named by either file or their base name. For a FIFO it waits for a writer. An
// error for a file that is not there matches fs.ErrNotExist.
func Open(path string, options Options) (*Reader, error) {
	reader, err := open(path, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path, os.Stdin), err)
	}
	return reader, nil
}

func open(path string, options Options) (*Reader, error) {
	if err := cmp.Or(CheckRate(options.SampleRateHz), CheckFrequency(options.FrequencyHz)); err != nil {
		return nil, err
	}
	found, err := findLayout(path, options)
	if err != nil {
		return nil, err
	}
	found.override(options)
	data, err := openDataset(found.Paths[len(found.Paths)-1])
	if err != nil {
		return nil, err
	}
	reader, err := newReader(displayName(path, os.Stdin), data, found, options)
	if err != nil {
		data.Close()
	}
	return reader, err
}

func findLayout(path string, options Options) (*layout, error) {
	if path != Standard && (!exists(path) || isFolder(path)) {
		if meta := sibling(strings.TrimSuffix(path, "."), metaExtension, metaExtension); exists(meta) {
			path = meta
		}
	}
	if meta, data, ok := sigmfPair(path); ok {
		return sigmfLayout(path, meta, data, options)
	}
	return fileLayout(path, options)
}

// fileLayout describes a recording that is one file.
func fileLayout(path string, options Options) (*layout, error) {
	found, err := containerLayout(path, options)
	if found == nil && err == nil {
		found = &layout{Info: Info{Container: Raw, Channels: 1}}
		found.Format, found.FormatSource, err = rawFormat(path, options.Format)
	}
	if err != nil {
		return nil, err
	}
	found.Paths = []string{path}
	if !strings.HasPrefix(string(found.Container), string(SigMF)) {
		found.takeName(path)
	}
	return found, nil
}

// containerLayout returns nil for raw samples.
func containerLayout(path string, options Options) (*layout, error) {
	named := kindByName(path)
	switch {
	case IsStream(path) && named != nil && options.Format == "":
		return nil, named.errNotRaw()
	case IsStream(path):
		return nil, nil
	case options.Growing && named == nil && filepath.Ext(path) != "" && !exists(path):
		return nil, nil // a name that can never be read is refused before anyone waits for the file
	}
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	view, err := whole(file)
	if err != nil {
		return nil, err
	}
	if options.Growing && named == wavKind && view.Size() == 0 {
		return nil, notFound("the header is not written yet")
	}
	kind, err := chooseKind(path, readAt(view, 0, signatureBytes), options.Format)
	switch {
	case kind == nil:
		return nil, err
	case options.Growing && kind != wavKind:
		return nil, fmt.Errorf("it is %s, which cannot be followed; read it once it is finished", kind.name)
	}
	return kind.describe(view, options)
}

func (l *layout) override(options Options) {
	if given := options.SampleRateHz; given != 0 && given != l.SampleRateHz {
		if l.SampleRateHz != 0 {
			l.warnf("using the given rate of %.10g Hz, though the %s says %.10g Hz", given, l.RateSource, l.SampleRateHz)
		}
		l.SampleRateHz, l.RateSource = given, FromFlag
	}
	if l.segments == nil {
		l.segments = segments{{frequencyHz: l.FrequencyHz}}
	}
	if given := options.FrequencyHz; given != 0 {
		for i, s := range l.segments {
			l.segments[i].frequencyHz = given + cmp.Or(s.frequencyHz, l.FrequencyHz) - l.FrequencyHz
		}
		l.FrequencyHz, l.FrequencySource = given, FromFlag
	}
}

// overrideFormat lets the user correct what a header says.
func (l *layout) overrideFormat(explicit string) error {
	if explicit == "" {
		return nil
	}
	format, err := ParseFormat(explicit)
	if err == nil && format != l.Format {
		l.warnf("reading it as %s, though the header says %s", format, l.Format)
		l.Format, l.FormatSource = format, FromFlag
	}
	return err
}

func (l *layout) warnf(format string, args ...any) {
	l.warnings = addWarning(l.warnings, fmt.Sprintf(format, args...))
}

func addWarning(warnings []string, text string) []string {
	if slices.Contains(warnings, text) {
		return warnings
	}
	return append(warnings, text)
}

// CheckRate refuses a sample rate that no recording can have. 0 is unknown.
func CheckRate(hz float64) error {
	if hz == 0 || hz >= 1 && hz <= maxHz {
		return nil
	}
	return fmt.Errorf("a sample rate of %g Hz is impossible; give one from 1 to %g", hz, maxHz)
}

// CheckFrequency refuses a centre frequency that no recording can have.
func CheckFrequency(hz float64) error {
	if hz >= -maxHz && hz <= maxHz {
		return nil
	}
	return fmt.Errorf("a frequency of %g Hz is impossible; give one within ±%g", hz, maxHz)
}

// CheckChannels refuses anything but want slices of one length.
func CheckChannels(channels [][]complex64, want int) error {
	if len(channels) != want {
		return fmt.Errorf("it has %d channels, not %d", want, len(channels))
	}
	for _, channel := range channels {
		if len(channel) != len(channels[0]) {
			return errors.New("the channels differ in length")
		}
	}
	return nil
}
