package iqfile

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// An archive may unpack to freeExpansionBytes, or to maxExpansion times its size.
const (
	freeExpansionBytes = 1 << 30
	maxExpansion       = 200
	maxMembers         = 10000
	maxNameBytes       = 4096
	maxPaddingBytes    = 16 << 20
)

// member is an entry of an archive. Its name is only ever compared: nothing is extracted.
type member struct {
	name    string
	size    int64
	regular bool
	open    func() (io.Reader, error) // valid until the next member is asked for
}

// nextMember returns io.EOF after the last.
type nextMember func() (member, error)

type archive struct {
	container Container
	members   func(file *io.SectionReader) (nextMember, error)
}

var (
	tarArchive  = archive{SigMFTar, func(file *io.SectionReader) (nextMember, error) { return tarMembers(file), nil }}
	gzipArchive = archive{SigMFGzip, gzipMembers}
	zipArchive  = archive{SigMFZip, zipMembers}

	errNoRecording = errors.New("it is no SigMF archive, as it holds no " + metaExtension + " file; " + fixUnpack)
)

func tarMembers(stream io.Reader) nextMember {
	entries := tar.NewReader(stream)
	return func() (member, error) {
		header, err := entries.Next()
		if err != nil {
			return member{}, err
		}
		regular := header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse
		return member{header.Name, header.Size, regular, func() (io.Reader, error) { return entries, nil }}, nil
	}
}

func gzipMembers(file *io.SectionReader) (nextMember, error) {
	inflated, err := gzip.NewReader(bufio.NewReaderSize(file, blockBytes))
	if err != nil {
		return nil, damaged(err)
	}
	stream := bufio.NewReader(inflated)
	if head, _ := stream.Peek(signatureBytes); !signature(257, "ustar")(head) {
		return nil, errors.New("it is a gzip file that holds no tar archive; " + fixUnpack)
	}
	next := tarMembers(stream)
	return func() (member, error) {
		m, err := next()
		if errors.Is(err, io.EOF) {
			// The checksum comes after the archive's padding.
			if _, err := io.CopyN(io.Discard, stream, maxPaddingBytes); err != nil {
				return m, err
			}
		}
		return m, err
	}, nil
}

func zipMembers(file *io.SectionReader) (nextMember, error) {
	directory, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, damaged(err)
	}
	rest := directory.File
	return func() (member, error) {
		if len(rest) == 0 {
			return member{}, io.EOF
		}
		f := rest[0]
		rest = rest[1:]
		return member{f.Name, int64(min(f.UncompressedSize64, maxExact)), f.Mode().IsRegular(), func() (io.Reader, error) { return f.Open() }}, nil
	}, nil
}

// contents is what one pass over an archive finds.
type contents struct {
	members    []member
	metaName   string // of the first recording
	meta       []byte
	recordings int
}

func (a archive) list(file *io.SectionReader) (*contents, error) {
	next, err := a.members(file)
	if err != nil {
		return nil, err
	}
	c, room := &contents{}, max(freeExpansionBytes, maxExpansion*file.Size())
	for {
		m, err := next()
		switch {
		case errors.Is(err, io.EOF):
			return c, nil
		case err != nil:
			return nil, damaged(err)
		case len(c.members) == maxMembers || len(m.name) > maxNameBytes:
			return nil, fmt.Errorf("it is over the limit of %d members, with names of %d bytes; %s", maxMembers, maxNameBytes, fixUnpack)
		case m.size > room:
			return nil, fmt.Errorf("it unpacks to over the limit of %d GiB and %d times its size; %s", freeExpansionBytes>>30, maxExpansion, fixUnpack)
		}
		room -= max(m.size, 0)
		m.name = path.Clean(strings.ReplaceAll(m.name, `\`, "/"))
		if err := c.add(m); err != nil {
			return nil, err
		}
	}
}

func (c *contents) add(m member) error {
	c.members = append(c.members, member{name: strings.Clone(m.name), size: m.size, regular: m.regular})
	// macOS keeps a file's attributes under its name with "._" in front.
	if !m.regular || !strings.EqualFold(path.Ext(m.name), metaExtension) || strings.HasPrefix(path.Base(m.name), "._") {
		return nil
	}
	if c.recordings++; c.recordings > 1 {
		return nil
	}
	if m.size > maxMetadataBytes {
		return errMetadataSize
	}
	c.metaName = m.name
	text, err := m.open()
	if err == nil {
		c.meta, err = io.ReadAll(text)
	}
	if err != nil {
		return damaged(err)
	}
	return nil
}

// samples returns the place among the members of the first recording's dataset.
func (c *contents) samples(meta *metadata) (int, error) {
	name := strings.TrimSuffix(c.metaName, path.Ext(c.metaName)) + dataExtension
	find := func() int {
		return slices.IndexFunc(c.members, func(m member) bool { return m.regular && strings.EqualFold(m.name, name) })
	}
	usual := find()
	if dataset := meta.Global.Dataset; dataset != "" {
		if err := checkDatasetName(dataset); err != nil {
			return 0, err
		}
		name = path.Join(path.Dir(c.metaName), dataset)
	}
	for _, index := range []int{find(), usual} {
		if index >= 0 {
			return index, nil
		}
	}
	return 0, fmt.Errorf("its samples, %.80q, are not a file in the archive; pack it again", name)
}

func (a archive) layout(file *io.SectionReader, options Options) (*layout, error) {
	c, err := a.list(file)
	if err != nil {
		return nil, err
	}
	if c.recordings == 0 {
		return nil, errNoRecording
	}
	meta, found, err := describeMetadata(c.meta, options.Format)
	if err != nil {
		return nil, fmt.Errorf("in %.80q: %w", c.metaName, err)
	}
	index, err := c.samples(meta)
	if err != nil {
		return nil, err
	}
	if c.recordings > 1 {
		found.warnf("it holds %d recordings, of which %.80q is read; unpack it for the others", c.recordings, c.metaName)
	}
	found.Container, found.unpackedBytes = a.container, c.members[index].size
	found.unpack = func(file *io.SectionReader) (io.Reader, error) { return a.openMember(file, index) }
	return found, nil
}

func (a archive) openMember(file *io.SectionReader, index int) (io.Reader, error) {
	next, err := a.members(file)
	if err != nil {
		return nil, err
	}
	var m member
	for range index + 1 {
		if m, err = next(); err != nil {
			return nil, damaged(err)
		}
	}
	return m.open()
}
