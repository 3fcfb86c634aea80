// Package hackrf drives a HackRF through libhackrf, which it loads at run time.
package hackrf

import "github.com/sdrd-radio/sdrd/hw"

// Config describes a HackRF.
type Config struct {
	hw.Settings
	Serial string // the end of the serial number; "" takes the first radio
}

// ParseConfig reads the part of a device string after "hackrf:", which may be empty.
func ParseConfig(text string) (Config, error) { return Config{}, hw.ErrUnsupported }

// Open returns a device that is also a hw.Tuner, a hw.Burster and a hw.Monitor.
func Open(config Config) (hw.Device, error) { return nil, hw.ErrUnsupported }

// List returns the attached radios, or a *hw.LibraryError.
func List() ([]hw.Listing, error) { return nil, hw.ErrUnsupported }
