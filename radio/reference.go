package radio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// A reference is where the canceller gets the node's own signal from.
type reference interface {
	// feed gives it all that was sent before an index, and perhaps more.
	feed(ctx context.Context, to canceller, end int64) error
}

// maxQueuedSamples bounds what waits for a receiver that is not running.
const maxQueuedSamples = 1 << 22

// sentQueue carries samples from the transmitter to the canceller. Neither waits
// for the other, since a fit takes far longer than the device's queue lasts.
type sentQueue struct {
	mu               sync.Mutex
	filling, feeding sentBatch
}

type sentBatch struct {
	spans []hw.Span
	block // holds their samples, one after another
}

func (b *sentBatch) reset() { b.spans, b.samples, b.storage = b.spans[:0], 0, emptied(b.storage) }

func (q *sentQueue) add(start int64, channels [][]complex64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	b := &q.filling
	if b.samples > maxQueuedSamples {
		b.reset()
	}
	if b.storage == nil {
		b.block = *newBlock(len(channels), 0)
	}
	for c, x := range channels {
		b.storage[c] = append(b.storage[c], x...)
	}
	b.spans, b.samples = append(b.spans, hw.Span{Start: start, Samples: len(channels[0])}), b.samples+len(channels[0])
}

func (q *sentQueue) feed(_ context.Context, to canceller, _ int64) error {
	q.feeding.reset()
	q.mu.Lock()
	q.filling, q.feeding = q.feeding, q.filling
	q.mu.Unlock()
	at := 0
	for _, span := range q.feeding.spans {
		if err := to.Reference(span.Start, q.feeding.slice(at, at+span.Samples)); err != nil {
			return err
		}
		at += span.Samples
	}
	return nil
}

// sentRecording reads the node's own signal in step with what it heard.
type sentRecording struct {
	device hw.Device
	block  *block
	ended  bool
}

// newSentRecording takes the number of antennas that send from the recording.
func newSentRecording(sent hw.Device, heard hw.Info, config *Config) (*sentRecording, error) {
	info := sent.Info()
	switch {
	case heard.Live: // it may shed frames, which the iterator would wait for
		return nil, fmt.Errorf("%s is live, and a recorded own signal goes with a recording: record it first", heard.Name)
	case info.RxChannels < 1 || info.RxChannels > frame.MaxAntennas:
		return nil, fmt.Errorf("%s has %d channels: the own signal must have one, or two from two antennas", info.Name, info.RxChannels)
	case info.RxChannels < config.TxAntennas:
		return nil, fmt.Errorf("too few channels: tx-antennas is %d, but %s has %d; record what every antenna sends", config.TxAntennas, info.Name, info.RxChannels)
	case info.SampleRateHz != 0 && heard.SampleRateHz != 0 && info.SampleRateHz != heard.SampleRateHz:
		return nil, fmt.Errorf("%s has %g samples a second and %s has %g: convert one to the other's rate",
			info.Name, info.SampleRateHz, heard.Name, heard.SampleRateHz)
	}
	config.TxAntennas = info.RxChannels
	return &sentRecording{device: sent, block: newBlock(info.RxChannels, fileBlockSamples)}, nil
}

func (s *sentRecording) feed(ctx context.Context, to canceller, end int64) error {
	for b := s.block; !s.ended && b.end() < end; {
		span, err := s.device.Read(ctx, b.storage)
		if s.ended = errors.Is(err, io.EOF); s.ended {
			break
		} else if err != nil {
			return err
		}
		b.start, b.samples = span.Start, span.Samples
		if err := to.Reference(b.start, b.slice(0, b.samples)); err != nil {
			return err
		}
	}
	return nil
}
