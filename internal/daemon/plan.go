package daemon

import (
	"cmp"
	"fmt"
	"net/netip"
	"sort"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/internal/tunnel"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/tx"
)

const (
	trafficTest, trafficUDP, trafficTUN, trafficNone = "test", "udp", "tun", "none"

	defaultRetries     = 7
	defaultMaxWait     = 500 * time.Millisecond
	defaultMTU         = 1500
	minMTU, minIPv6MTU = 68, 1280
)

// plan is a Config with its traffic's defaults filled in. It is replaced, never changed.
type plan struct {
	config         setup.Config
	traffic        string
	pattern        traffic.Pattern
	link           mac.Config
	maxPacketBytes int
	tun            tunnel.Interface
}

type refused struct{ error }

func (r refused) Unwrap() []error { return []error{r.error, radio.ErrConfig} }

func refusal(format string, values ...any) error { return refused{fmt.Errorf(format, values...)} }

func newPlan(config setup.Config) (p *plan, err error) {
	p = &plan{config: config, pattern: config.Pattern()}
	if p.traffic, err = trafficOf(&config); err != nil {
		return nil, err
	}
	p.link = mac.Config{
		Header: p.traffic == trafficTUN, Ack: config.Ack, Adapt: config.Adapt,
		Retries: *cmp.Or(config.Retries, new(defaultRetries)), MaxWait: cmp.Or(config.Queue, defaultMaxWait),
		Mode: tx.Mode{Mod: cmp.Or(config.Mod, "qpsk"), FEC: cmp.Or(config.FEC, "conv-1/2")},
	}
	if p.pattern.WiFi {
		p.link.Mode = tx.Mode{Mbps: cmp.Or(config.Mbps, 6)}
	}
	if err := p.checkUplink(); err != nil {
		return nil, err
	}
	if p.maxPacketBytes, err = longestPacket(&config, p.link); err != nil {
		return nil, refused{err}
	}
	switch {
	case p.traffic == trafficTest && (config.PayloadBytes < 1 || config.PayloadBytes > p.maxPacketBytes):
		return nil, refusal("length is %d, but a frame holds 1 to %d bytes beside the link header", config.PayloadBytes, p.maxPacketBytes)
	case p.traffic == trafficTUN:
		return p, p.planTUN()
	}
	return p, nil
}

func trafficOf(config *setup.Config) (string, error) {
	udp, tun := config.UDPIn != "" || config.UDPOut != "", config.TUN != "" || config.TUNAddress != ""
	switch name := strings.ToLower(config.Traffic); {
	case name == trafficUDP && !udp:
		return "", refusal("traffic is udp, but has no address: give --udp-in, --udp-out or both")
	case name == trafficTest, name == trafficUDP, name == trafficTUN, name == trafficNone:
		return name, nil
	case name != "":
		return "", refusal("traffic %.40q is unknown: use test, udp, tun or none", name)
	case udp && tun:
		return "", refusal("there are settings for both udp and tun: choose one with --traffic")
	case udp:
		return trafficUDP, nil
	case tun:
		return trafficTUN, nil
	}
	return trafficTest, nil
}

// longestPacket fits a frame in any mode that the link may use.
func longestPacket(config *setup.Config, link mac.Config) (int, error) {
	modulator, err := tx.New(tx.Config{Air: config.Air(), Antennas: config.TxAntennas})
	if err != nil {
		return 0, err
	}
	bytes := sort.Search(modulator.MaxPayloadBytes(), func(n int) bool {
		_, err := modulator.FrameSamples(link.SlowestMode(), n+1)
		return err != nil
	})
	if link.Plain() {
		return bytes, nil
	}
	return bytes - mac.HeaderBytes, nil
}

func (p *plan) planTUN() (err error) {
	config := &p.config
	p.tun = tunnel.Interface{Name: cmp.Or(config.TUN, "sdrd0"), MTU: cmp.Or(config.MTU, min(defaultMTU, p.maxPacketBytes))}
	if config.TUNAddress != "" {
		if p.tun.Address, err = netip.ParsePrefix(config.TUNAddress); err != nil {
			return refusal("tun-address %.60q is not an address with a prefix length: write it like 10.77.0.1/24", config.TUNAddress)
		}
	}
	switch {
	case simulated(config):
		return refusal("an interface needs its peer in another process: use --traffic udp on the simulated radio, or name a --device")
	case p.tun.MTU > p.maxPacketBytes:
		return refusal("mtu is %d, but a frame holds %d bytes beside the link header: lower it", p.tun.MTU, p.maxPacketBytes)
	case p.tun.MTU < minMTU:
		return refusal("mtu is %d, but IP needs %d: raise it", p.tun.MTU, minMTU)
	case p.tun.MTU < minIPv6MTU && p.tun.Address.Addr().Is6():
		return refusal("mtu is %d, but IPv6 needs %d: raise it", p.tun.MTU, minIPv6MTU)
	}
	return nil
}

func (p *plan) hasPort() bool { return p.traffic == trafficUDP || p.traffic == trafficTUN }
