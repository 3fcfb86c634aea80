package iqfile

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
)

// byteRange is the part of a file from start up to end.
type byteRange struct{ start, end int64 }

// unpacker makes sample bytes of a file that does not hold them plainly. Each
// call starts from the beginning.
type unpacker func(file *io.SectionReader) (io.Reader, error)

// dataset reads the sample bytes of a file, leaving out headers and trailer.
type dataset struct {
	file    *os.File
	regular bool        // it has a length and can seek
	unpack  unpacker    // nil for a plain file
	source  io.Reader   // the file, or what unpack made of it; positions count in this
	headers []byteRange // in order
	end     int64       // where the samples stop

	position   int64
	nextHeader int
}

func openDataset(path string) (*dataset, error) {
	if path == Standard {
		return &dataset{file: os.Stdin, source: os.Stdin, end: math.MaxInt64}, nil
	}
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	return &dataset{file: file, source: file, regular: !IsStream(path), end: math.MaxInt64}, nil
}

func openFile(path string) (*os.File, error) {
	if isFolder(path) {
		return nil, errFolder
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, notFound("no such file; check the path")
	}
	return file, cause(err)
}

// whole returns a view of a regular file with a position of its own.
func whole(file *os.File) (*io.SectionReader, error) {
	stat, err := file.Stat()
	if err != nil {
		return nil, cause(err)
	}
	return io.NewSectionReader(file, 0, stat.Size()), nil
}

// measure fixes the end of a finished regular file and counts its sample bytes.
func (d *dataset) measure(found *layout) (int64, error) {
	size := found.unpackedBytes
	if d.unpack == nil {
		view, err := whole(d.file)
		if err != nil {
			return 0, err
		}
		size = view.Size()
	}
	d.end = size - found.trailingBytes
	if d.end < 0 || len(d.headers) > 0 && d.headers[0].start == 0 && d.headers[0].end > d.end {
		return 0, errors.New("it is shorter than its core:header_bytes and core:trailing_bytes; correct the metadata")
	}
	sampleBytes := d.end
	for _, header := range d.headers {
		sampleBytes -= min(header.end, d.end) - min(header.start, d.end)
	}
	return sampleBytes, nil
}

func (d *dataset) Read(p []byte) (int, error) {
	stop := d.end
	for ; d.nextHeader < len(d.headers) && d.position < stop; d.nextHeader++ {
		header := d.headers[d.nextHeader]
		if d.position < header.start {
			stop = min(stop, header.start)
			break
		}
		if err := d.skipTo(header.end); err != nil {
			return 0, err
		}
	}
	if d.position >= stop {
		return 0, d.finish()
	}
	n, err := d.source.Read(p[:min(int64(len(p)), stop-d.position)])
	d.position += int64(n)
	if d.unpack != nil && err != nil && (d.position < d.end || !errors.Is(err, io.EOF)) {
		err = damaged(err)
	}
	return n, err
}

// finish reads an archive's member to its end, where its checksum is tested.
func (d *dataset) finish() error {
	if d.unpack != nil {
		if _, err := io.Copy(io.Discard, d.source); err != nil {
			return damaged(err)
		}
	}
	return io.EOF
}

// damaged does not wrap err, whose io.EOF must not pass for a clean end.
func damaged(err error) error {
	return errors.New("it is damaged or cut off (" + cause(err).Error() + "); copy it again")
}

func (d *dataset) skipTo(position int64) (err error) {
	if d.regular && d.unpack == nil {
		_, err = d.file.Seek(position, io.SeekStart)
	} else {
		_, err = io.CopyN(io.Discard, d.source, position-d.position)
	}
	d.position = position
	return err
}

func (d *dataset) rewind() error {
	d.nextHeader, d.position = 0, 0
	if d.unpack == nil {
		_, err := d.file.Seek(0, io.SeekStart)
		return err
	}
	view, err := whole(d.file)
	if err != nil {
		return err
	}
	source, err := d.unpack(view)
	if err == nil {
		d.source = source
	}
	return err
}

// shrank reports whether the file no longer holds what was read from it.
func (d *dataset) shrank() bool {
	if !d.regular || d.unpack != nil || d.nextHeader > 0 && d.position == d.headers[d.nextHeader-1].end {
		return false
	}
	stat, err := d.file.Stat()
	return err == nil && stat.Size() < d.position
}

func (d *dataset) Close() error {
	if d.file == os.Stdin {
		return nil
	}
	return d.file.Close()
}
