// Package stream holds what the back ends share: placing received samples in
// time, the life of a transmitted burst, ranges and counters.
package stream

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

// ErrClosed is returned by a device that has been closed. It matches fs.ErrClosed.
var ErrClosed error = closedError{}

type closedError struct{}

func (closedError) Error() string { return "the device is closed" }
func (closedError) Unwrap() error { return fs.ErrClosed }

// Counters is hw.Counters for several goroutines.
type Counters struct {
	Overflows, LostSamples, Discontinuities, Underflows, LateBursts, ClippedValues atomic.Int64
}

// Lose counts a gap in the received stream, if there is one.
func (c *Counters) Lose(samples int64) {
	if samples > 0 {
		c.Overflows.Add(1)
		c.LostSamples.Add(samples)
	}
}

// Counters implements hw.Monitor.
func (c *Counters) Counters() hw.Counters {
	return hw.Counters{
		Overflows: c.Overflows.Load(), LostSamples: c.LostSamples.Load(), Discontinuities: c.Discontinuities.Load(),
		Underflows: c.Underflows.Load(), LateBursts: c.LateBursts.Load(), ClippedValues: c.ClippedValues.Load(),
	}
}

// Call is what may interrupt one call to a device: its context, and Close.
type Call struct {
	Context context.Context
	Closed  <-chan struct{}
	Timer   *time.Timer // reused by Wait
}

// Err says why the call has to end, or returns nil.
func (c Call) Err() error {
	select {
	case <-c.Closed:
		return ErrClosed
	default:
		return c.Context.Err()
	}
}

// Wait returns when wake fires or limit has passed, and early with Err.
func (c Call) Wait(wake <-chan struct{}, limit time.Duration) error {
	c.Timer.Reset(limit)
	select {
	case <-wake:
	case <-c.Timer.C:
	case <-c.Context.Done():
	case <-c.Closed:
	}
	return c.Err()
}

// Signal wakes one waiter, now or later, through a channel of capacity 1.
func Signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// Watchdog adds up the time spent waiting for a radio's samples in vain.
type Watchdog struct {
	Timeout time.Duration
	fed     bool
	silence time.Duration
}

// Feed notes that samples came.
func (w *Watchdog) Feed() { w.fed, w.silence = true, 0 }

// Starve notes a wait in vain, and returns hw.ErrLost after too many. The first
// samples may take longer, while the radio starts.
func (w *Watchdog) Starve(waited time.Duration) error {
	// One long wait more likely means that this process was held up.
	w.silence += min(waited, w.Timeout/2)
	limit := w.Timeout
	if !w.fed {
		limit *= 3
	}
	if w.silence < limit {
		return nil
	}
	return fmt.Errorf("%w: it moved no samples for %v; check its cable and power", hw.ErrLost, limit)
}

// CheckChannels refuses slices that do not fit a direction with want channels.
func CheckChannels(channels [][]complex64, want int) error {
	if want == 0 {
		return hw.ErrUnsupported
	}
	if len(channels) != want {
		return fmt.Errorf("the device has %d channels, not %d: pass one slice for each", want, len(channels))
	}
	for _, channel := range channels {
		if len(channel) != len(channels[0]) {
			return errors.New("the channels differ in length: pass equal slices")
		}
	}
	return nil
}

// Samples converts a time to the nearest number of samples.
func Samples(d time.Duration, rateHz float64) int64 { return int64(math.Round(d.Seconds() * rateHz)) }

// Duration converts a number of samples to the nearest nanosecond.
func Duration(samples int64, rateHz float64) time.Duration {
	return time.Duration(math.Round(float64(samples) / rateHz * float64(time.Second)))
}
