package sim

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

// batchSamples is the most that goes through the channel at a time.
const batchSamples = 8192

// receiver passes the other device's air through the channel.
type receiver struct {
	far   *air
	chain *impair.Chain
	ratio float64 // our samples for each of the sender's
	ended bool

	input, output []complex64
	ready         []complex64 // the unread end of output
	heard         int64       // the sender's index of the next input
	next          int64       // our index of ready[0]
	resume        int64       // output before this index dates from before a loss
}

func newReceiver(far *air, channel Channel, stream impair.Stream) (*receiver, error) {
	chain, err := impair.New(channel, stream)
	if err != nil {
		return nil, err
	}
	return &receiver{far: far, chain: chain, ratio: 1 + channel.SCOPPM/1e6, input: make([]complex64, batchSamples)}, nil
}

func (r *receiver) read(ctx context.Context, dst []complex64, closed <-chan struct{}) (hw.Span, error) {
	for len(r.ready) == 0 {
		if r.ended {
			return hw.Span{Start: r.next}, io.EOF
		}
		if err := r.listen(ctx, closed); err != nil {
			return hw.Span{Start: r.next}, err
		}
	}
	span := hw.Span{Start: r.next, Samples: copy(dst, r.ready)}
	r.advance(span.Samples)
	return span, nil
}

// listen runs the channel on what has arrived, or sleeps until something may have.
func (r *receiver) listen(ctx context.Context, closed <-chan struct{}) error {
	got, err := r.far.get(r.input)
	switch {
	case errors.Is(err, io.EOF):
		r.ready, r.ended = r.chain.Flush(r.output[:0]), true
		return nil
	case got.samples == 0:
		return r.far.reader.sleep(ctx, got.sleep, closed)
	}
	// Lost samples never enter the chain: a reader that is too slow could not
	// catch up if it had to work through them.
	if got.start > r.heard {
		r.next += r.ours(got.start) - r.ours(r.heard)
		r.resume = r.ours(got.start)
	}
	r.heard = got.start + int64(got.samples)
	r.output = r.chain.Process(r.output[:0], r.input[:got.samples])
	r.ready = r.output
	r.advance(int(min(max(r.resume-r.next, 0), int64(len(r.ready)))))
	return nil
}

func (r *receiver) advance(n int) {
	r.ready = r.ready[n:]
	r.next += int64(n)
}

// ours converts one of the sender's sample indices.
func (r *receiver) ours(index int64) int64 {
	return int64(math.Round(float64(index) * r.ratio))
}
