package zmq

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"
)

const (
	redialPause      = 100 * time.Millisecond
	handshakeTimeout = 5 * time.Second
)

// link finds one peer after another at an address.
type link struct {
	address  string
	listener net.Listener  // nil if it connects
	failed   chan struct{} // closed once err is set
	err      error
}

func newLink(address string, bind bool) (*link, error) {
	l := &link{address: address, failed: make(chan struct{})}
	if bind {
		var err error
		if l.listener, err = net.Listen("tcp", address); err != nil {
			return nil, fmt.Errorf("%w; choose another address, or connect if the peer binds", err)
		}
	}
	return l, nil
}

// run serves each peer in turn, until ctx ends or one is set up wrongly.
func (l *link) run(ctx context.Context, serve func(net.Conn) error) {
	if l.listener != nil {
		defer l.listener.Close()
		defer context.AfterFunc(ctx, func() { l.listener.Close() })()
	}
	for ctx.Err() == nil {
		err := l.serveNext(ctx, serve)
		// A stranger who calls on a bound port is no reason to give up.
		if errors.Is(err, errMismatch) || errors.Is(err, errForeign) && l.listener == nil {
			l.err = fmt.Errorf("tcp://%s: %w", l.address, err)
			close(l.failed)
			return
		}
		select {
		case <-ctx.Done():
		case <-time.After(redialPause):
		}
	}
}

func (l *link) serveNext(ctx context.Context, serve func(net.Conn) error) (err error) {
	var conn net.Conn
	if l.listener != nil {
		conn, err = l.listener.Accept()
	} else {
		conn, err = (&net.Dialer{Timeout: handshakeTimeout}).DialContext(ctx, "tcp", l.address)
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if err := conn.SetReadDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return err
	}
	return serve(conn)
}

func (l *link) failure() error {
	select {
	case <-l.failed:
		return l.err
	default:
		return nil
	}
}
