package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"time"
)

// sigmfLayout reads the metadata of the recording that the user named.
func sigmfLayout(named, metaPath, dataPath string, options Options) (*layout, error) {
	if named == dataPath && !exists(metaPath) && exists(dataPath) {
		if options.Format != "" {
			return fileLayout(dataPath, options)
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
	meta, found, err := describeMetadata(raw, options.Format)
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

func describeMetadata(raw []byte, explicitFormat string) (*metadata, *layout, error) {
	meta, _, err := parseMetadata(raw)
	if err != nil {
		return nil, nil, err
	}
	found, err := meta.layout(explicitFormat)
	return meta, found, err
}

var errMetadataSize = fmt.Errorf("the metadata is over the limit of %d MiB; remove annotations", maxMetadataBytes>>20)

func checkDatasetName(name string) error {
	if strings.ContainsAny(name, `/\`) || !filepath.IsLocal(name) {
		return fmt.Errorf("core:dataset %.80q is not a plain file name; keep the samples beside the metadata", name)
	}
	return nil
}

func readMetadata(path string) ([]byte, error) {
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if stat, err := file.Stat(); err == nil && stat.Size() > maxMetadataBytes {
		return nil, errMetadataSize
	}
	raw, err := io.ReadAll(io.LimitReader(file, maxMetadataBytes+1))
	if len(raw) > maxMetadataBytes {
		return nil, errMetadataSize
	}
	return raw, cause(err)
}

// datasetPath finds the samples, which lie at usual unless the metadata names a file.
func (m *metadata) datasetPath(usual string) (string, error) {
	path := usual
	if name := m.Global.Dataset; name != "" {
		if err := checkDatasetName(name); err != nil {
			return "", err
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
	if err := m.Global.checkVersion(); err != nil && explicitFormat == "" {
		return nil, err
	}
	found := &layout{Info: Info{Container: SigMF, FormatSource: FromMetadata, Channels: 1}}
	if given := m.Global.Channels; given != nil {
		channels, err := given.whole("core:num_channels", 1, maxChannels)
		if err != nil {
			return nil, err
		}
		found.Channels = int(channels)
	}
	if err := cmp.Or(found.chooseFormat(m.Global.Datatype, explicitFormat), found.takeRate(m)); err != nil {
		return nil, err
	}
	var err error
	if found.trailingBytes, err = m.Global.TrailingBytes.whole("core:trailing_bytes", 0, maxExact); err != nil {
		return nil, err
	}
	if err := cmp.Or(found.takeFrequency(m.Captures), found.takeCaptures(m)); err != nil {
		return nil, err
	}
	if len(m.Captures) > 0 {
		found.Start, _ = time.Parse(time.RFC3339, string(m.Captures[0].Datetime)) // any other form leaves it unknown
	}
	found.headers, err = m.headers(int64(found.Channels * found.Format.SampleBytes()))
	return found, err
}

func (l *layout) chooseFormat(datatype, explicit string) error {
	if lower := strings.ToLower(strings.TrimSpace(datatype)); l.Channels == 2 && strings.HasPrefix(lower, "r") {
		if _, err := ParseFormat("c" + lower[1:]); err == nil {
			l.warnf("its two real channels are read as I and Q")
			datatype, l.Channels = "c"+lower[1:], 1
		}
	}
	stated, err := ParseFormat(datatype)
	switch {
	case explicit != "":
		statedKnown := err == nil
		if l.Format, err = ParseFormat(explicit); err != nil {
			return err
		}
		if !statedKnown || stated != l.Format {
			l.FormatSource = FromFlag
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

// takeRate also looks in the captures, where some writers put it.
func (l *layout) takeRate(m *metadata) error {
	l.SampleRateHz = float64(m.Global.SampleRate)
	for _, c := range m.Captures {
		hz := float64(cmp.Or(c.SampleRate, c.SDRangelRate))
		if l.SampleRateHz = cmp.Or(l.SampleRateHz, hz); hz != 0 && hz != l.SampleRateHz {
			l.warnf("its rate changes to %.10g Hz at sample %.0f, which is ignored; make that a recording of its own", hz, c.SampleStart)
			break
		}
	}
	if err := CheckRate(l.SampleRateHz); err != nil {
		return fmt.Errorf("core:sample_rate: %w", err)
	}
	if l.SampleRateHz != 0 {
		l.RateSource = FromMetadata
	}
	return nil
}

func (l *layout) takeFrequency(captures []capture) error {
	retuned := false
	for _, c := range captures {
		hz := float64(c.Frequency)
		if err := CheckFrequency(hz); err != nil {
			return fmt.Errorf("core:frequency: %w", err)
		}
		switch {
		case hz == 0 || hz == l.FrequencyHz || retuned:
		case l.FrequencyHz == 0:
			l.FrequencyHz, l.FrequencySource = hz, FromMetadata
		default:
			retuned = true
			l.warnf("it is retuned at sample %.0f; the frequency of %.10g Hz holds only until then", c.SampleStart, l.FrequencyHz)
		}
	}
	return nil
}

// origin is what core:sample_start calls the file's first sample. Some writers
// count from core:offset, and others from 0.
func (m *metadata) origin() number {
	if len(m.Captures) > 0 && m.Captures[0].SampleStart >= m.Global.Offset {
		return m.Global.Offset
	}
	return 0
}

// headers places each capture's header, which lies just before its first sample.
func (m *metadata) headers(rowBytes int64) ([]byteRange, error) {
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
		sample, err := (segment.SampleStart - m.origin()).whole("core:sample_start", previous, min(maxExact, math.MaxInt64/2/rowBytes))
		if err != nil {
			return nil, err
		}
		start := sample*rowBytes + skipped
		headers = append(headers, byteRange{start, start + size})
		skipped, previous = skipped+size, sample
	}
	return headers, nil
}
