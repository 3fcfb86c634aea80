package iqfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"
)

// Reader streams the samples of a recording. Warnings and Close may be called
// while another goroutine is in Read.
type Reader struct {
	name          string
	info          Info
	data          *dataset
	growing       bool
	swapIQ        bool
	offsetBinary  bool
	rowBytes      int // one sample of every channel
	trailingBytes int64

	segments segments
	segment  int   // that holds the latest sample
	sample   int64 // the next, counted in the file

	checkStart  bool   // the first bytes are yet to be checked for a signature
	partial     []byte // the start of a row whose end has not arrived
	raw         []byte
	interleaved []complex64

	mutex    sync.Mutex
	warnings []string
	head     []byte
	rewound  bool
}

func newReader(name string, data *dataset, found *layout, options Options) (*Reader, error) {
	r := &Reader{
		name: name, info: found.Info, data: data, growing: options.Growing, swapIQ: options.SwapIQ, offsetBinary: found.offsetBinary,
		trailingBytes: found.trailingBytes, segments: found.segments, checkStart: len(found.headers) == 0 && found.unpack == nil,
	}
	r.rowBytes = r.info.Channels * r.info.Format.SampleBytes()
	r.partial = make([]byte, 0, r.rowBytes)
	r.info.Samples = -1
	for _, warning := range found.warnings {
		r.warn(warning)
	}
	if data.headers, data.unpack = found.headers, found.unpack; data.unpack != nil {
		if err := data.rewind(); err != nil {
			return nil, err
		}
	}
	if !data.regular || r.growing {
		if found.trailingBytes > 0 {
			return nil, errors.New("core:trailing_bytes needs a file of known length; read it once it is finished")
		}
		return r, nil
	}
	sampleBytes, err := data.measure(found)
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
// the slices hold past the count is unspecified. No Read spans a gap or a retune.
func (r *Reader) Read(channels [][]complex64) (int, error) {
	n, err := r.read(channels)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", r.name, cause(err))
	}
	r.sample += int64(n)
	if r.swapIQ {
		for _, channel := range channels {
			for i, v := range channel[:n] {
				channel[i] = complex(imag(v), real(v))
			}
		}
	}
	return n, err
}

// Skipped returns how many samples the recorder lost before those of the latest Read.
func (r *Reader) Skipped() int64 { return r.segments[r.segment].index - r.segments[r.segment].sample }

// FrequencyHz returns the centre frequency of the latest Read, or 0 if it is unknown.
func (r *Reader) FrequencyHz() float64 { return r.segments[r.segment].frequencyHz }

// FrequencyAt returns the centre frequency at an index that counts gaps too. It
// may be called from any goroutine.
func (r *Reader) FrequencyAt(index int64) float64 {
	after := sort.Search(len(r.segments), func(i int) bool { return r.segments[i].index > index })
	return r.segments[max(after-1, 0)].frequencyHz
}

// withinSegment moves on to the segment of the next sample, and cuts want to it.
func (r *Reader) withinSegment(want int) int {
	for _, next := range r.segments[r.segment+1:] {
		if next.sample > r.sample || next.sample == r.info.Samples {
			return int(min(int64(want), max(next.sample-r.sample, 1)))
		}
		r.segment++
	}
	return want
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
	if !r.rewound {
		if r.head == nil {
			r.head = make([]byte, 0, headBytes)
		}
		r.head = append(r.head, raw[:min(len(raw), headBytes-len(r.head))]...)
	}
}

func (r *Reader) read(channels [][]complex64) (int, error) {
	if err := CheckChannels(channels, r.info.Channels); err != nil || len(channels[0]) == 0 {
		return 0, err
	}
	want, format := r.withinSegment(len(channels[0])), r.info.Format
	if len(channels) == 1 && format.native() {
		return r.readRows(asBytes(channels[0][:want]))
	}
	if r.raw == nil {
		r.raw = make([]byte, blockBytes)
	}
	n, err := r.readRows(r.raw[:min(want, blockBytes/r.rowBytes)*r.rowBytes])
	if err != nil {
		return 0, err
	}
	raw := r.raw[:n*r.rowBytes]
	if r.offsetBinary {
		flipSigns(raw)
		format = CS8
	}
	if len(channels) == 1 {
		format.decode(channels[0][:n], raw)
		return n, nil
	}
	r.interleaved = slices.Grow(r.interleaved[:0], n*len(channels))[:n*len(channels)]
	format.decode(r.interleaved, raw)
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
		if kind := kindBySignature(raw[:have]); kind != nil {
			return 0, kind.errNotRaw()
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
	r.partial, r.segment, r.sample = r.partial[:0], 0, 0
	r.mutex.Lock()
	r.rewound = len(r.head) > 0
	r.mutex.Unlock()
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
	warnings := slices.Clone(r.warnings)
	if doubt := r.info.Format.implausible(r.head); doubt != "" && r.info.Container != Text {
		warnings = append(warnings, r.name+": "+doubt)
	}
	return warnings
}

func (r *Reader) warn(text string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.warnings = addWarning(r.warnings, r.name+": "+text)
}

func (r *Reader) warnIfCutOff(spareBytes int) {
	if spareBytes > 0 {
		r.warn(fmt.Sprintf("the last sample is cut off (%d of %d bytes) and is ignored; is the format really %s?",
			spareBytes, r.rowBytes, r.info.Format))
	}
}

// Close releases the file. Standard input stays open.
func (r *Reader) Close() error { return r.data.Close() }
