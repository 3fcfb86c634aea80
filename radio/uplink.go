package radio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/tx"
)

// simUserOffset bounds the simulated users' carrier offsets by default, in subcarriers.
const simUserOffset = 0.4

// parseUserSubcarriers reads lists between slashes. After an error there are none,
// which is not nil, so that no other allocation takes their place.
func parseUserSubcarriers(text string) (lists [][]int, err error) {
	if text == "" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, "/") {
		if len(lists) == frame.MaxUsers {
			return [][]int{}, fmt.Errorf("there are more than %d lists: give one for each user, between slashes", frame.MaxUsers)
		}
		list, err := units.ParseList(part)
		if err != nil {
			return [][]int{}, fmt.Errorf("user %d: %w", len(lists), err)
		}
		lists = append(lists, list)
	}
	return lists, nil
}

func (c *Config) userSubcarriers() [][]int {
	lists, _ := parseUserSubcarriers(c.UserSubcarriers)
	return lists
}

// fitToUsers makes the default channel that of an uplink.
func (c *Config) fitToUsers(channel *sim.Channel) {
	channel.LeakDB = nil
	if format, err := frame.New(c.Air()); err == nil {
		spacingHz := cmp.Or(c.SampleRateHz, simRateHz) / float64(format.Payload.Subcarriers)
		channel.CFOHz = min(channel.CFOHz, simUserOffset*spacingHz)
	}
}

// OpenCell returns a simulated base station that hears c.Users nodes, numbered from
// 0, through the channel of SimChannel. For each round, the goroutine that reads it
// asks for every node's payload in turn. A nil payload keeps that node silent, and a
// round without any ends the stream.
func (c *Config) OpenCell(payload func(node uint8) []byte) (sim.Device, error) {
	if c.BandwidthHz != 0 || c.OffsetHz != 0 {
		return nil, c.refuse(fmt.Errorf("the %d simulated users fill the stream: remove bandwidth and offset", c.Users))
	}
	users := &simUsers{payload: payload, mode: c.mode(), gap: make([]complex64, max(c.GapSamples, 0))}
	for node := range c.Users {
		user := *c
		user.Node = new(uint8(node))
		modulator, err := user.newModulator()
		if err != nil {
			return nil, c.refuse(err)
		}
		users.modulators = append(users.modulators, modulator)
	}
	config := sim.Config{
		SampleRateHz: cmp.Or(c.SampleRateHz, simRateHz), Seed: c.Seed, Channel: c.SimChannel(),
		Nodes: c.Users, Antennas: c.rxAntennas(),
	}
	if c.LevelDBFS != nil {
		config.RefPower = math.Pow(10, *c.LevelDBFS/10)
	}
	cell, err := sim.NewCell(config, users.round)
	if err != nil {
		return nil, c.refuse(err)
	}
	return cell, nil
}

// simUsers are the transmitters of a simulated uplink.
type simUsers struct {
	payload    func(node uint8) []byte
	modulators []*tx.Transmitter
	mode       tx.Mode
	gap        []complex64
}

func (s *simUsers) round(users [][]complex64) error {
	silent := true
	for node, modulator := range s.modulators {
		users[node] = users[node][:0]
		payload := s.payload(uint8(node))
		if payload == nil {
			continue
		}
		samples, err := modulator.FrameSamples(s.mode, len(payload))
		if err != nil {
			return err
		}
		if users[node], err = modulator.Append(slices.Grow(users[node], samples+1+len(s.gap)), s.mode, payload); err != nil {
			return err
		}
		users[node], silent = append(users[node], s.gap...), false
	}
	if silent {
		return io.EOF
	}
	return nil
}
