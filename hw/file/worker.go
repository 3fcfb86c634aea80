package file

import (
	"context"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

// workerSamples is the most that a worker moves at a time.
const workerSamples = 32 << 10

// worker runs a system call that may block, and that no context can interrupt,
// on a goroutine of its own. It has its own buffer, so its caller can leave and
// collect the result later.
type worker struct {
	buffer []complex64
	busy   bool // a result is yet to be collected

	requests chan int
	results  chan result
	closed   <-chan struct{}
}

type result struct {
	samples int
	err     error
}

// newWorker runs move on each request until closed is.
func newWorker(closed <-chan struct{}, move func(channels [][]complex64) (int, error)) *worker {
	w := &worker{
		buffer:   make([]complex64, workerSamples),
		requests: make(chan int, 1),
		results:  make(chan result, 1),
		closed:   closed,
	}
	go func() {
		channels := make([][]complex64, 1)
		for {
			select {
			case samples := <-w.requests:
				channels[0] = w.buffer[:samples]
				n, err := move(channels)
				w.results <- result{n, err}
			case <-closed:
				return
			}
		}
	}()
	return w
}

// start hands the first samples of the buffer to an idle worker.
func (w *worker) start(samples int) {
	w.busy = true
	w.requests <- samples
}

// collect waits for the result, if one is due.
func (w *worker) collect(ctx context.Context) (int, error) {
	if !w.busy {
		return 0, nil
	}
	select {
	case r := <-w.results:
		w.busy = false
		return r.samples, r.err
	case <-ctx.Done():
		return 0, ctx.Err()
	case <-w.closed:
		return 0, stream.ErrClosed
	}
}
