package hackrf

import (
	"time"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

// sender turns the radio round only when its queue is full or the burst is
// complete: the library asks for four transfers at once, and until then the
// receiver can go on listening.
type sender struct {
	device   *device
	queue    *queue
	onAir    bool
	taken    int64 // from the queue, when last seen
	watchdog stream.Watchdog
}

func newSender(d *device) *sender {
	return &sender{device: d, queue: &queue{counters: &d.counters, moved: make(chan struct{}, 1), ring: make([]byte, queueBytes)}}
}

func (s *sender) Begin(stream.Call) error {
	s.queue.reset()
	s.taken, s.watchdog = 0, stream.Watchdog{Timeout: s.device.config.Timeout}
	return nil
}

func (s *sender) Send(call stream.Call, channels [][]complex64) error {
	for x := channels[0]; len(x) > 0; {
		n := s.queue.add(x)
		if x = x[n:]; n > 0 {
			continue
		}
		if err := s.key(); err != nil {
			return err
		}
		if err := s.wait(call); err != nil {
			return err
		}
	}
	health := s.device.control.poll(modeTransmit)
	s.device.counters.Underflows.Add(health.shortfalls)
	if health.stopped {
		return errStopped
	}
	return nil
}

func (s *sender) Drain(call stream.Call) error {
	s.queue.end()
	err := s.key()
	for err == nil {
		if _, flushed := s.queue.progress(); flushed {
			return nil
		}
		err = s.wait(call)
	}
	return err
}

func (s *sender) Stop() error {
	if !s.onAir {
		return nil
	}
	s.onAir = false
	return s.device.control.release()
}

func (s *sender) key() error {
	if s.onAir {
		return nil
	}
	s.onAir = true
	return s.device.control.transmit(func() { s.device.receiver.note((*stream.Timeline).Deafen) })
}

// wait gives the USB thread time to move on. After a USB error it never does.
func (s *sender) wait(call stream.Call) error {
	began := time.Now()
	if err := call.Wait(s.queue.moved, pollInterval); err != nil {
		return err
	}
	if taken, flushed := s.queue.progress(); taken != s.taken || flushed {
		s.taken = taken
		s.watchdog.Feed()
		return nil
	}
	return s.watchdog.Starve(time.Since(began))
}
