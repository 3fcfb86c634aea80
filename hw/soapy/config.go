// Package soapy drives radios through SoapySDR 0.8, which it loads at run time.
package soapy

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/options"
)

// Config describes a SoapySDR device. Its tuning applies to all its channels, unless Apart says otherwise.
type Config struct {
	hw.Settings
	Args                   string // for the driver, such as "driver=uhd,serial=X"
	RxChannels, TxChannels []int  // the driver's channel numbers; nil takes channel 0
	// Apart tunes the last RxChannels by themselves, one each. A zero field follows the others.
	Apart []hw.Tuning
}

// ParseConfig reads the part of a device string after "soapy:", such as
// "driver=uhd,rx-channels=0+1,rx-gain=30". Keys that it does not know go to the driver.
func ParseConfig(text string) (Config, error) {
	var config Config
	table := options.ForRadio(&config.Settings)
	table["rx-channels"], table["tx-channels"] = channelList(&config.RxChannels), channelList(&config.TxChannels)
	args, err := table.ParseKnown(text)
	if err != nil {
		return Config{}, named(err)
	}
	for _, arg := range args {
		if strings.Index(arg, "=") < 1 {
			return Config{}, named(fmt.Errorf("%q is not KEY=VALUE; write driver=NAME, another key of the driver, or %s", arg, table.Names()))
		}
	}
	config.Args = strings.Join(args, ",")
	return config, nil
}

func channelList(dst *[]int) options.Setter {
	return func(value string) error {
		for item := range strings.SplitSeq(value, "+") {
			channel, err := strconv.Atoi(strings.TrimSpace(item))
			if err != nil || channel < 0 || slices.Contains(*dst, channel) {
				return fmt.Errorf("%q is not a list of different channels: write it like 0 or 0+1", value)
			}
			*dst = append(*dst, channel)
		}
		return nil
	}
}

func named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("soapy: %w", err)
}
