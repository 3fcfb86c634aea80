package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

const progressInterval = 200 * time.Millisecond

// record is a result. Its JSON form comes from its fields, and text is for people.
type record interface{ text() string }

// console keeps results, logs and the progress bar out of each other's way.
type console struct {
	json bool
	log  zerolog.Logger

	mu      sync.Mutex
	results io.Writer
	stdout  io.Writer
	stderr  io.Writer
	bar     *progressbar.ProgressBar // while it is on the screen
}

func newConsole(stdout, stderr io.Writer) *console {
	c := &console{results: stdout, stdout: stdout, stderr: stderr}
	plain := !isTerminal(stderr) || os.Getenv("NO_COLOR") != ""
	c.log = zerolog.New(zerolog.ConsoleWriter{Out: logWriter{c}, NoColor: plain, TimeFormat: time.TimeOnly}).With().Timestamp().Logger()
	return c
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// yieldStdout moves the results to standard error if data is bound for standard output.
func (c *console) yieldStdout(outputs ...string) error {
	if !slices.ContainsFunc(outputs, func(path string) bool { return path == iqfile.Standard || path == "/dev/stdout" }) {
		return nil
	}
	if isTerminal(c.stdout) {
		return usagef("standard output is a terminal, which binary data would garble: pipe it on, or name a file")
	}
	c.results = c.stderr
	return nil
}

func (c *console) print(r record) (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clearBar()
	if c.json {
		err = json.NewEncoder(c.results).Encode(r)
	} else {
		_, err = io.WriteString(c.results, r.text())
	}
	if err != nil {
		return fmt.Errorf("cannot print the results: %w", err)
	}
	return nil
}

type logWriter struct{ *console }

func (w logWriter) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.clearBar()
	return w.stderr.Write(line)
}

func (c *console) clearBar() {
	if c.bar != nil {
		_ = c.bar.Clear() // the bar is decoration: its failures are not the command's
		c.bar = nil
	}
}

// showProgress draws a bar, on a terminal only, until stop is called. The total
// is -1 if it is unknown.
func (c *console) showProgress(unit string, total int64, done func() int64) (stop func()) {
	if !isTerminal(c.stderr) || total == 0 {
		return func() {}
	}
	bar := progressbar.NewOptions64(total, progressbar.OptionSetWriter(c.stderr), progressbar.OptionSetDescription(unit),
		progressbar.OptionShowCount(), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
	stopTicks := every(progressInterval, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.bar = bar
		_ = bar.Set64(done())
	})
	return func() {
		stopTicks()
		c.mu.Lock()
		defer c.mu.Unlock()
		c.clearBar()
	}
}

// every calls tick at an interval until stop is called, which waits for it.
func every(interval time.Duration, tick func()) (stop func()) {
	var ticking sync.WaitGroup
	ticker, done := time.NewTicker(interval), make(chan struct{})
	ticking.Go(func() {
		for {
			select {
			case <-ticker.C:
				tick()
			case <-done:
				return
			}
		}
	})
	return func() {
		ticker.Stop()
		close(done)
		ticking.Wait()
	}
}

func (c *console) logWarning(warning string) { c.log.Warn().Msg(warning) }
