package radio

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/file"
)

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
