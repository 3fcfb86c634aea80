package main

import (
	"context"
	"io"
	"os"
	"time"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// sendGrace is how long a frame that has begun may take to go out after a stop.
const sendGrace = time.Second

// withGrace returns a context that outlives ctx by sendGrace.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, func() { time.AfterFunc(sendGrace, cancel) })
	return late, func() {
		detach()
		cancel()
	}
}

// openBytes opens a file or standard input so that Read ends when ctx does,
// even on a pipe. The size is -1 if it is unknown.
func openBytes(ctx context.Context, path string) (r io.ReadCloser, size int64, err error) {
	if !iqfile.IsStream(path) {
		f, err := os.Open(path)
		if err != nil {
			return nil, 0, err
		}
		if stat, err := f.Stat(); err == nil {
			return f, stat.Size(), nil
		}
		return f, -1, nil
	}
	reader, writer := io.Pipe()
	detach := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		defer detach()
		writer.CloseWithError(copyStream(writer, path))
	}()
	return reader, -1, nil
}

func copyStream(dst io.Writer, path string) (err error) {
	source := os.Stdin
	if path != iqfile.Standard {
		if source, err = os.Open(path); err != nil {
			return err
		}
		defer source.Close()
	}
	_, err = io.Copy(dst, source)
	return err
}

// openOutput opens a file for writing without emptying it. A FIFO waits for its
// reader, but no longer than ctx lasts.
func openOutput(ctx context.Context, path string) (*os.File, error) {
	var f *os.File
	opened := make(chan error, 1)
	go func() {
		var err error
		f, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		opened <- err
	}()
	select {
	case err := <-opened:
		return f, err
	case <-ctx.Done():
		return nil, &os.PathError{Op: "open", Path: path, Err: context.Cause(ctx)}
	}
}
