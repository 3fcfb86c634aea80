package radio

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/traffic"
)

func (c *Config) openMedium(unpaced bool) (medium *sim.Medium, err error) {
	config := sim.Config{Unpaced: unpaced, SampleRateHz: c.simRateHz(), Seed: c.Seed, Channel: c.SimChannel()}
	config.Antennas, config.TxAntennas = c.rxAntennas(), c.txAntennas()
	if config.RefPower, err = c.framePower(); err == nil {
		medium, err = sim.New(config)
	}
	if err != nil {
		return nil, configError{err}
	}
	return medium, nil
}

// OpenSim returns the two live nodes of the simulated radio, joined by the channel
// of SimChannel. Its levels refer to the power of the frames that c makes.
func (c *Config) OpenSim() (a, b sim.Device, err error) {
	medium, err := c.openMedium(false)
	if err != nil {
		return nil, nil, err
	}
	return medium.Device(0), medium.Device(1), nil
}

func (c *Config) simRateHz() float64 { return cmp.Or(c.SampleRateHz, sim.DefaultRateHz) }

// SimChannel returns sim.DefaultChannel, or with SimClean a perfect link, changed
// by each field of c.Sim that is not zero or was given by Set.
func (c *Config) SimChannel() sim.Channel {
	var channel sim.Channel
	if !c.SimClean {
		channel = sim.DefaultChannel()
	}
	if c.Duplex == DuplexOff {
		channel.LeakDB = nil
	}
	if c.Users != 0 {
		c.fitToUsers(&channel)
	}
	if c.Sim == nil {
		return channel
	}
	// A default makes way for a key that it would contradict.
	if c.Sim.Rayleigh != 0 || c.Sim.Fading != "" {
		channel.Taps = nil
	}
	if c.Sim.AmpIIP3DB != nil || slices.Contains(c.simKeys, "amp") && c.Sim.Amp == "" {
		channel.AmpBackoffDB = nil
	}
	for _, key := range append(keys.Changes(c.Sim, &sim.Channel{}), c.simKeys...) {
		_ = keys.Copy(&channel, c.Sim, key) // they are its keys
	}
	return channel
}

// noteSimKey leaves the list of any copy of c alone.
func (c *Config) noteSimKey(key string, given bool) {
	name, inTable := strings.CutPrefix(key, "sim.")
	if !inTable || !keys.Has[sim.Channel](name) {
		return
	}
	c.simKeys = slices.DeleteFunc(slices.Clone(c.simKeys), func(other string) bool { return other == name })
	if given {
		c.simKeys = append(c.simKeys, name)
	}
}

func (c *Config) framePower() (float64, error) {
	if err := c.checkFields(); err != nil {
		return 0, err
	}
	modulator, err := c.newModulator()
	if err != nil {
		return 0, err
	}
	payload := make([]byte, cmp.Or(c.PayloadBytes, 1))
	traffic.Pattern{}.Fill(payload, traffic.Tag{})
	channels, energy := make([][]complex64, c.txAntennas()), 0.0
	err = modulator.AppendChannels(channels, c.mode(), payload)
	for _, samples := range channels {
		energy += float64(dsp.Energy(samples))
	}
	return energy / float64(len(channels[0])), err
}

// simUserOffset bounds the simulated users' carrier offsets by default, in subcarriers.
const simUserOffset = 0.4

// fitToUsers makes the default channel that of an uplink.
func (c *Config) fitToUsers(channel *sim.Channel) {
	channel.LeakDB = nil
	if format, err := frame.New(c.Air()); err == nil {
		spacingHz := c.simRateHz() / float64(format.Payload.Subcarriers)
		channel.CFOHz = min(channel.CFOHz, simUserOffset*spacingHz)
	}
}
