package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteOptions describe a new recording. Only SigMF keeps the rate and frequency.
type WriteOptions struct {
	Format       string  // "" takes it from the extension; cf32 for SigMF and streams
	SampleRateHz float64 // 0 if unknown
	FrequencyHz  float64 // 0 if unknown
	Channels     int     // 0 means 1; more are interleaved
}

// Create starts a raw file, a SigMF pair named by either file, or a stream to a
// FIFO or standard output ("-"). It replaces a recording that exists, and for a
// FIFO waits for a reader.
func Create(path string, options WriteOptions) (*Writer, error) {
	name := displayName(path, os.Stdout)
	options.Channels = cmp.Or(options.Channels, 1)
	format, err := options.check(path)
	var file *os.File
	if err == nil {
		file, err = createFiles(path, format, options)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: the folder %s does not exist; create it first", name, filepath.Dir(path))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, cause(err))
	}
	return &Writer{name: name, file: file, format: format, channels: options.Channels}, nil
}

// check returns the format to write, having touched nothing.
func (o WriteOptions) check(path string) (Format, error) {
	if o.Channels < 1 || o.Channels > maxChannels {
		return 0, fmt.Errorf("cannot write %d channels; give 1 to %d", o.Channels, maxChannels)
	}
	if err := cmp.Or(CheckRate(o.SampleRateHz), CheckFrequency(o.FrequencyHz)); err != nil {
		return 0, err
	}
	if isFolder(path) {
		return 0, errFolder
	}
	if kind := foreignByName(path); kind != nil {
		return 0, fmt.Errorf("cannot write %s; end the name in %s, or in a raw format (%s)", kind.name, metaExtension, commonFormats)
	}
	if _, _, ok := sigmfPair(path); ok && o.Format == "" {
		return CF32, nil
	}
	return rawFormat(path, o.Format)
}

// createFiles returns the file for the samples.
func createFiles(path string, format Format, options WriteOptions) (*os.File, error) {
	if path == Standard {
		return os.Stdout, nil
	}
	// Write-only, or a FIFO would neither wait for its reader nor notice it leave.
	const flags, permissions = os.O_WRONLY | os.O_CREATE, 0o666
	metaPath, dataPath, ok := sigmfPair(path)
	if !ok {
		return os.OpenFile(path, flags|os.O_TRUNC, permissions)
	}
	text, err := marshalMetadata(format, options)
	if err != nil {
		return nil, err
	}
	// An old recording stays whole until both files are known to be writable.
	file, err := os.OpenFile(dataPath, flags, permissions)
	if err != nil {
		return nil, err
	}
	if err = os.WriteFile(metaPath, text, permissions); err == nil && !IsStream(dataPath) {
		err = file.Truncate(0)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
