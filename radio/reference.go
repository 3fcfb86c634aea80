package radio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
)

// A reference is where the canceller gets the node's own signal from.
type reference interface {
	// feed gives it all that was sent before an index, and perhaps more.
	feed(ctx context.Context, to *frontend.Canceller, end int64) error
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
	spans   []hw.Span
	samples []complex64
}

func (b *sentBatch) reset() { b.spans, b.samples = b.spans[:0], b.samples[:0] }

func (q *sentQueue) add(start int64, x []complex64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	b := &q.filling
	if len(b.samples) > maxQueuedSamples {
		b.reset()
	}
	b.spans, b.samples = append(b.spans, hw.Span{Start: start, Samples: len(x)}), append(b.samples, x...)
}

func (q *sentQueue) feed(_ context.Context, to *frontend.Canceller, _ int64) error {
	q.feeding.reset()
	q.mu.Lock()
	q.filling, q.feeding = q.feeding, q.filling
	q.mu.Unlock()
	x := q.feeding.samples
	for _, span := range q.feeding.spans {
		if err := to.Reference(span.Start, x[:span.Samples]); err != nil {
			return err
		}
		x = x[span.Samples:]
	}
	return nil
}

// sentRecording reads the node's own signal in step with what it heard.
type sentRecording struct {
	device hw.Device
	block  *block
	ended  bool
}

func newSentRecording(sent hw.Device, heard hw.Info) (*sentRecording, error) {
	info := sent.Info()
	switch {
	case info.RxChannels != 1:
		return nil, fmt.Errorf("%s has %d channels: the own signal must have one", info.Name, info.RxChannels)
	case info.SampleRateHz != 0 && heard.SampleRateHz != 0 && info.SampleRateHz != heard.SampleRateHz:
		return nil, fmt.Errorf("%s has %g samples a second and %s has %g: convert one to the other's rate",
			info.Name, info.SampleRateHz, heard.Name, heard.SampleRateHz)
	}
	return &sentRecording{device: sent, block: newBlock(1, fileBlockSamples)}, nil
}

func (s *sentRecording) feed(ctx context.Context, to *frontend.Canceller, end int64) error {
	for b := s.block; !s.ended && b.end() < end; {
		span, err := s.device.Read(ctx, b.storage)
		if s.ended = errors.Is(err, io.EOF); s.ended {
			break
		} else if err != nil {
			return err
		}
		b.start, b.samples = span.Start, span.Samples
		if err := to.Reference(b.start, b.storage[0][:b.samples]); err != nil {
			return err
		}
	}
	return nil
}
