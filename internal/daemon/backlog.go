package daemon

// Queued counts the items that wait for Next. It may be called from any goroutine.
func (s *Subscription[T]) Queued() int { return len(s.full) }
