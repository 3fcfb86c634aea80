package server

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// patience only turns a hang into a failure.
const patience = 2 * time.Minute

// rig is a daemon on the simulated radio, and its server.
type rig struct {
	*Server
	daemon    *daemon.Daemon
	stopRadio func()
}

// start takes settings written as key=value.
func start(t *testing.T, settings ...string) *rig {
	t.Helper()
	config := setup.Default()
	config.SampleRateHz, config.PayloadBytes, config.Duplex = 200e3, 200, radio.DuplexOff
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		check(t, config.Set(key, value))
	}
	d, err := daemon.Open(config, daemon.Options{})
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := d.Run(ctx); err != nil {
			t.Error(err)
		}
	}()
	r := &rig{daemon: d, stopRadio: func() { cancel(); <-ended }}
	t.Cleanup(r.stopRadio)
	r.listen(t, "127.0.0.1:0")
	t.Cleanup(func() { check(t, r.Close()) })
	return r
}

func (r *rig) listen(t *testing.T, address string) {
	t.Helper()
	s, err := Listen(address, r.daemon.Config().Token)
	check(t, err)
	s.Serve(r.daemon, zerolog.Nop())
	r.Server = s
}

// oneConnection is a listener with a single client.
type oneConnection struct{ net.Conn }

func (oneConnection) Addr() net.Addr { return &net.TCPAddr{} }
func (oneConnection) Close() error   { return nil }

func (l *oneConnection) Accept() (conn net.Conn, err error) {
	if conn, l.Conn = l.Conn, nil; conn == nil {
		err = io.EOF
	}
	return conn, err
}

func (r *rig) serveOn(t *testing.T, conn net.Conn) {
	if err := r.http.Serve(&oneConnection{conn}); !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for limit := time.Now().Add(patience); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// send takes a request such as "GET /healthz", and headers such as "Host: a".
func (r *rig) send(t *testing.T, line, body string, headers ...string) *http.Response {
	t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(t.Context(), method, "http://"+r.Addr()+path, strings.NewReader(body))
	check(t, err)
	request.Header.Set("Content-Type", jsonType)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	request.Host = request.Header.Get("Host")
	response, err := (&http.Client{Timeout: patience}).Do(request)
	check(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return response
}

// expect returns the body, having held the answer to the OpenAPI file.
func (r *rig) expect(t *testing.T, status int, line, body string, headers ...string) string {
	t.Helper()
	response := r.send(t, line, body, headers...)
	text, err := io.ReadAll(response.Body)
	check(t, err)
	if response.StatusCode != status {
		t.Fatalf("%s %.100s: %s %s, want %d", line, body, response.Status, text, status)
	}
	conformAnswer(t, line, status, text)
	return string(text)
}

func fetch[T any](t *testing.T, r *rig, status int, line, body string) (answer T) {
	t.Helper()
	check(t, json.Unmarshal([]byte(r.expect(t, status, line, body)), &answer))
	return answer
}

// statusOf frees its connection at once, since polling would use them all up.
func (r *rig) statusOf(t *testing.T, line string) int {
	t.Helper()
	response := r.send(t, line, "")
	response.Body.Close()
	return response.StatusCode
}
