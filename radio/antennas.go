package radio

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/hw"
)

func (c *Config) txAntennas() int { return max(c.TxAntennas, 1) }
func (c *Config) rxAntennas() int { return max(c.RxAntennas, 1) }

// checkChannels refuses a device with too few channels, in a direction that it has.
func (c *Config) checkChannels(info hw.Info) error {
	switch have := info.RxChannels - c.Channel; {
	case info.TxChannels > 0 && info.TxChannels < c.TxAntennas:
		return fmt.Errorf("too few channels: tx-antennas is %d, but %s sends on %d; lower it, or give the device more",
			c.TxAntennas, info.Name, info.TxChannels)
	case have > 0 && have < c.RxAntennas:
		return fmt.Errorf("too few channels: rx-antennas is %d, but %s has %d from number %d on; lower it, or use a stream with more",
			c.RxAntennas, info.Name, have, c.Channel)
	}
	return nil
}

// channelList is what a radio opens for count antennas from first on, unless its
// device string has given a list.
func channelList(given []int, first, count int) []int {
	if given != nil || count < 2 {
		return given
	}
	list := make([]int, first+count)
	for i := range list {
		list[i] = i
	}
	return list
}

// warnOfSlip tells, once, that the channels being combined are out of step.
func (r *receiver) warnOfSlip() {
	if r.decoding.Antennas < 2 || r.slipTold || r.handlers.Warning == nil {
		return
	}
	if stats := r.decoder.Stats(); stats.FramesSlipped > 0 {
		r.slipTold = true
		r.handlers.Warning(fmt.Sprintf("the channels have slipped against each other by %d samples, so they cannot be combined: start them together, on one clock",
			stats.SlipSamples))
	}
}

func (c *Config) severalAntennas() bool { return c.TxAntennas > 1 || c.RxAntennas > 1 }
