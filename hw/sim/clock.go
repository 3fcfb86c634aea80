package sim

import (
	"context"
	"io/fs"
	"math"
	"sync"
	"time"
)

// clock counts samples from its first use.
type clock struct {
	rateHz float64
	once   sync.Once
	start  time.Time
}

func (c *clock) now() int64 {
	c.once.Do(func() { c.start = time.Now() })
	return int64(time.Since(c.start).Seconds() * c.rateHz)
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
func (s *sleeper) wake() {
	select {
	case s.woken <- struct{}{}:
	default:
	}
}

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
	return interrupted(ctx, closed)
}

func interrupted(ctx context.Context, closed <-chan struct{}) error {
	select {
	case <-closed:
		return fs.ErrClosed
	default:
		return ctx.Err()
	}
}
