package sim

import (
	"context"
	"math"
	"time"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

// epoch is the moment at which the medium was first used.
type epoch struct{ start time.Time }

// clock counts one node's samples.
type clock struct {
	*epoch
	rateHz float64
	offset float64 // keeps the count whole across changes of the rate
}

func (c *clock) now() int64 {
	if c.start.IsZero() {
		c.start = time.Now()
	}
	return int64(time.Since(c.start).Seconds()*c.rateHz + c.offset)
}

func (c *clock) setRate(rateHz float64) {
	if !c.start.IsZero() {
		c.offset += time.Since(c.start).Seconds() * (c.rateHz - rateHz)
	}
	c.rateHz = rateHz
}

// span returns the time that n samples take, rounded up.
func (c *clock) span(n int64) time.Duration {
	return time.Duration(math.Ceil(float64(n) / c.rateHz * float64(time.Second)))
}

// untilWoken is a wait that only the other side can end.
const untilWoken = time.Duration(math.MaxInt64)

// A sleeper is where one goroutine waits for the clock or for the other side.
type sleeper struct {
	woken chan struct{}
	timer *time.Timer
}

func newSleeper() *sleeper {
	s := &sleeper{woken: make(chan struct{}, 1), timer: time.NewTimer(untilWoken)}
	s.timer.Stop()
	return s
}

// wake ends the present sleep, or else the next.
func (s *sleeper) wake() { stream.Signal(s.woken) }

func (s *sleeper) sleep(ctx context.Context, d time.Duration, closed <-chan struct{}) error {
	if d != untilWoken {
		s.timer.Reset(d)
		defer s.timer.Stop()
	}
	select {
	case <-s.timer.C:
	case <-s.woken:
	case <-ctx.Done():
	case <-closed:
	}
	return stream.Call{Context: ctx, Closed: closed}.Err()
}
