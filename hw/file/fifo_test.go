//go:build unix

package file

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

const (
	echoVariable = "SDRD_TEST_ECHO_DEVICE"
	echoSamples  = 200000 // far more than a pipe holds
)

// TestMain makes the test program a second process that sends back what it receives.
func TestMain(m *testing.M) {
	text := os.Getenv(echoVariable)
	if text == "" {
		os.Exit(m.Run())
	}
	if err := echo(text); err != nil {
		os.Stderr.WriteString(err.Error() + "\n")
		os.Exit(1)
	}
}

func echo(text string) error {
	d, err := openText(text)
	if err != nil {
		return err
	}
	defer d.Close()
	os.Stdout.WriteString("\n")
	x := make([]complex64, 1000)
	for sent := 0; sent < echoSamples && err == nil; {
		var span hw.Span
		if span, err = d.Read(context.Background(), [][]complex64{x}); err == nil {
			err = d.Write(context.Background(), [][]complex64{x[:span.Samples]})
		}
		sent += span.Samples
	}
	return err
}

// startEcho returns once the other process has opened its device.
func startEcho(t *testing.T, text string) *exec.Cmd {
	self, err := os.Executable()
	check(t, err)
	peer := exec.CommandContext(within(t, patience), self)
	peer.Env, peer.Stderr = append(os.Environ(), echoVariable+"="+text), os.Stderr
	ready, err := peer.StdoutPipe()
	check(t, err)
	check(t, peer.Start())
	_, err = ready.Read(make([]byte, 1))
	check(t, err)
	return peer
}

func makeFIFOs(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, errors.Join(syscall.Mkfifo("a", 0o600), syscall.Mkfifo("b", 0o600)))
}

func TestTwoProcesses(t *testing.T) {
	for _, c := range []struct{ ours, theirs string }{
		{"rx=a,tx=b", "rx=b,tx=a"},
		{"rx=a.cf32,tx=b.sigmf-meta,follow", "rx=b.sigmf-meta,tx=a.cf32,follow"},
	} {
		for _, peerFirst := range []bool{true, false} {
			makeFIFOs(t)
			var peer *exec.Cmd
			if peerFirst {
				peer = startEcho(t, c.theirs)
			}
			d, x := mustOpen(t, c.ours), counting(echoSamples)
			if !peerFirst {
				peer = startEcho(t, c.theirs)
			}
			written := make(chan error, 1)
			go func() { written <- d.Write(t.Context(), [][]complex64{x}) }()
			if !slices.Equal(receive(t, d, 0, len(x)), x) {
				t.Errorf("%s: the echo differs", c.ours)
			}
			check(t, errors.Join(<-written, peer.Wait(), d.Close()))
		}
	}
}

func TestBlockedCallsEnd(t *testing.T) {
	for _, connected := range []bool{false, true} {
		makeFIFOs(t)
		goroutines := runtime.NumGoroutine()
		d, x := mustOpen(t, "rx=a,tx=b"), [][]complex64{counting(echoSamples)}
		if connected {
			for _, name := range []string{"a", "b"} {
				idle, err := os.OpenFile(name, os.O_RDWR, 0)
				check(t, err)
				t.Cleanup(func() { idle.Close() })
			}
		}
		wantIs(t, readOne(within(t, moment), d), context.DeadlineExceeded)
		wantIs(t, d.Write(within(t, moment), x), context.DeadlineExceeded)

		ended := make(chan error)
		go func() { ended <- readOne(t.Context(), d) }()
		go func() { ended <- d.Write(t.Context(), x) }()
		time.Sleep(moment)
		check(t, d.Close())
		wantIs(t, <-ended, os.ErrClosed)
		wantIs(t, <-ended, os.ErrClosed)
		// Only on Linux does closing a FIFO end a system call that waits on it.
		for ctx := within(t, patience); runtime.GOOS == "linux" && runtime.NumGoroutine() > goroutines; time.Sleep(time.Millisecond) {
			check(t, ctx.Err())
		}
	}
}

func TestPeerLeaves(t *testing.T) {
	makeFIFOs(t)
	d, peer, x := mustOpen(t, "rx=a,tx=b"), mustOpen(t, "rx=b,tx=a"), [][]complex64{counting(3)}
	wantIs(t, readOne(within(t, moment), d), context.DeadlineExceeded)
	check(t, errors.Join(peer.Write(t.Context(), x), d.Write(t.Context(), x), peer.Close()))
	if got := receive(t, d, 0, 3); !slices.Equal(got, x[0]) {
		t.Errorf("after a cancelled read: %v", got)
	}
	wantIs(t, readOne(within(t, patience), d), io.EOF)
	wantIs(t, d.Write(within(t, patience), x), syscall.EPIPE)
}
