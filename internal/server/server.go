// Package server is the daemon's HTTP interface: its API, metrics and page.
package server

import (
	"context"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"github.com/sdrd-radio/sdrd/internal/daemon"
)

const (
	shutdownLimit  = time.Second
	writeLimit     = 10 * time.Second
	maxConnections = 128 // further ones wait their turn
)

// ErrAddress marks an address that is refused before any attempt to listen.
var ErrAddress = errors.New("cannot listen")

// Server answers requests until it is closed.
type Server struct {
	listener net.Listener
	token    string
	api      *api // nil before Serve
	http     *http.Server
	served   chan error
}

// Listen binds address, a host and port, so that a mistake shows before the radio
// is opened. The host must be a loopback one unless there is a token.
func Listen(address, token string) (*Server, error) {
	address, err := checkAddress(address, token)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		if op, ok := errors.AsType[*net.OpError](err); ok {
			err = op.Err
		}
		return nil, fmt.Errorf("cannot listen on %s: %w; give --listen another address, or port 0 for any free one", address, err)
	}
	return &Server{listener: listener, token: token, served: make(chan error, 1)}, nil
}

// checkAddress returns the address to bind. Without a token, no host means loopback.
func checkAddress(address, token string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	switch {
	case err != nil:
		return "", fmt.Errorf("%w on %q: give a host and port, such as 127.0.0.1:8080", ErrAddress, address)
	case strings.EqualFold(host, "localhost"), host == "" && token == "":
		return net.JoinHostPort("127.0.0.1", port), nil
	case token == "" && !net.ParseIP(host).IsLoopback():
		return "", fmt.Errorf("%w on %s without a token, since other machines could connect: add --token, or use 127.0.0.1:%s", ErrAddress, address, port)
	}
	return address, nil
}

// Serve begins to answer for a daemon. Clients that came earlier have been waiting.
func (s *Server) Serve(d *daemon.Daemon, log zerolog.Logger) {
	s.api = newAPI(d, log)
	s.http = &http.Server{
		Handler:           s.api.handler(s.token),
		BaseContext:       func(net.Listener) context.Context { return s.api.ctx },
		ErrorLog:          stdlog.New(log, "", 0),
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      writeLimit,
		IdleTimeout:       30 * time.Second,
		MaxHeaderBytes:    16 << 10,
	}
	go func() { s.served <- s.http.Serve(netutil.LimitListener(s.listener, maxConnections)) }()
}

// Addr is the address that was bound, with the port filled in.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Close gives requests in progress a moment to finish, then drops them, and ends
// any recording. It returns the error that ended the service early, if one did.
func (s *Server) Close() error {
	if s.api == nil {
		return s.listener.Close()
	}
	s.api.cancel()
	defer s.api.wait()
	ctx, cancel := context.WithTimeout(context.Background(), shutdownLimit)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // its only error is the listener's, which Shutdown has closed
	}
	if err := <-s.served; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving on %s: %w", s.Addr(), err)
	}
	return nil
}
