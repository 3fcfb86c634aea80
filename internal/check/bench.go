package check

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// bench is the open nodes of one case.
type bench struct {
	c     *Case
	warn  func(string)
	nodes []*node
}

// open leaves in b whatever has to be closed, even after an error.
func (b *bench) open() error {
	config := b.c.config
	switch {
	case b.c.isSimulated():
		first, second, err := config.OpenSim()
		if err != nil {
			return err
		}
		if err := b.add(config, first, new(uint8(1))); err != nil {
			return errors.Join(err, second.Close())
		}
		return b.add(config, second, new(uint8(2)))
	case b.c.txDevice == "":
		return b.openLoopback(config)
	}
	txUse, rxUse := radio.ForTransmit, radio.ForReceive
	if config.Duplex == radio.DuplexFull || config.Duplex == radio.DuplexHalf {
		txUse, rxUse = radio.ForMeasure, radio.ForMeasure
	}
	if err := b.openNode(config, b.c.rxDevice, rxUse, new(uint8(2))); err != nil {
		return fmt.Errorf("rx-device: %w", err)
	}
	if err := b.openNode(config, b.c.txDevice, txUse, new(uint8(1))); err != nil {
		return fmt.Errorf("tx-device: %w", err)
	}
	return nil
}

// openLoopback measures the node's own frames, unless it is told to cancel them.
func (b *bench) openLoopback(config setup.Config) error {
	var number *uint8
	switch config.Duplex = cmp.Or(config.Duplex, radio.DuplexOff); config.Duplex {
	case radio.DuplexFull:
		number = new(uint8(1))
	case radio.DuplexHalf:
		return errors.New("a node that takes turns needs a peer: give tx-device and rx-device")
	}
	if err := b.openNode(config, config.Device, radio.ForMeasure, number); err != nil {
		return err
	}
	if info := b.nodes[0].info; info.HalfDuplex || info.RxChannels == 0 || info.TxChannels == 0 {
		return fmt.Errorf("%s cannot receive while it transmits: give tx-device and rx-device", info.Name)
	}
	return nil
}

func (b *bench) openNode(config setup.Config, name string, use radio.Use, number *uint8) error {
	if config.Device = name; strings.HasPrefix(strings.ToLower(name), "file:") {
		return fmt.Errorf("%s is a file, and a check needs a radio: use sdrd rx on a recording", name)
	}
	device, err := config.OpenDevice(use)
	if err != nil {
		return err
	}
	if info := device.Info(); !info.Live {
		return errors.Join(fmt.Errorf("%s does not run in real time: add the option paced", info.Name), device.Close())
	}
	return b.add(config, device, number)
}

func (b *bench) add(config setup.Config, device hw.Device, number *uint8) (err error) {
	n := &node{info: device.Info(), number: *cmp.Or(number, new(uint8))}
	n.checker.Pattern, config.Node = b.c.config.Pattern(), number
	if n.radio, err = radio.New(config.Config, device, radio.Handlers{Frame: n.hear, Warning: b.warn}); err == nil {
		b.nodes = append(b.nodes, n)
	}
	return err
}

func (b *bench) close() (err error) {
	for _, n := range b.nodes {
		err = cmp.Or(err, n.radio.Close())
	}
	return err
}

// hasListener is false for a node that is alone and cancels its own frames.
func (b *bench) hasListener() bool {
	return len(b.nodes) > 1 || b.c.config.Duplex != radio.DuplexFull
}
