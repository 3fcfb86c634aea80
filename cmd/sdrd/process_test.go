//go:build unix

package main

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// transcript is output that may be read while it is being written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func (s *transcript) await(t *testing.T, pattern string) (match string) {
	t.Helper()
	re := regexp.MustCompile(pattern)
	eventually(t, pattern, func() bool {
		match = re.FindString(s.String())
		return match != ""
	})
	return match
}

type process struct {
	*exec.Cmd
	stdout, stderr transcript
}

// start runs sdrd as a process. A nil stdout is kept in the transcript.
func start(t *testing.T, line string, stdin io.Reader, stdout *os.File) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, self, strings.Fields(line)...)}
	p.Env = append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0")
	p.Stdin, p.Stdout, p.Stderr = stdin, &p.stdout, &p.stderr
	if stdout != nil {
		p.Stdout = stdout
		defer stdout.Close()
	}
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *process) expectExit(t *testing.T, status int) {
	t.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != status {
		t.Fatalf("%v: %v, want exit %d: %s", p.Args[1:], err, status, &p.stderr)
	}
}

func (p *process) stop(t *testing.T, signal os.Signal) {
	t.Helper()
	if err := p.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	p.expectExit(t, exitDone)
}

func pipe(t *testing.T) (r, w *os.File) {
	t.Helper()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		r.Close()
		w.Close()
	})
	return r, w
}

func TestPipeline(t *testing.T) {
	data := inScratch(t)
	clean, txOut := pipe(t)
	noisy, channelOut := pipe(t)
	tx := start(t, "tx --in - --length 300 --format cs16 --out - --json", bytes.NewReader(data), txOut)
	channel := start(t, "channel - - --format cs16 --out-format cs8 --snr-db 20 --ref-power 0.063", clean, channelOut)
	rx := start(t, "rx - --format cs8 --rate 1M --summary --out - --json", noisy, nil)
	for _, p := range []*process{tx, channel, rx} {
		p.expectExit(t, exitDone)
	}
	sent, _ := parseRecords(t, tx.stderr.String())
	received, _ := parseRecords(t, rx.stderr.String())
	if received.expect(t, "frames_ok=5 samples="+string(sent["samples"])); rx.stdout.String() != string(data) {
		t.Error("the data changed")
	}

	unmeasured := start(t, "channel - b.cf32 --snr-db 3", bytes.NewReader(data), nil)
	unmeasured.expectExit(t, exitUsage)
	expectText(t, unmeasured.stderr.String(), "--ref-power")
}

func TestClosedPipeAndFullDisk(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 3 --rate 1M --out a.sigmf-meta")
	const endless = "rx --device file:a.sigmf-meta,loop "
	for _, line := range []string{"tx --frames 1G --out -", endless, endless + "--summary --out -", "channel a.sigmf-meta -"} {
		r, w := pipe(t)
		r.Close()
		p := start(t, line, nil, w)
		p.expectExit(t, exitFailed)
		expectText(t, p.stderr.String(), "broken pipe")
	}
	if _, err := os.Stat("/dev/full"); err != nil {
		return // only Linux has a disk that is always full
	}
	for _, line := range []string{"tx --frames 1G --out /dev/full", endless + "--out /dev/full", endless + "--pcap /dev/full"} {
		o := sdrd(t.Context(), t, line)
		if expectText(t, o.stderr, "no space"); o.status != exitFailed {
			t.Errorf("%s: exit %d", line, o.status)
		}
	}
}

func TestCtrlCOnASilentPipe(t *testing.T) {
	data := inScratch(t)
	r, w := pipe(t)
	tx := start(t, "tx --in - --length 617 --gap 3000 --out a.cf32 --json", r, nil)
	if _, err := w.Write(data[:700]); err != nil {
		t.Fatal(err)
	}
	eventually(t, "a frame", func() bool {
		stat, err := os.Stat("a.cf32")
		return err == nil && stat.Size() > 0
	})
	tx.stop(t, os.Interrupt)
	summary, _ := parseRecords(t, tx.stdout.String())
	summary.expect(t, "frames_sent=1 interrupted=true")

	r, w = pipe(t)
	rx := start(t, "rx - --rate 1M --json", r, nil)
	if _, err := w.Write(readFile(t, "a.cf32")); err != nil {
		t.Fatal(err)
	}
	rx.stdout.await(t, "crc_ok")
	rx.stop(t, os.Interrupt)
	summary, _ = parseRecords(t, rx.stdout.String())
	summary.expect(t, "frames_ok=1 interrupted=true")
}

func TestDaemonServesAndStopsOnSignals(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		p := start(t, "run --rate 50k --length 100 --json --listen 127.0.0.1:0 --token secret", nil, nil)
		url := "http://" + p.stderr.await(t, `127\.0\.0\.1:\d+`) + "/healthz"
		for token, want := range map[string]int{"secret": http.StatusOK, "": http.StatusUnauthorized} {
			request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
			request.Header.Set("Authorization", "Bearer "+token)
			request.Close = true
			response, err := http.DefaultClient.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			if response.Body.Close(); response.StatusCode != want {
				t.Errorf("token %q: %s", token, response.Status)
			}
		}
		p.stop(t, signal)
		summary, _ := parseRecords(t, p.stdout.String())
		summary.expect(t, "nodes=2")
	}
}

func TestTwoDaemonsThroughFIFOs(t *testing.T) {
	inScratch(t)
	for _, name := range []string{"a", "b"} {
		if err := syscall.Mkfifo(name, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	first := start(t, "run --json --rate 50k --length 100 --node 1 --device file:rx=a,tx=b", nil, nil)
	second := start(t, "run --json --rate 50k --length 100 --node 2 --device file:rx=b,tx=a", nil, nil)
	first.stdout.await(t, `"per"`)
	second.stdout.await(t, `"per"`)
	first.stop(t, syscall.SIGTERM)
	second.expectExit(t, exitDone)
	for _, p := range []*process{first, second} {
		summary, _ := parseRecords(t, p.stdout.String())
		summary.expect(t, "nodes=1 frames_bad=0 per=0 ber=0")
	}
}
