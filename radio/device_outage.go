package radio

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

const (
	// outageTick spaces the empty spans of an outage, and is the first back-off.
	outageTick = 100 * time.Millisecond
	maxBackoff = 5 * time.Second
)

// streamClock joins the streams of successive openings into one. The host's
// clock gives the size of the gap between two.
type streamClock struct {
	rateHz  float64
	shift   atomic.Int64 // from the opening's indices to the stream's
	end     int64
	endTime time.Time
	broken  bool // the next samples come from a new opening

	backoff time.Duration
	retryAt time.Time
}

func (s *streamClock) samplesIn(d time.Duration) int64 { return int64(d.Seconds()*s.rateHz + 0.5) }

func (s *streamClock) place(span hw.Span) hw.Span {
	now := time.Now()
	if s.broken {
		gap := max(1, s.samplesIn(now.Sub(s.endTime))-int64(span.Samples))
		s.shift.Store(s.end + gap - span.Start)
		// Only samples end the back-off: a radio may open and then deliver nothing.
		s.broken, s.backoff = false, 0
	}
	span.Start += s.shift.Load()
	s.end, s.endTime = span.Start+int64(span.Samples), now
	return span
}

// skip returns an empty span at the present moment.
func (s *streamClock) skip() hw.Span {
	now := time.Now()
	s.end, s.endTime, s.broken = s.end+s.samplesIn(now.Sub(s.endTime)), now, true
	return hw.Span{Start: s.end}
}

// survives says whether err is a loss that reopening may mend, and if so closes the radio.
func (p *physical) survives(o *opening, err error) bool {
	p.mu.Lock()
	first := o.lost == nil && errors.Is(err, hw.ErrLost) && (p.use == ForNode || p.use == ForRecord) && !p.closed
	if first {
		o.lost = err
	}
	lost, notify := o.lost != nil, p.notify
	p.mu.Unlock()
	if first {
		notify(fmt.Sprintf("%v; it will be opened again once it answers", err))
	}
	if lost {
		o.release() // which also frees the other direction's call
	}
	return lost
}

// outlast holds a writer through an outage. What it was sending is lost.
func (p *physical) outlast(ctx context.Context, o *opening, err error) error {
	if err == nil || !p.survives(o, err) {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-o.over:
	}
	if successor, _ := p.state(); successor == o {
		return ErrClosed
	}
	return nil
}

// readOutage waits a moment, and tries to open the radio if a try is due.
func (p *physical) readOutage(ctx context.Context, o *opening) (hw.Span, error) {
	o.release()
	select {
	case <-ctx.Done():
		return hw.Span{}, ctx.Err()
	case <-o.over:
		return hw.Span{}, ErrClosed
	case <-time.After(outageTick):
	}
	if s := &p.reading; !time.Now().Before(s.retryAt) {
		p.reopen(o)
		s.backoff = min(max(2*s.backoff, outageTick), maxBackoff)
		s.retryAt = time.Now().Add(s.backoff)
	}
	return p.reading.skip(), nil
}

func (p *physical) reopen(o *opening) {
	p.mu.Lock()
	settings := p.settings // Tune refuses meanwhile
	p.mu.Unlock()
	device, err := p.open(settings)
	if err == nil {
		if now := device.Info(); now.SampleRateHz != p.info.SampleRateHz || now.RxChannels != p.info.RxChannels ||
			now.TxChannels != p.info.TxChannels || now.HalfDuplex != p.info.HalfDuplex {
			err = errors.Join(fmt.Errorf("%s has come back as another kind of radio: name the right one by its serial", now.Name), device.Close())
		}
	}
	p.mu.Lock()
	notify, news := p.notify, ""
	switch {
	case err != nil:
		if err.Error() != o.lost.Error() {
			news = fmt.Sprintf("still waiting for the radio: %v", err)
		}
		o.lost = err
	case p.closed:
		_ = device.Close() // nobody is left to tell
	default:
		p.retired, news = p.retired.Add(o.Counters()), p.info.Name+" is open again"
		p.reopenings++
		p.adopt(device.(backEnd))
		close(o.over)
	}
	p.mu.Unlock()
	if news != "" {
		notify(news)
	}
}
