package file

import (
	"io"
	"os"
	"slices"
	"time"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// releaseTimeout bounds how long close waits for an open that it has released.
const releaseTimeout = time.Second

// endpoint is a reader or a writer whose opening may wait for another process.
type endpoint[T io.Closer] struct {
	path   string
	opened chan struct{} // closed once stream and err are set
	stream T
	err    error
}

// startOpening opens in the background. With a FIFO each way, two processes that
// opened one after the other could each wait for the other for ever.
func startOpening[T io.Closer](path string, open func() (T, error)) *endpoint[T] {
	e := &endpoint[T]{path: path, opened: make(chan struct{})}
	go func() {
		e.stream, e.err = open()
		close(e.opened)
	}()
	return e
}

func alreadyOpen[T io.Closer](stream T) *endpoint[T] {
	e := &endpoint[T]{stream: stream, opened: make(chan struct{})}
	close(e.opened)
	return e
}

func (e *endpoint[T]) wait() (T, error) {
	<-e.opened
	return e.stream, e.err
}

// get returns the stream if it is open by now.
func (e *endpoint[T]) get() (stream T, ok bool) {
	select {
	case <-e.opened:
		return e.stream, e.err == nil
	default:
		return stream, false
	}
}

func (e *endpoint[T]) close() error {
	if stream, ok := e.get(); ok {
		return stream.Close()
	}
	// Nothing interrupts the opening of a FIFO but the arrival of its other end,
	// and opening it both ways never waits.
	for _, path := range iqfile.OutputPaths(e.path) {
		if stat, err := os.Stat(path); err == nil && stat.Mode()&os.ModeNamedPipe != 0 {
			if otherEnd, err := os.OpenFile(path, os.O_RDWR, 0); err == nil {
				defer otherEnd.Close()
			}
		}
	}
	result := make(chan error, 1)
	go func() {
		if stream, err := e.wait(); err == nil {
			result <- stream.Close()
		}
		close(result)
	}()
	select {
	case err := <-result:
		return err
	case <-time.After(releaseTimeout): // the FIFO was removed, so it has no other end
		return nil
	}
}

// mayBlock reports whether using the recording at path can wait for another process.
func mayBlock(path string) bool {
	return iqfile.IsStream(path) || slices.ContainsFunc(iqfile.OutputPaths(path), iqfile.IsStream)
}
