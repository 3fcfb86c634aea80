package server

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
)

func TestGuards(t *testing.T) {
	open, guarded := start(t), start(t, "token=secret")
	const change = `{"mod":"bpsk"}`
	for _, c := range []struct {
		server        *rig
		request, body string
		headers       []string
		want          int
	}{
		{open, "GET /healthz", "", nil, 200},
		{open, "POST /healthz", "", nil, 405},
		{open, "GET /other", "", nil, 404},
		{open, "GET /page/", "", nil, 404},
		{open, "GET /healthz", "", []string{"Host: LOCALHOST:9"}, 200},
		{open, "GET /healthz", "", []string{"Host: [::1]:9"}, 200},
		{open, "GET /healthz", "", []string{"Origin: http://" + open.Addr(), "Sec-Fetch-Site: same-origin"}, 200},
		{open, "GET /", "", []string{"Sec-Fetch-Site: cross-site"}, 200},
		{open, "GET /", "", []string{"Host: rebound.invalid"}, 403},
		{open, "PATCH /api/v1/config", change, []string{"Host: localhost.invalid", "Origin: http://localhost.invalid"}, 403},
		{open, "PATCH /api/v1/config", change, []string{"Origin: http://127.0.0.1:9"}, 403},
		{open, "PATCH /api/v1/config", change, []string{"Origin: null"}, 403},
		{open, "GET /api/v1/frames", "", []string{"Sec-Fetch-Site: same-site"}, 403},
		{open, "GET /api/v1/frames", "", []string{"Upgrade: websocket", "Origin: http://other.invalid"}, 403},
		{open, "PATCH /api/v1/config", change, []string{"Content-Type: text/plain"}, 415},
		{open, "PATCH /api/v1/config", change + strings.Repeat(" ", maxBodyBytes), nil, 413},
		{guarded, "GET /", "", nil, 200},
		{guarded, "GET /page/main.js", "", nil, 200},
		{guarded, "GET /healthz", "", []string{"Authorization: bearer secret", "Host: lab.invalid"}, 200},
		{guarded, "GET /healthz", "", []string{"Authorization: Bearer secre"}, 401},
		{guarded, "GET /healthz", "", []string{"Authorization: Basic secret"}, 401},
		{guarded, "GET /other", "", nil, 401},
		{guarded, "PATCH /api/v1/config", change, []string{"Authorization: Bearer secret", "Origin: http://other.invalid"}, 403},
	} {
		response := c.server.send(t, c.request, c.body, c.headers...)
		if response.StatusCode != c.want || !strings.HasPrefix(response.Header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s with %q: %d, want %d; headers %v", c.request, c.headers, response.StatusCode, c.want, response.Header)
		}
	}
	for _, r := range guarded.api.routes() {
		if got := guarded.send(t, r.method+" "+r.path, change).StatusCode; got != 401 && r.path != "/api/v1/openapi.json" {
			t.Errorf("%s %s without the token: %d", r.method, r.path, got)
		}
	}
	if n := open.daemon.Status().Changes + guarded.daemon.Status().Changes; n != 0 {
		t.Errorf("%d refused changes were made", n)
	}
	if text := guarded.expect(t, 200, "GET /api/v1/config", "", "Authorization: Bearer secret"); strings.Contains(text, "secret") {
		t.Errorf("the token is shown: %s", text)
	}
}

func TestStreamsAreLimited(t *testing.T) {
	r := start(t)
	var last *http.Response
	for range maxStreams {
		if last = r.send(t, "GET /api/v1/frames", ""); last.StatusCode != 200 {
			t.Fatal(last.Status)
		}
	}
	r.expect(t, 429, "GET /api/v1/frames", "")
	r.expect(t, 200, "GET /healthz", "")
	last.Body.Close()
	await(t, "a free stream", func() bool { return r.statusOf(t, "GET /api/v1/frames") == 200 })
}

func TestStalledClientMissesFramesAndTheRadioGoesOn(t *testing.T) {
	r := start(t, "length=40", "mod=qam16", "gap=100", "rate=400k")
	near, far := net.Pipe() // it has no buffer, so the first write stalls
	defer near.Close()
	r.serveOn(t, far)
	fmt.Fprint(near, "GET /api/v1/frames HTTP/1.1\r\nHost: localhost\r\n\r\n")
	response, err := http.ReadResponse(bufio.NewReader(near), nil)
	if err != nil {
		t.Fatal(err)
	}
	heard := func() int64 { return r.daemon.Status().Nodes[0].Radio.Receiver.Headers }
	beyondQueue := heard() + 300
	await(t, "frames during the stall", func() bool { return heard() > beyondQueue })
	lines := bufio.NewScanner(io.LimitReader(response.Body, 1<<20))
	for lines.Scan() {
		if strings.HasPrefix(lines.Text(), `{"type":"missed"`) {
			conform(t, "Missed", lines.Text())
			return
		}
	}
	t.Errorf("the loss was not reported: %v", lines.Err())
}

func TestBusyPort(t *testing.T) {
	address := start(t).Addr()
	if _, err := Listen(address, ""); err == nil || !strings.Contains(err.Error(), address) || !strings.Contains(err.Error(), "--listen") {
		t.Errorf("got %v", err)
	}
}

// Only the decision is tested: nothing is bound.
func TestOnlyLoopbackWithoutToken(t *testing.T) {
	for _, c := range []struct{ address, token, want string }{
		{":80", "", "127.0.0.1:80"}, {"localhost:80", "", "127.0.0.1:80"}, {"[::1]:80", "", "[::1]:80"},
		{"0.0.0.0:80", "", ""}, {"[::]:80", "", ""}, {"lab.invalid:80", "", ""}, {"8080", "", ""},
		{"0.0.0.0:80", "t", "0.0.0.0:80"}, {":80", "t", ":80"},
	} {
		got, err := checkAddress(c.address, c.token)
		if got != c.want || errors.Is(err, ErrAddress) != (c.want == "") {
			t.Errorf("%q with token %q: %q, %v; want %q", c.address, c.token, got, err, c.want)
		}
	}
}
