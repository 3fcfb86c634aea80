package radio

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/file"
	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/traffic"
)

const simRateHz = 2e6

// Use is what a device is opened for.
type Use uint8

// The uses of a device.
const (
	ForNode     Use = iota // every direction that the device string names, in real time
	ForReceive             // receiving only
	ForTransmit            // transmitting only
)

// OpenDevice opens the device that c.Device names. The simulated radio is two
// devices, which OpenSim returns.
func (c *Config) OpenDevice(use Use) (hw.Device, error) {
	switch kind, options, _ := strings.Cut(c.Device, ":"); strings.ToLower(kind) {
	case "file":
		return c.openFile(options, use)
	case "sim":
		return nil, configError{errors.New("the device sim is a pair of nodes and takes no options: use sdrd run --device sim, or pass a recording through sdrd channel")}
	default:
		return nil, configError{c.locate(fmt.Errorf("unknown device %q: use sim or file:PATH", c.Device))}
	}
}

func (c *Config) openFile(options string, use Use) (hw.Device, error) {
	config, err := file.ParseConfig(options)
	if err != nil {
		return nil, configError{c.locate(err)}
	}
	config.Format = cmp.Or(config.Format, c.Format)
	config.SwapIQ = c.SwapIQ
	config.SampleRateHz = cmp.Or(config.SampleRateHz, c.SampleRateHz)
	config.FrequencyHz = cmp.Or(config.FrequencyHz, c.FrequencyHz)
	switch use {
	case ForNode:
		config.Paced = true
	case ForReceive:
		config.TxPath = ""
	case ForTransmit:
		config.TxPath, config.RxPath, config.Path = cmp.Or(config.TxPath, config.Path), "", ""
	}
	return file.Open(config)
}

// OpenSim returns two live devices that hear each other through c.Sim, whose
// levels refer to the power of the frames that c makes.
func (c *Config) OpenSim() (a, b hw.Device, err error) {
	config := sim.Config{SampleRateHz: cmp.Or(c.SampleRateHz, simRateHz), Seed: c.Seed, Channel: sim.DefaultChannel()}
	if c.Sim != nil {
		config.Channel = *c.Sim
	}
	if config.RefPower, err = c.framePower(); err == nil {
		a, b, err = sim.NewPair(config)
	}
	if err != nil {
		return nil, nil, configError{c.locate(err)}
	}
	return a, b, nil
}

func (c *Config) framePower() (float64, error) {
	modulator, err := c.newModulator()
	if err != nil {
		return 0, err
	}
	payload := make([]byte, cmp.Or(c.PayloadBytes, 1))
	traffic.Pattern{}.Fill(payload, traffic.Tag{})
	samples, err := modulator.Append(nil, c.mode(), payload)
	return float64(dsp.Energy(samples)) / float64(len(samples)), err
}
