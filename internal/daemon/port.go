package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/sdrd-radio/sdrd/internal/tunnel"
)

// queuedPackets leave room for a whole window that a retry sets free at once.
const queuedPackets = 512

// port carries packets between the link and the system. Either side may be absent.
type port struct {
	log     zerolog.Logger
	source  io.Reader
	sink    io.Writer
	closers []io.Closer

	leaving topic[[]byte]
	queue   *Subscription[[]byte]
	drained chan struct{}

	in, oversize, dropped, out, refused atomic.Int64
}

// openPort returns a port that has to be closed even after an error.
func openPort(plan *plan, log zerolog.Logger) (p *port, err error) {
	p = &port{log: log, drained: make(chan struct{})}
	switch plan.traffic {
	case trafficUDP:
		err = p.openUDP(plan.config.UDPIn, plan.config.UDPOut)
	case trafficTUN:
		err = p.openTUN(plan.tun)
	}
	if p.sink != nil {
		p.queue = p.leaving.subscribe(queuedPackets, false)
	}
	return p, err
}

func (p *port) openUDP(in, out string) error {
	if in != "" {
		conn, err := tunnel.ListenUDP(in)
		if err != nil {
			return fmt.Errorf("udp-in: %w", err)
		}
		p.source, p.closers = conn, append(p.closers, conn)
		p.log.Info().Stringer("address", conn.LocalAddr()).Msg("taking datagrams")
		if local, ok := conn.LocalAddr().(*net.UDPAddr); ok && !local.IP.IsLoopback() {
			p.log.Warn().Msgf("whoever can reach %s can key the transmitter", local)
		}
	}
	if out != "" {
		sender, err := tunnel.NewSender(out)
		if err != nil {
			return fmt.Errorf("udp-out: %w", err)
		}
		p.sink, p.closers = sender, append(p.closers, sender)
	}
	return nil
}

func (p *port) openTUN(config tunnel.Interface) error {
	file, err := tunnel.OpenTUN(config)
	if err != nil {
		return err
	}
	p.source, p.sink, p.closers = file, file, append(p.closers, file)
	p.log.Info().Str("name", file.Name()).Int("mtu", config.MTU).Msg("the interface is up")
	return nil
}

// carryIn gives a node the system's packets until the port is closed.
func (p *port) carryIn(to *node) error {
	for packet := make([]byte, tunnel.MaxPacketBytes); p.source != nil; {
		n, err := p.source.Read(packet)
		if errors.Is(err, net.ErrClosed) || errors.Is(err, os.ErrClosed) {
			break
		} else if err != nil {
			return fmt.Errorf("cannot read the packets to send: %w", err)
		}
		p.in.Add(1)
		if err := to.offer(packet[:n]); errors.Is(err, ErrQueueFull) {
			p.dropped.Add(1)
		} else if err != nil && p.oversize.Add(1) == 1 {
			p.log.Warn().Msgf("%v; such packets are dropped and counted", err)
		}
	}
	return nil
}

// put never waits.
func (p *port) put(packet []byte) {
	p.leaving.publish(1, func(item *[]byte, _ bool) { *item = append((*item)[:0], packet...) })
}

// carryOut gives the system the received packets until the port is closed.
func (p *port) carryOut() {
	defer close(p.drained)
	for p.queue != nil {
		packet, err := p.queue.Next(context.Background())
		if err != nil {
			return
		}
		if _, err := p.sink.Write(*packet); err == nil {
			p.out.Add(1)
		} else if p.refused.Add(1) == 1 {
			p.log.Warn().Msgf("a received packet could not be passed on: %v; such packets are counted", err)
		}
	}
}

func (p *port) fillStats(entry, exit *PortStats) {
	entry.Oversize, entry.Dropped, entry.In = p.oversize.Load(), p.dropped.Load(), p.in.Load()
	if exit.Out, exit.Refused = p.out.Load(), p.refused.Load(); p.queue != nil {
		exit.Refused += p.queue.Missed()
	}
}

// close lets a running port pass on what it has.
func (p *port) close(running bool) (err error) {
	if p.leaving.end(); running {
		select {
		case <-p.drained:
		case <-time.After(sendGrace):
		}
	}
	for _, c := range p.closers {
		err = errors.Join(err, c.Close())
	}
	return err
}
