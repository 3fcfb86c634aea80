package radio

import "context"

// contextJoiner makes a context that ends with either a caller's or the
// radio's. It keeps the latest, so that a loop of Sends allocates nothing.
type contextJoiner struct {
	life   context.Context
	caller <-chan struct{}
	joined context.Context
	cancel context.CancelFunc
	detach func() bool
}

func (j *contextJoiner) join(caller context.Context) context.Context {
	if j.joined == nil || caller.Done() != j.caller {
		j.release()
		j.joined, j.cancel = context.WithCancel(j.life)
		j.caller, j.detach = caller.Done(), context.AfterFunc(caller, j.cancel)
	}
	return j.joined
}

func (j *contextJoiner) release() {
	if j.joined != nil {
		j.detach()
		j.cancel()
	}
}
