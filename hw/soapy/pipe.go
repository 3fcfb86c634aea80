package soapy

import (
	"fmt"
	"runtime"
	"time"
	"unsafe"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/dynlib"
)

const (
	flagEndBurst = 2
	flagHasTime  = 4

	codeTimeout      = -1
	codeStreamError  = -2
	codeCorruption   = -3
	codeOverflow     = -4
	codeNotSupported = -5
	codeTimeError    = -6
	codeUnderflow    = -7

	// callTimeout bounds each call into the driver, and so the time to notice a cancellation.
	callTimeout = 50 * time.Millisecond
	// retryPause keeps a driver that fails at once from being called in a tight loop.
	retryPause = 2 * time.Millisecond
)

// pipe is a SoapySDR stream of CF32, which is complex64. The driver works on the
// caller's own slices. A pipe lives on the heap, so its fields stay where C is told they are.
type pipe struct {
	*port
	handle     uintptr
	mtuSamples int
	active     bool

	pinner  runtime.Pinner
	buffers []unsafe.Pointer
	args    [7]uintptr
	mask    uintptr
	flags   int32
	timeNs  int64
	thrown  string // by the last transfer
}

func openPipe(p *port) (*pipe, error) {
	s := &pipe{port: p, buffers: make([]unsafe.Pointer, len(p.channels))}
	err := p.lib.try(func() int32 {
		if s.handle = p.lib.setupStream(p.radio, p.direction, "CF32", &p.channels[0], uintptr(len(p.channels)), &kwargs{}); s.handle == 0 {
			return codeStreamError
		}
		return 0
	})
	if err != nil {
		return nil, fmt.Errorf("setting up the %s stream: %w", p.name, err)
	}
	s.mtuSamples = max(1, int(p.lib.mtu(p.radio, s.handle)))
	return s, nil
}

func (s *pipe) activate(flags int32, timeNs int64) error {
	s.active = true // one that fails half way is still deactivated
	return s.manage("starting", func() int32 { return s.lib.activate(s.radio, s.handle, flags, timeNs, 0) })
}

func (s *pipe) deactivate() error {
	if !s.active {
		return nil
	}
	s.active = false
	return s.manage("stopping", func() int32 { return s.lib.deactivate(s.radio, s.handle, 0, 0) })
}

func (s *pipe) close() error {
	stopped := s.deactivate()
	if err := s.manage("closing", func() int32 { return s.lib.closeStream(s.radio, s.handle) }); err != nil {
		return err
	}
	return stopped
}

func (s *pipe) manage(doing string, call func() int32) error {
	if err := s.lib.try(call); err != nil {
		return fmt.Errorf("%w: %s the %s stream: %w", hw.ErrLost, doing, s.name, err)
	}
	return nil
}

// read returns a count of samples or a code, and leaves flags and timeNs.
func (s *pipe) read(channels [][]complex64) int {
	s.flags = 0
	return s.transfer(s.lib.read, channels, 0, len(channels[0]), uintptr(unsafe.Pointer(&s.timeNs)))
}

// write offers samples from to to, and returns how many were taken or a code.
func (s *pipe) write(channels [][]complex64, from, to int, flags int32, timeNs int64) int {
	s.flags = flags
	return s.transfer(s.lib.write, channels, from, to, uintptr(timeNs))
}

func (s *pipe) transfer(function uintptr, channels [][]complex64, from, to int, timeArg uintptr) int {
	for c, channel := range channels {
		s.buffers[c] = unsafe.Pointer(&channel[from])
		s.pinner.Pin(s.buffers[c])
	}
	defer s.pinner.Unpin()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	s.args = [...]uintptr{
		s.radio, s.handle, uintptr(unsafe.Pointer(&s.buffers[0])), uintptr(to - from),
		uintptr(unsafe.Pointer(&s.flags)), timeArg, uintptr(callTimeout.Microseconds()),
	}
	result := dynlib.Call(function, s.args[:])
	if s.thrown = ""; result == codeStreamError {
		s.thrown = s.lib.thrown()
	}
	return min(result, to-from)
}

// status returns the next event of the stream, and leaves its flags.
func (s *pipe) status(timeout time.Duration) int {
	s.flags = 0
	s.args = [...]uintptr{
		s.radio, s.handle, uintptr(unsafe.Pointer(&s.mask)), uintptr(unsafe.Pointer(&s.flags)),
		uintptr(unsafe.Pointer(&s.timeNs)), uintptr(timeout.Microseconds()), 0,
	}
	return dynlib.Call(s.lib.status, s.args[:6])
}

// explain adds the driver's last word to an error.
func (s *pipe) explain(err error, code int) error {
	if s.thrown != "" {
		return fmt.Errorf("%w (the driver says: %s)", err, s.thrown)
	}
	return fmt.Errorf("%w (the driver says: %s)", err, s.lib.errorName(int32(code)))
}
