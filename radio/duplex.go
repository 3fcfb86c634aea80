package radio

import (
	"fmt"
	"slices"

	"github.com/sdrd-radio/sdrd/hw"
)

// The values of Config.Duplex.
const (
	DuplexFull = "full" // send and receive at once, and cancel our own signal
	DuplexHalf = "half" // take turns
	DuplexOff  = "off"  // the two directions do not meet
)

func checkDuplex(name string) error {
	if !slices.Contains([]string{DuplexFull, DuplexHalf, DuplexOff}, name) {
		return fmt.Errorf("duplex %q is unknown: use %s, %s or %s", name, DuplexFull, DuplexHalf, DuplexOff)
	}
	return nil
}

// duplexOn returns the mode that a node has on a device.
func (c *Config) duplexOn(device hw.Device) (string, error) {
	info := device.Info()
	_, placed := device.(hw.Placer)
	kind, _ := c.deviceKind()
	switch {
	case info.RxChannels == 0 || info.TxChannels == 0:
		return DuplexOff, nil
	case c.Duplex == DuplexFull && info.HalfDuplex:
		return "", fmt.Errorf("duplex is full, but %s cannot receive while it transmits: use half", info.Name)
	case c.Duplex != "":
		return c.Duplex, nil
	case info.HalfDuplex:
		return DuplexHalf, nil
	case info.Live && kind != kindZMQ || placed:
		return DuplexFull, nil
	}
	return DuplexOff, nil
}

// coupling is what a node's transmitter and receiver share. A part that its mode
// has no use for is nil.
type coupling struct {
	corrections corrections

	watch *watch     // in half duplex, and in full duplex on a live device that is no Placer
	sent  *sentQueue // in full duplex
	own   *ownFrames // if frames do not name their sender
}
