// Package server is the daemon's HTTP interface.
package server

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"
)

const shutdownLimit = time.Second

// ErrAddress marks an address that is refused before any attempt to listen.
var ErrAddress = errors.New("cannot listen")

// Server answers requests until it is closed.
type Server struct {
	http   *http.Server
	addr   net.Addr
	served chan error
}

// Listen serves on address, a host and port. The host must be a loopback one
// unless there is a token; a token is then required of every request.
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
	s := &Server{addr: listener.Addr(), served: make(chan error, 1), http: &http.Server{
		Handler:           requireToken(token, routes()),
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    16 << 10,
	}}
	go func() { s.served <- s.http.Serve(listener) }()
	return s, nil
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

func routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		_, _ = io.WriteString(w, "ok\n") // a client that has gone needs no answer
	})
	return mux
}

func requireToken(token string, next http.Handler) http.Handler {
	if token == "" {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare([]byte(given), []byte(token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "send the daemon's token in the header Authorization: Bearer TOKEN", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Addr is the address that was bound, with the port filled in.
func (s *Server) Addr() string { return s.addr.String() }

// Close gives requests in progress a moment to finish, then drops them. It
// returns the error that ended the service early, if one did.
func (s *Server) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownLimit)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // its only error is the listener's, which Shutdown has closed
	}
	if err := <-s.served; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving on %s: %w", s.addr, err)
	}
	return nil
}
