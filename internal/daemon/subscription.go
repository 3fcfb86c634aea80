package daemon

import (
	"context"
	"io"
	"slices"
	"sync"
	"sync/atomic"
)

// Subscription is a bounded queue that the radio never waits for. Next belongs
// to one goroutine; Missed and Close may be called from any.
type Subscription[T any] struct {
	topic      *topic[T]
	full, free chan *T
	lent       *T
	missed     atomic.Int64
	detail     bool
}

// Next waits for an item, which is valid until the next call. Once the
// subscription is closed or the daemon has stopped, it returns what is queued
// and then io.EOF.
func (s *Subscription[T]) Next(ctx context.Context) (*T, error) {
	if s.lent != nil {
		s.free <- s.lent
		s.lent = nil
	}
	select {
	case s.lent = <-s.full:
		if s.lent == nil {
			return nil, io.EOF
		}
		return s.lent, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Queued counts the items that wait for Next. It may be called from any goroutine.
func (s *Subscription[T]) Queued() int { return len(s.full) }

// Missed counts the frames, or the samples, that found the queue full.
func (s *Subscription[T]) Missed() int64 { return s.missed.Load() }

// Close ends the subscription. It may be called again.
func (s *Subscription[T]) Close() {
	t := s.topic
	t.mu.Lock()
	defer t.mu.Unlock()
	if i := slices.Index(t.subscribers, s); i >= 0 {
		t.subscribers = slices.Delete(t.subscribers, i, i+1)
		close(s.full)
	}
}

// topic hands copies to its subscribers.
type topic[T any] struct {
	mu          sync.Mutex
	subscribers []*Subscription[T]
	ended       bool
}

func (t *topic[T]) subscribe(depth int, detail bool) *Subscription[T] {
	s := &Subscription[T]{topic: t, full: make(chan *T, depth), free: make(chan *T, depth), detail: detail}
	items := make([]T, depth)
	for i := range items {
		s.free <- &items[i]
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		close(s.full)
	} else {
		t.subscribers = append(t.subscribers, s)
	}
	return s
}

// publish has fill write an item for each subscriber with room. The others miss size.
func (t *topic[T]) publish(size int, fill func(item *T, detail bool)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.subscribers {
		select {
		case item := <-s.free:
			fill(item, s.detail)
			s.full <- item
		default:
			s.missed.Add(int64(size))
		}
	}
}

func (t *topic[T]) end() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.subscribers {
		close(s.full)
	}
	t.subscribers, t.ended = nil, true
}
