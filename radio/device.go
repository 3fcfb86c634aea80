package radio

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/file"
	"github.com/sdrd-radio/sdrd/hw/zmq"
)

// Use is what a device is opened for.
type Use uint8

// The uses of a device. Under ForNode and ForRecord a radio that is lost is
// opened again, and meanwhile Read returns empty spans that follow the clock.
// Under the others its calls fail with hw.ErrLost.
const (
	ForNode     Use = iota // every direction that the settings name, in real time
	ForReceive             // receiving only
	ForTransmit            // transmitting only, as one burst until Radio.EndBurst
	ForRecord              // as ForReceive, but it outlasts a loss of the radio
	ForMeasure             // as ForNode, but a radio needs both directions, and a loss ends it
)

func (u Use) receivesOnly() bool { return u == ForReceive || u == ForRecord }
func (u Use) isRealTime() bool   { return u == ForNode || u == ForMeasure }

const kindFile, kindSim, kindZMQ, kindHackRF, kindSoapy = "file", "sim", "zmq", "hackrf", "soapy"

func (c *Config) deviceKind() (kind, options string) {
	kind, options, _ = strings.Cut(c.Device, ":")
	return strings.ToLower(kind), options
}

// OpenDevice opens the device that c.Device names. The simulated radio is two
// devices, which OpenSim returns.
func (c *Config) OpenDevice(use Use) (hw.Device, error) {
	if err := c.checkFields(); err != nil {
		return nil, configError{err}
	}
	kind, options := c.deviceKind()
	if use == ForTransmit && c.At != 0 && kind != kindSoapy {
		return nil, configError{errors.New("at needs a SoapySDR radio with a clock: leave it out")}
	}
	switch kind {
	case kindFile:
		return c.openFile(options, use)
	case kindZMQ:
		return c.openZMQ(options, use)
	case kindHackRF, kindSoapy:
		return c.openPhysical(use)
	case kindSim:
		return nil, configError{errors.New("the device sim is a pair of nodes, not one radio: use sdrd run --device sim, with no options after it, or pass a recording through sdrd channel")}
	default:
		return nil, configError{fmt.Errorf("unknown device %q: use sim, file:PATH, hackrf, soapy:driver=NAME or zmq:rx=ADDRESS", c.Device)}
	}
}

func (c *Config) openFile(options string, use Use) (hw.Device, error) {
	config, err := file.ParseConfig(options)
	if err != nil {
		return nil, configError{err}
	}
	config.Format = cmp.Or(config.Format, c.Format)
	config.SwapIQ, config.TxChannels = c.SwapIQ, c.TxAntennas
	config.SampleRateHz = cmp.Or(config.SampleRateHz, c.SampleRateHz)
	config.FrequencyHz = cmp.Or(config.FrequencyHz, c.FrequencyHz)
	switch {
	case use.isRealTime():
		config.Paced = true
	case use.receivesOnly():
		config.TxPath = ""
	default:
		config.TxPath, config.RxPath, config.Path = cmp.Or(config.TxPath, config.Path), "", ""
	}
	return file.Open(config)
}

func (c *Config) openZMQ(options string, use Use) (hw.Device, error) {
	config, err := zmq.ParseConfig(options)
	if err != nil {
		return nil, configError{err}
	}
	config.SampleRateHz = cmp.Or(config.SampleRateHz, c.SampleRateHz)
	config.FrequencyHz = cmp.Or(config.FrequencyHz, c.FrequencyHz)
	config.Paced = config.Paced || use.isRealTime()
	switch {
	case config.SampleRateHz == 0:
		return nil, configError{fmt.Errorf("zmq: %w", errNoRate)}
	case config.RxAddress == "" && (use.receivesOnly() || use == ForMeasure):
		return nil, configError{errors.New("the zmq device has nothing to receive from: add rx=tcp://HOST:PORT")}
	case config.TxAddress == "" && (use == ForTransmit || use == ForMeasure):
		return nil, configError{errors.New("the zmq device has nowhere to send: add tx=tcp://HOST:PORT")}
	case use.receivesOnly():
		config.TxAddress = ""
	case use == ForTransmit:
		config.RxAddress = ""
	}
	return zmq.Open(config)
}
