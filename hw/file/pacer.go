package file

import (
	"context"
	"time"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

// paceStep is the longest stretch of signal that a paced device moves at once.
const paceStep = 10 * time.Millisecond

// pacer holds a stream to its sample rate. Deadlines count from the first
// sample, so late wake-ups do not add up.
type pacer struct {
	rateHz  float64 // 0 for flat out
	closed  <-chan struct{}
	samples int64 // moved so far
	origin  time.Time
	timer   *time.Timer
}

func newPacer(paced bool, rateHz float64, closed <-chan struct{}) pacer {
	if !paced {
		return pacer{}
	}
	return pacer{rateHz: rateHz, closed: closed, timer: time.NewTimer(0)}
}

// wait returns, once the next sample is due, how many of want may be moved.
func (p *pacer) wait(ctx context.Context, want int) (int, error) {
	if p.rateHz == 0 {
		return want, nil
	}
	if p.samples > 0 {
		due := time.Duration(float64(p.samples) / p.rateHz * float64(time.Second))
		if err := sleep(ctx, p.closed, p.timer, due-time.Since(p.origin)); err != nil {
			return 0, err
		}
	}
	return min(want, max(1, int(p.rateHz*paceStep.Seconds()))), nil
}

func (p *pacer) advance(samples int) {
	if p.samples == 0 {
		p.origin = time.Now()
	}
	p.samples += int64(samples)
}

// sleep waits on a reused timer, unless ctx ends or the device is closed.
func sleep(ctx context.Context, closed <-chan struct{}, timer *time.Timer, duration time.Duration) error {
	timer.Reset(duration)
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-closed:
		return stream.ErrClosed
	}
}
