package server

import (
	"errors"
	"net/http"
	"strings"
	"testing"
)

func start(t *testing.T, token string) *Server {
	t.Helper()
	s, err := Listen("127.0.0.1:0", token)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func TestRequests(t *testing.T) {
	open, guarded := start(t, ""), start(t, "secret")
	for _, c := range []struct {
		server                      *Server
		method, path, authorization string
		want                        int
	}{
		{open, "GET", "/healthz", "", 200},
		{open, "POST", "/healthz", "", 405},
		{open, "GET", "/other", "", 404},
		{guarded, "GET", "/healthz", "Bearer secret", 200},
		{guarded, "GET", "/healthz", "Bearer secre", 401},
		{guarded, "GET", "/healthz", "Basic secret", 401},
		{guarded, "GET", "/other", "", 401},
	} {
		request, err := http.NewRequestWithContext(t.Context(), c.method, "http://"+c.server.Addr()+c.path, nil)
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Authorization", c.authorization)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != c.want {
			t.Errorf("%s %s with %q: %d, want %d", c.method, c.path, c.authorization, response.StatusCode, c.want)
		}
	}
}

func TestBusyPort(t *testing.T) {
	address := start(t, "").Addr()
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
