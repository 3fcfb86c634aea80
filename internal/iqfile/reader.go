package iqfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
)

// Reader streams the samples of a recording. Warnings and Close may be called
// while another goroutine is in Read.
type Reader struct {
	name     string
	info     Info
	data     *dataset
	growing  bool
	swapIQ   bool
	rowBytes int // one sample of every channel

	checkStart  bool   // the first bytes are yet to be checked for a signature
	partial     []byte // the start of a row whose end has not arrived
	raw         []byte
	interleaved []complex64

	mutex    sync.Mutex
	warnings []string
	head     []byte
}

func newReader(name string, data *dataset, found *layout, options Options) (*Reader, error) {
	growing := options.Growing
	r := &Reader{name: name, info: found.Info, data: data, growing: growing, swapIQ: options.SwapIQ, checkStart: len(found.headers) == 0}
	r.rowBytes = r.info.Channels * r.info.Format.SampleBytes()
	r.partial = make([]byte, 0, r.rowBytes)
	r.info.Samples = -1
	for _, warning := range found.warnings {
		r.warn(warning)
	}
	data.headers = found.headers
	if !data.regular || growing {
		if found.trailingBytes > 0 {
			return nil, errors.New("core:trailing_bytes needs a file of known length; read it once it is finished")
		}
		return r, nil
	}
	sampleBytes, err := data.measure(found.trailingBytes)
	if err != nil {
		return nil, err
	}
	r.info.Samples = sampleBytes / int64(r.rowBytes)
	r.warnIfCutOff(int(sampleBytes % int64(r.rowBytes)))
	return r, nil
}

// Info describes the recording.
func (r *Reader) Info() Info { return r.info }

// Read stores up to len(channels[0]) samples of each channel. It waits for one
// sample, not for a full buffer, and returns 0 and io.EOF after the last. What
// the slices hold past the count is unspecified.
func (r *Reader) Read(channels [][]complex64) (int, error) {
	n, err := r.read(channels)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", r.name, cause(err))
	}
	if r.swapIQ {
		for _, channel := range channels {
			for i, v := range channel[:n] {
				channel[i] = complex(imag(v), real(v))
			}
		}
	}
	return n, err
}

// headBytes is how much of its start a Reader keeps.
const headBytes = 1 << 20

// HeadAs decodes the first bytes of the samples as another format, to show
// whether that fits better. They are those that Read has passed, up to 1 MiB,
// so it works on a pipe and after Close too.
func (r *Reader) HeadAs(format Format) []complex64 {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	x := make([]complex64, len(r.head)/format.SampleBytes())
	format.decode(x, slices.Clone(r.head[:len(x)*format.SampleBytes()]))
	return x
}

func (r *Reader) keepHead(raw []byte) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.head = append(r.head, raw[:min(len(raw), headBytes-len(r.head))]...)
}

func (r *Reader) read(channels [][]complex64) (int, error) {
	if err := CheckChannels(channels, r.info.Channels); err != nil || len(channels[0]) == 0 {
		return 0, err
	}
	if len(channels) == 1 && r.info.Format.native() {
		return r.readRows(asBytes(channels[0]))
	}
	if r.raw == nil {
		r.raw = make([]byte, blockBytes)
	}
	n, err := r.readRows(r.raw[:min(len(channels[0]), blockBytes/r.rowBytes)*r.rowBytes])
	if err != nil {
		return 0, err
	}
	raw := r.raw[:n*r.rowBytes]
	if len(channels) == 1 {
		r.info.Format.decode(channels[0][:n], raw)
		return n, nil
	}
	r.interleaved = slices.Grow(r.interleaved[:0], n*len(channels))[:n*len(channels)]
	r.info.Format.decode(r.interleaved, raw)
	for c, channel := range channels {
		for i := range channel[:n] {
			channel[i] = r.interleaved[i*len(channels)+c]
		}
	}
	return n, nil
}

// readRows reads at least one whole row into raw, and keeps any excess for later.
func (r *Reader) readRows(raw []byte) (int, error) {
	have := copy(raw, r.partial)
	n, err := io.ReadAtLeast(r.data, raw[have:], r.rowBytes-have)
	have += n
	rows := have / r.rowBytes
	r.partial = append(r.partial[:0], raw[rows*r.rowBytes:have]...)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return 0, r.atEnd()
	case err != nil:
		return 0, err
	case r.checkStart:
		if err := checkSignature(raw[:have]); err != nil {
			return 0, err
		}
		r.checkStart = false
	}
	r.keepHead(raw[:rows*r.rowBytes])
	return rows, nil
}

func (r *Reader) atEnd() error {
	if r.data.shrank() {
		return errors.New("it shrank while being read; remove an old recording before its reader and writer start")
	}
	if !r.growing {
		r.warnIfCutOff(len(r.partial))
	}
	return io.EOF
}

// Rewind goes back to the first sample of a recording whose length is known.
func (r *Reader) Rewind() error {
	r.partial = r.partial[:0]
	if err := r.data.rewind(); err != nil {
		return fmt.Errorf("%s: %w", r.name, cause(err))
	}
	return nil
}

// Warnings returns what is odd about the recording so far, a line each. That a
// stream is cut off is known only at its end.
func (r *Reader) Warnings() []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clone(r.warnings)
}

func (r *Reader) warn(text string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if text = r.name + ": " + text; !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
	}
}

func (r *Reader) warnIfCutOff(spareBytes int) {
	if spareBytes > 0 {
		r.warn(fmt.Sprintf("the last sample is cut off (%d of %d bytes) and is ignored; is the format really %s?",
			spareBytes, r.rowBytes, r.info.Format))
	}
}

// Close releases the file. Standard input stays open.
func (r *Reader) Close() error { return r.data.Close() }
