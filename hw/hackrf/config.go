// Package hackrf drives a HackRF through libhackrf, which it loads at run time.
package hackrf

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/options"
)

// Config describes a HackRF. Its receive gain, 0 to 102 dB and 32 by default, is
// shared between the LNA and the VGA. Its transmit gain is 0 to 47 dB.
type Config struct {
	hw.Settings
	Serial       string // the end of the serial number; "" takes the first radio
	RxAmp, TxAmp bool   // switch in the RF amplifier, about 11 dB
	BiasTee      bool   // power the antenna port
}

// ParseConfig reads the part of a device string after "hackrf:", which may be
// empty, such as "serial=2f5d,rx-gain=40,tx-gain=10".
func ParseConfig(text string) (Config, error) {
	var config Config
	table := options.ForRadio(&config.Settings)
	table["serial"] = options.Text(&config.Serial)
	table["rx-amp"], table["tx-amp"] = options.Switch(&config.RxAmp), options.Switch(&config.TxAmp)
	table["bias-tee"] = options.Switch(&config.BiasTee)
	if err := table.Parse(text); err != nil {
		return Config{}, named(err)
	}
	return config, nil
}

func named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("hackrf: %w", err)
}
