// Package tunnel is where packets enter and leave the daemon: UDP sockets, or a
// TUN interface. Each Read and each Write moves one whole packet.
package tunnel

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
)

// MaxPacketBytes is room for any packet, so that a Read never cuts one.
const MaxPacketBytes = 1 << 16

// Interface describes a TUN interface.
type Interface struct {
	Name    string
	Address netip.Prefix // the zero value sets none
	MTU     int
}

// ListenUDP opens the socket that datagrams enter by.
func ListenUDP(address string) (*net.UDPConn, error) {
	local, err := resolve(address)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w; choose another address", address, errors.Unwrap(err))
	}
	return conn, nil
}

// Sender sends datagrams to one address. Its socket is not connected, which
// would lose the first datagram after a listener's absence.
type Sender struct {
	conn *net.UDPConn
	to   netip.AddrPort
}

// NewSender opens the socket that datagrams leave by.
func NewSender(address string) (*Sender, error) {
	to, err := resolve(address)
	if err != nil {
		return nil, err
	}
	if to.Port == 0 {
		return nil, fmt.Errorf("%s has no port to send to: write it like 127.0.0.1:5001", address)
	}
	var from net.UDPAddr
	if to.IP.IsLoopback() {
		from.IP = to.IP
	}
	network := "udp4"
	if to.IP.To4() == nil {
		network = "udp6"
	}
	conn, err := net.ListenUDP(network, &from)
	if err != nil {
		return nil, fmt.Errorf("cannot send to %s: %w", address, err)
	}
	return &Sender{conn, netip.AddrPortFrom(to.AddrPort().Addr().Unmap(), uint16(to.Port))}, nil
}

func (s *Sender) Write(packet []byte) (int, error) { return s.conn.WriteToUDPAddrPort(packet, s.to) }

// Close releases the socket.
func (s *Sender) Close() error { return s.conn.Close() }

// resolve takes a missing host as loopback: whoever can reach the socket keys the transmitter.
func resolve(address string) (*net.UDPAddr, error) {
	resolved, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, fmt.Errorf("%w: write it like 127.0.0.1:5000", err)
	}
	if resolved.IP == nil {
		resolved.IP = net.IPv4(127, 0, 0, 1)
	}
	return resolved, nil
}
