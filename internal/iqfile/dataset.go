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

// dataset reads the sample bytes of a file, leaving out headers and trailer.
type dataset struct {
	file    *os.File
	regular bool        // it has a length and can seek
	headers []byteRange // in order
	end     int64       // where the samples stop

	position   int64
	nextHeader int
}

func openDataset(path string) (*dataset, error) {
	if path == Standard {
		return &dataset{file: os.Stdin, end: math.MaxInt64}, nil
	}
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	return &dataset{file: file, regular: !IsStream(path), end: math.MaxInt64}, nil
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

// measure fixes the end of a finished regular file and counts its sample bytes.
func (d *dataset) measure(trailingBytes int64) (int64, error) {
	stat, err := d.file.Stat()
	if err != nil {
		return 0, cause(err)
	}
	d.end = stat.Size() - trailingBytes
	if d.end < 0 || len(d.headers) > 0 && d.headers[0].start == 0 && d.headers[0].end > d.end {
		return 0, errors.New("it is shorter than its core:header_bytes and core:trailing_bytes; correct the metadata")
	}
	sampleBytes := d.end
	for _, header := range d.headers {
		sampleBytes -= min(header.end, d.end) - min(header.start, d.end)
	}
	return sampleBytes, nil
}

// head returns the first bytes of a regular file, and nothing of a stream.
func (d *dataset) head() []byte {
	if !d.regular {
		return nil
	}
	head := make([]byte, signatureBytes)
	n, _ := d.file.ReadAt(head, 0) // Read meets any failure again
	return head[:n]
}

func (d *dataset) Read(p []byte) (int, error) {
	stop := d.end
	for ; d.nextHeader < len(d.headers) && d.position < stop; d.nextHeader++ {
		header := d.headers[d.nextHeader]
		if d.position < header.start {
			stop = min(stop, header.start)
			break
		}
		if err := d.seek(header.end); err != nil {
			return 0, err
		}
	}
	if d.position >= stop {
		return 0, io.EOF
	}
	n, err := d.file.Read(p[:min(int64(len(p)), stop-d.position)])
	d.position += int64(n)
	return n, err
}

func (d *dataset) seek(position int64) error {
	d.position = position
	_, err := d.file.Seek(position, io.SeekStart)
	return err
}

func (d *dataset) rewind() error {
	d.nextHeader = 0
	return d.seek(0)
}

// shrank reports whether the file no longer holds what was read from it.
func (d *dataset) shrank() bool {
	if !d.regular || d.nextHeader > 0 && d.position == d.headers[d.nextHeader-1].end {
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
