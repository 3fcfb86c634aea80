package iqfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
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
	warnings      []string
}

// Open opens a raw file, a FIFO, standard input ("-"), or a SigMF recording by
// either file or their base name. For a FIFO it waits for a writer. An error
// for a file that is not there matches fs.ErrNotExist.
func Open(path string, options Options) (*Reader, error) {
	reader, err := open(path, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path, os.Stdin), err)
	}
	return reader, nil
}

func open(path string, options Options) (*Reader, error) {
	if err := CheckRate(options.SampleRateHz); err != nil {
		return nil, err
	}
	found, err := findLayout(path, options)
	if err != nil {
		return nil, err
	}
	if given := options.SampleRateHz; given != 0 {
		if found.SampleRateHz != 0 && found.SampleRateHz != given {
			found.warnf("using the given rate of %.10g Hz, though the metadata says %.10g Hz", given, found.SampleRateHz)
		}
		found.SampleRateHz, found.RateSource = given, FromFlag
	}
	if options.Format != "" {
		found.FormatSource = FromFlag
	}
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
	return rawLayout(path, options)
}

func rawLayout(path string, options Options) (*layout, error) {
	// What the file is matters more than what its name leaves unsaid. But a
	// name that can never be read is refused before anyone waits for the file.
	awaited := options.Growing && filepath.Ext(path) != "" && !exists(path)
	if !IsStream(path) && !awaited {
		data, err := openDataset(path)
		if err != nil {
			return nil, err
		}
		defer data.Close()
		if err := checkSignature(data.head()); err != nil {
			return nil, err
		}
	}
	if kind := foreignByName(path); kind != nil && (options.Format == "" || kind.matches == nil) {
		return nil, kind.refusal()
	}
	format, err := rawFormat(path, options.Format)
	if err != nil {
		return nil, err
	}
	return &layout{Info: Info{Container: Raw, Format: format, FormatSource: FromExtension, Channels: 1, Paths: []string{path}}}, nil
}

func (l *layout) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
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
