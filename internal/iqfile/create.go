package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"
)

const permissions = 0o666

// WriteOptions describe a new recording. A raw file keeps only the samples.
type WriteOptions struct {
	Format       string    // "" takes it from the name: see OutputFormat
	SampleRateHz float64   // 0 if unknown
	FrequencyHz  float64   // 0 if unknown
	Channels     int       // 0 means 1; more are interleaved
	Start        time.Time // of the first sample; zero if unknown
	Hardware     string    // what recorded it, for SigMF
	Exclusive    bool      // refuse to replace a file
}

// Create starts a raw file, a WAV file, a SigMF pair named by either file, or a
// stream to a FIFO or standard output ("-"). For a FIFO it waits for a reader.
func Create(path string, options WriteOptions) (*Writer, error) {
	options.Channels = cmp.Or(options.Channels, 1)
	w := &Writer{name: displayName(path, os.Stdout), channels: options.Channels, marked: true, next: segment{frequencyHz: options.FrequencyHz}}
	var err error
	if w.format, err = options.check(path); err == nil {
		err = w.create(path, options)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: the folder %s does not exist; create it first", w.name, filepath.Dir(path))
	case errors.Is(err, fs.ErrExist):
		return nil, fmt.Errorf("%s: %w; choose another name", w.name, fs.ErrExist)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", w.name, cause(err))
	}
	return w, nil
}

// OutputContainer returns what Create would write at path: SigMF, WAV or Raw.
func OutputContainer(path string) Container {
	if _, _, ok := sigmfPair(path); ok {
		return SigMF
	}
	if kindByName(path) == wavKind {
		return WAV
	}
	return Raw
}

// OutputFormat returns the format that Create would write at path. Unless one
// is given, it is the extension's, cs16 for WAV, and cf32 for SigMF and streams.
func OutputFormat(path, explicit string) (Format, error) {
	if kind := kindByName(path); kind != nil && kind != wavKind {
		return 0, fmt.Errorf("cannot write %s; end the name in %s, .wav or a raw format (%s)", kind.name, metaExtension, commonFormats)
	}
	usual := map[Container]string{SigMF: "cf32", WAV: "cs16"}[OutputContainer(path)]
	format, _, err := rawFormat(path, cmp.Or(explicit, usual))
	return format, err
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
	for _, written := range OutputPaths(path) {
		if o.Exclusive && exists(written) && !IsStream(written) {
			return 0, fs.ErrExist
		}
	}
	format, err := OutputFormat(path, o.Format)
	switch container := OutputContainer(path); {
	case err != nil:
		return 0, err
	case container == SigMF && format.traits().sigmf == "":
		return 0, fmt.Errorf("SigMF cannot hold %s; use cs32 or cf32", format)
	case container == WAV && format == CU8:
		return CS8, checkWAV(format, o) // with its sign flipped, as WAV's zero is 128
	case container == WAV:
		return format, checkWAV(format, o)
	}
	return format, nil
}

func (w *Writer) create(path string, options WriteOptions) error {
	if path == Standard {
		w.file = os.Stdout
		return nil
	}
	paths := OutputPaths(path)
	dataPath, flags := paths[len(paths)-1], os.O_CREATE
	if w.regular = !IsStream(dataPath); w.regular && options.Exclusive {
		flags |= os.O_EXCL
	}
	// Write-only, or a FIFO would neither wait for its reader nor notice it leave.
	file, err := os.OpenFile(dataPath, flags|os.O_WRONLY, permissions)
	if err != nil {
		return err
	}
	w.file = file
	// An old recording stays whole until both files are known to be writable.
	if len(paths) > 1 {
		w.meta, err = createMetaFile(paths[0], flags, w.format, options)
	}
	if err == nil && w.regular {
		err = empty(file)
	}
	if err == nil && OutputContainer(path) == WAV {
		err = w.startWAV(options)
	}
	if err != nil {
		w.Close()
	}
	return err
}

// empty leaves a new file alone, since ext4 writes a truncated one out as it is closed.
func empty(file *os.File) error {
	if stat, err := file.Stat(); err == nil && stat.Size() == 0 {
		return nil
	}
	return file.Truncate(0)
}

func (w *Writer) startWAV(options WriteOptions) error {
	if rateHz := options.SampleRateHz; rateHz != math.Round(rateHz) {
		w.warn(fmt.Sprintf("WAV rounds the rate of %.10g Hz to a whole number; SigMF would keep it", rateHz))
	}
	if hz := options.FrequencyHz; hz < 0 || hz > math.MaxUint32 {
		w.warn(fmt.Sprintf("WAV cannot hold the frequency of %.10g Hz; SigMF would keep it", hz))
	}
	w.wav = newWAVHeader(w.format, options)
	dataBytes := int64(0)
	if !w.regular {
		dataBytes = -1
	}
	_, err := w.file.Write(w.wav.marshal(dataBytes))
	return err
}
