package radio

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/traffic"
)

const simRateHz = 500e3

func (c *Config) openMedium(unpaced bool) (medium *sim.Medium, err error) {
	config := sim.Config{Unpaced: unpaced, SampleRateHz: cmp.Or(c.SampleRateHz, simRateHz), Seed: c.Seed, Channel: c.SimChannel()}
	config.Antennas, config.TxAntennas = c.rxAntennas(), c.txAntennas()
	if config.RefPower, err = c.framePower(); err == nil {
		medium, err = sim.New(config)
	}
	if err != nil {
		return nil, configError{c.locate(err)}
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

// SimChannel returns sim.DefaultChannel, or with SimClean a perfect link, changed
// by each field of c.Sim that is not zero or was given by Set or Load.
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
	if _, ampGiven := c.origins["amp"]; c.Sim.AmpIIP3DB != nil || ampGiven && c.Sim.Amp == "" {
		channel.AmpBackoffDB = nil
	}
	given, target := reflect.ValueOf(c.Sim).Elem(), reflect.ValueOf(&channel).Elem()
	table, _ := reflect.TypeFor[Config]().FieldByName("Sim")
	for _, f := range fields() {
		if !slices.Equal(f.index[:1], table.Index) {
			continue
		}
		value := given.FieldByIndex(f.index[1:])
		if _, set := c.origins[bareName(f.Name)]; set || !value.IsZero() {
			target.FieldByIndex(f.index[1:]).Set(value)
		}
	}
	return channel
}

func (c *Config) framePower() (float64, error) {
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
