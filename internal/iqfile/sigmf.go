package iqfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
)

// sigmfLayout reads the metadata of the recording that the user named.
func sigmfLayout(named, metaPath, dataPath string, options Options) (*layout, error) {
	if named == dataPath && !exists(metaPath) && exists(dataPath) {
		if options.Format != "" {
			return rawLayout(dataPath, options)
		}
		return nil, notFound(filepath.Base(metaPath) + " is missing; put it beside the samples, or give --format")
	}
	raw, err := readMetadata(metaPath)
	if err != nil {
		return nil, err
	}
	if options.Growing && len(raw) == 0 {
		return nil, notFound("the metadata is not written yet")
	}
	meta, err := parseMetadata(raw)
	var found *layout
	if err == nil {
		found, err = meta.layout(options.Format)
	}
	if err == nil {
		dataPath, err = meta.datasetPath(dataPath)
	}
	if err != nil {
		if named != metaPath {
			err = fmt.Errorf("in %s: %w", filepath.Base(metaPath), err)
		}
		return nil, err
	}
	found.Paths = []string{metaPath, dataPath}
	return found, nil
}

func readMetadata(path string) ([]byte, error) {
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("the metadata is over the limit of %d MiB; remove annotations", maxMetadataBytes>>20)
	if stat, err := file.Stat(); err == nil && stat.Size() > maxMetadataBytes {
		return nil, tooLarge
	}
	raw, err := io.ReadAll(io.LimitReader(file, maxMetadataBytes+1))
	if len(raw) > maxMetadataBytes {
		return nil, tooLarge
	}
	return raw, cause(err)
}

// datasetPath finds the samples, which lie at usual unless the metadata names a file.
func (m *metadata) datasetPath(usual string) (string, error) {
	path := usual
	if name := m.Global.Dataset; name != "" {
		if strings.ContainsAny(name, `/\`) || !filepath.IsLocal(name) {
			return "", fmt.Errorf("core:dataset %.80q is not a plain file name; keep the samples beside the metadata", name)
		}
		// The prefix keeps a dataset called "-" from meaning standard input.
		path = filepath.Dir(usual) + string(filepath.Separator) + name
	}
	switch {
	case isFolder(path):
		return "", fmt.Errorf("its samples, %.80q, are a folder; they must be a file", filepath.Base(path))
	case exists(path):
		return path, nil
	case m.Global.MetadataOnly:
		return "", errors.New("it is marked core:metadata_only and has no samples; use a recording that has")
	}
	return "", notFound(fmt.Sprintf("its samples, %.80q, are missing; put that file beside the metadata", filepath.Base(path)))
}

func (m *metadata) layout(explicitFormat string) (*layout, error) {
	found := &layout{Info: Info{Container: SigMF, FormatSource: FromMetadata, SampleRateHz: float64(m.Global.SampleRate), Channels: 1}}
	if err := found.chooseFormat(m.Global.Datatype, explicitFormat); err != nil {
		return nil, err
	}
	if err := CheckRate(found.SampleRateHz); err != nil {
		return nil, fmt.Errorf("core:sample_rate: %w", err)
	}
	if given := m.Global.Channels; given != nil {
		channels, err := given.whole("core:num_channels", 1, maxChannels)
		if err != nil {
			return nil, err
		}
		found.Channels = int(channels)
	}
	var err error
	if found.trailingBytes, err = m.Global.TrailingBytes.whole("core:trailing_bytes", 0, maxExact); err != nil {
		return nil, err
	}
	if err := found.takeFrequency(m.Captures); err != nil {
		return nil, err
	}
	found.headers, err = m.headers(int64(found.Channels * found.Format.SampleBytes()))
	return found, err
}

func (l *layout) chooseFormat(datatype, explicit string) error {
	stated, err := ParseFormat(datatype)
	switch {
	case explicit != "":
		statedKnown := err == nil
		if l.Format, err = ParseFormat(explicit); err != nil {
			return err
		}
		if datatype != "" && (!statedKnown || stated != l.Format) {
			l.warnf("reading it as %s, though the metadata says %.40q", l.Format, datatype)
		}
	case datatype == "":
		return errors.New(`"global" has no core:datatype; add it, or give --format`)
	case err != nil:
		return fmt.Errorf("core:datatype: %w", err)
	default:
		l.Format = stated
	}
	return nil
}

func (l *layout) takeFrequency(captures []capture) error {
	for _, segment := range captures {
		hz := float64(segment.Frequency)
		if err := CheckFrequency(hz); err != nil {
			return fmt.Errorf("core:frequency: %w", err)
		}
		if l.FrequencyHz == 0 {
			l.FrequencyHz = hz
		} else if hz != 0 && hz != l.FrequencyHz {
			l.warnf("it is retuned at sample %.0f; only the first frequency, %.10g Hz, is reported", segment.SampleStart, l.FrequencyHz)
			break
		}
	}
	return nil
}

// headers places each capture's header, which lies just before its first sample.
func (m *metadata) headers(rowBytes int64) ([]byteRange, error) {
	// Some writers count sample_start from core:offset, and others from the file's start.
	var origin number
	if len(m.Captures) > 0 && m.Captures[0].SampleStart >= m.Global.Offset {
		origin = m.Global.Offset
	}
	var headers []byteRange
	var skipped, previous int64
	for _, segment := range m.Captures {
		if segment.HeaderBytes == 0 {
			continue
		}
		size, err := segment.HeaderBytes.whole("core:header_bytes", 1, maxExact-skipped)
		if err != nil {
			return nil, err
		}
		sample, err := (segment.SampleStart - origin).whole("core:sample_start", previous, min(maxExact, math.MaxInt64/2/rowBytes))
		if err != nil {
			return nil, err
		}
		start := sample*rowBytes + skipped
		headers = append(headers, byteRange{start, start + size})
		skipped, previous = skipped+size, sample
	}
	return headers, nil
}
