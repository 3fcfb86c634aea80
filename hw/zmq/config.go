// Package zmq exchanges samples with GNU Radio, or another sdrd, over ZeroMQ.
package zmq

import "github.com/sdrd-radio/sdrd/hw"

// Config describes a ZeroMQ device.
type Config struct {
	RxAddress    string  // "" for no receiver
	TxAddress    string  // "" for no transmitter
	SampleRateHz float64 // required: the stream does not carry it
	FrequencyHz  float64 // only reported
	Paced        bool    // send no faster than the sample rate, and count as live
}

// ParseConfig reads the part of a device string after "zmq:".
func ParseConfig(text string) (Config, error) { return Config{}, hw.ErrUnsupported }

// Open returns a device that is also a hw.Monitor.
func Open(config Config) (hw.Device, error) { return nil, hw.ErrUnsupported }
