// Package soapy drives radios through SoapySDR 0.8, which it loads at run time.
package soapy

import "github.com/sdrd-radio/sdrd/hw"

// Config describes a SoapySDR device.
type Config struct {
	hw.Settings
	Args                   string // for the driver, such as "driver=uhd,serial=X"
	RxChannels, TxChannels []int  // the driver's channel numbers; nil takes channel 0
}

// ParseConfig reads the part of a device string after "soapy:".
func ParseConfig(text string) (Config, error) { return Config{}, hw.ErrUnsupported }

// Open returns a device that is also a hw.Tuner, a hw.Burster and a hw.Monitor.
func Open(config Config) (hw.Device, error) { return nil, hw.ErrUnsupported }

// List returns the radios that match args ("" for all), or a *hw.LibraryError.
func List(args string) ([]hw.Listing, error) { return nil, hw.ErrUnsupported }
