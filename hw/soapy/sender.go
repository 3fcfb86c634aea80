package soapy

import (
	"fmt"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	// maxQueue bounds the delay in the driver's buffers, which hold seconds at low rates.
	maxQueue = 100 * time.Millisecond
	// driftParts lets the queue grow by 1 part in so many, lest a fast crystal empty it.
	driftParts = 5000
	// drainMargin covers the way to the antenna when no acknowledgement comes.
	drainMargin = 10 * time.Millisecond
	// tailSamples of zeros carry the end-of-burst flag. They are few, as some
	// drivers drop the flag from a write that they shorten.
	tailSamples = 8
	// underflowSlack is the least that a driver takes to get samples to the antenna.
	underflowSlack = time.Millisecond
	// maxEvents bounds one round of status reads.
	maxEvents = 64
)

type sender struct {
	device   *device
	pipe     *pipe
	tail     [][]complex64
	noStatus bool // the driver reports no events
	acks     bool // the driver has acknowledged a burst

	scheduled bool
	nextStart int64
	burst     burst
}

type burst struct {
	timed          bool // the next write carries startNs
	startNs        int64
	start          time.Time // of the first sample, by the host's clock
	dry, due       time.Time // the earliest and the latest that the samples so far may run out
	written, ended bool
	late, acked    bool
	watchdog       stream.Watchdog
}

func newSender(d *device, pipe *pipe) *sender {
	s := &sender{device: d, pipe: pipe}
	for range pipe.channels {
		s.tail = append(s.tail, make([]complex64, tailSamples))
	}
	return s
}

func (s *sender) schedule(start int64) error {
	if _, _, ok := s.device.receiver.stamps(start); !ok {
		return fmt.Errorf("%w: no received sample has had a timestamp yet", hw.ErrUnsupported)
	}
	s.scheduled, s.nextStart = true, start
	return nil
}

func (s *sender) Begin(stream.Call) error {
	s.burst.late = true // events left from the last burst do not make this one late
	s.collect(0)
	s.burst = burst{watchdog: stream.Watchdog{Timeout: s.device.config.Timeout}}
	s.burst.watchdog.Feed()
	if s.scheduled {
		s.scheduled = false
		if s.plan(); s.burst.late {
			return nil
		}
	}
	if s.turnsRound() {
		if err := s.device.receiver.deafen(); err != nil {
			return err
		}
	}
	return s.pipe.activate(0, 0)
}

func (s *sender) turnsRound() bool { return s.device.info.HalfDuplex && s.device.receiver != nil }

// plan converts the scheduled index to the radio's time. If the clock now reads
// less than a sample already received, it was reset and that time means nothing.
func (s *sender) plan() {
	at, latest, _ := s.device.receiver.stamps(s.nextStart)
	now := s.device.clock()
	if at <= now || now < latest {
		s.markLate()
		return
	}
	start := time.Now().Add(at - now)
	s.burst.timed, s.burst.startNs, s.burst.start, s.burst.due = true, int64(at), start, start
}

func (s *sender) markLate() {
	if !s.burst.late {
		s.device.counters.LateBursts.Add(1)
	}
	s.burst.late = true
}

func (s *sender) Send(call stream.Call, channels [][]complex64) error {
	step := max(1, int(stream.Samples(maxQueue/4, s.device.info.SampleRateHz)))
	for from := 0; from < len(channels[0]) && !s.burst.late; from += step {
		if err := s.pace(call); err != nil {
			return err
		}
		if err := s.write(call, channels, from, min(from+step, len(channels[0])), 0); err != nil {
			return err
		}
		s.collect(0)
	}
	return nil
}

func (s *sender) pace(call stream.Call) error {
	b := &s.burst
	length := b.due.Sub(b.start)
	if excess := time.Until(b.due) - maxQueue - length/driftParts; length > maxQueue && excess > 0 {
		return call.Wait(nil, excess)
	}
	return nil
}

// write goes on through partial writes and timeouts until the driver has taken all.
func (s *sender) write(call stream.Call, channels [][]complex64, from, to int, flags int32) error {
	for b := &s.burst; from < to; {
		if err := call.Err(); err != nil {
			return err
		}
		began, callFlags := time.Now(), flags
		if b.timed {
			callFlags |= flagHasTime
		}
		switch result := s.pipe.write(channels, from, to, callFlags, b.startNs); {
		case result > 0:
			from += result
			s.advance(result, began)
		case result == codeTimeError:
			s.markLate()
			return nil
		default:
			if err := s.retry(call, result, began); err != nil {
				return err
			}
		}
	}
	return nil
}

// advance books samples that the driver took in a call from began until now.
func (s *sender) advance(samples int, began time.Time) {
	b, now := &s.burst, time.Now()
	if b.start.IsZero() {
		b.start = now
	}
	switch {
	case !b.written:
		b.dry = began.Add(max(0, b.start.Sub(now)))
	case s.noStatus && now.Sub(b.dry) > underflowSlack:
		s.device.counters.Underflows.Add(1)
		b.dry = now
	}
	if now.After(b.due) {
		b.due = now
	}
	length := stream.Duration(int64(samples), s.device.info.SampleRateHz)
	b.due, b.dry = b.due.Add(length), b.dry.Add(length)
	b.timed, b.written = false, true
	b.watchdog.Feed()
}

// held is how much a driver may keep back until its buffer is full, or pad a burst with.
func (s *sender) held() time.Duration {
	return stream.Duration(int64(s.pipe.mtuSamples), s.device.info.SampleRateHz)
}

func (s *sender) retry(call stream.Call, code int, began time.Time) error {
	if code == codeUnderflow {
		s.device.counters.Underflows.Add(1)
	}
	if err := call.Wait(nil, retryPause-time.Since(began)); err != nil {
		return err
	}
	if code == codeTimeout && began.Before(s.burst.start) { // the queue waits for its time
		return nil
	}
	if err := s.burst.watchdog.Starve(time.Since(began)); err != nil {
		return s.pipe.explain(err, code)
	}
	return nil
}

// collect counts the driver's events, waiting up to timeout for the first.
func (s *sender) collect(timeout time.Duration) {
	for i := 0; i < maxEvents && !s.noStatus; i, timeout = i+1, 0 {
		switch s.pipe.status(timeout) {
		case 0:
			if s.pipe.flags&flagEndBurst != 0 {
				s.acks, s.burst.acked = true, true
			}
		case codeUnderflow:
			s.device.counters.Underflows.Add(1)
		case codeTimeError:
			s.markLate()
		case codeNotSupported:
			s.noStatus = true
		default:
			return
		}
	}
}

func (s *sender) Drain(call stream.Call) error {
	b := &s.burst
	if !b.written {
		return nil
	}
	b.acked = false
	if err := s.write(call, s.tail, 0, tailSamples, flagEndBurst); err != nil {
		return err
	}
	b.ended = true
	margin := drainMargin
	if s.acks {
		margin = maxQueue
	}
	for deadline := b.due.Add(s.held() + margin); !b.late && !b.acked && time.Now().Before(deadline); {
		began := time.Now()
		s.collect(min(callTimeout, deadline.Sub(began)))
		if b.late || b.acked {
			break
		}
		if err := call.Wait(nil, retryPause-time.Since(began)); err != nil {
			return err
		}
	}
	return nil
}

func (s *sender) Stop() error {
	if s.burst.written && !s.burst.ended { // some radios stay keyed until they see the flag
		s.pipe.write(s.tail, 0, tailSamples, flagEndBurst, 0)
	}
	err := s.pipe.deactivate()
	if s.turnsRound() {
		s.device.receiver.resume()
	}
	return err
}
