// Package zmq exchanges samples with GNU Radio, or another sdrd, over ZeroMQ.
//
// It speaks ZMTP 3.0 over TCP itself, so that a message of any size streams
// through fixed buffers. Samples are little-endian complex float32.
package zmq

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/hw/internal/options"
)

// Config describes a ZeroMQ device. As in GNU Radio, the sending end binds and
// the receiving end connects, unless told otherwise. The receiver finds out for
// itself whether its peer is PUSH or PUB, and whether it sends tags.
type Config struct {
	RxAddress    string  // such as tcp://127.0.0.1:5555; "" for no receiver
	TxAddress    string  // "" for no transmitter
	RxBind       bool    // bind RxAddress
	TxConnect    bool    // connect to TxAddress
	Publish      bool    // send as PUB instead of PUSH
	Tags         bool    // send GNU Radio's tag header, for a source with pass_tags set
	SampleRateHz float64 // required: the stream does not carry it
	FrequencyHz  float64 // only reported
	// Paced makes the device live, like a radio: it sends at the sample rate, with
	// zeros between bursts, and what no peer is there to hear is lost. Otherwise
	// Write waits for a peer.
	Paced bool
}

// ParseConfig reads the part of a device string after "zmq:", such as
// "rx=tcp://127.0.0.1:5555,tx=tcp://127.0.0.1:5556".
func ParseConfig(text string) (Config, error) {
	var c Config
	err := options.Table{
		"rx": options.Text(&c.RxAddress), "tx": options.Text(&c.TxAddress),
		"rx-bind": options.Switch(&c.RxBind), "tx-connect": options.Switch(&c.TxConnect),
		"pub": options.Switch(&c.Publish), "tags": options.Switch(&c.Tags), "paced": options.Switch(&c.Paced),
		"rate": options.Hertz(&c.SampleRateHz), "freq": options.Hertz(&c.FrequencyHz),
	}.Parse(text)
	if err == nil {
		_, _, err = c.addresses()
	}
	if err != nil {
		return Config{}, named(err)
	}
	return c, nil
}

// addresses returns the two addresses as package net takes them.
func (c Config) addresses() (rx, tx string, err error) {
	if c.RxAddress == "" && c.TxAddress == "" {
		return "", "", errors.New("no address; write zmq:rx=tcp://127.0.0.1:5555,tx=tcp://127.0.0.1:5556, or one of the two")
	}
	if rx, err = hostPort(c.RxAddress, c.RxBind); err == nil {
		tx, err = hostPort(c.TxAddress, !c.TxConnect)
	}
	return rx, tx, err
}

// hostPort refuses an empty host, which package net would take for every interface.
func hostPort(address string, bind bool) (string, error) {
	if address == "" {
		return "", nil
	}
	rest, isTCP := strings.CutPrefix(address, "tcp://")
	host, port, err := net.SplitHostPort(rest)
	number, portErr := strconv.ParseUint(port, 10, 16)
	switch {
	case !isTCP || err != nil || portErr != nil || number == 0 || host == "":
		return "", fmt.Errorf("%q is not tcp://HOST:PORT; write it like tcp://127.0.0.1:5555", address)
	case host == "*" && !bind:
		return "", fmt.Errorf("%q cannot be connected to; name the peer's host, or bind it", address)
	case host == "*":
		host = "0.0.0.0"
	}
	return net.JoinHostPort(host, port), nil
}

func named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("zmq: %w", err)
}
