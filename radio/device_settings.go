package radio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/hackrf"
	"github.com/sdrd-radio/sdrd/hw/soapy"
)

// opener opens one physical radio.
type opener func(hw.Settings) (hw.Device, error)

// parsePhysical returns what the device string says. open is nil unless that names a physical radio.
func (c *Config) parsePhysical() (settings hw.Settings, open opener, err error) {
	switch kind, options := c.deviceKind(); kind {
	case kindHackRF:
		config, err := hackrf.ParseConfig(options)
		return config.Settings, func(s hw.Settings) (hw.Device, error) {
			config.Settings = s
			return hackrf.Open(config)
		}, err
	case kindSoapy:
		config, err := soapy.ParseConfig(options)
		config.RxChannels, config.TxChannels = channelList(config.RxChannels, c.Channel, c.rxAntennas()+c.tuners()), channelList(config.TxChannels, 0, c.TxAntennas)
		for _, hz := range c.tunerFrequenciesHz() {
			config.Apart = append(config.Apart, hw.Tuning{FrequencyHz: hz, RxGainDB: c.TunerGainDB})
		}
		return config.Settings, func(s hw.Settings) (hw.Device, error) {
			config.Settings = s
			return soapy.Open(config)
		}, err
	}
	return settings, nil, nil
}

// askedRateHz is the rate asked of a physical radio, and 0 for any other device.
// The modem keeps it, whatever rate the radio turns out to have.
func (c *Config) askedRateHz() float64 {
	settings, open, _ := c.parsePhysical() // opening it reports its faults
	if open == nil {
		return 0
	}
	return cmp.Or(settings.SampleRateHz, c.SampleRateHz)
}

// leastRateHz is the stream's rate, or the least that a physical radio may run
// at: the whole multiple of the rate asked that has room for the offset.
func (c *Config) leastRateHz() float64 {
	askedHz := c.askedRateHz()
	if askedHz == 0 {
		return c.SampleRateHz
	}
	modemRateHz, _ := c.modemRateHz(askedHz) // New reports it
	return askedHz * max(1, math.Ceil((2*math.Abs(c.OffsetHz)+modemRateHz)/askedHz))
}

// knownRateHz is 0 if only opening the device will tell.
func (c *Config) knownRateHz() float64 {
	if c.askedRateHz() != 0 {
		return 0
	}
	return c.SampleRateHz
}

// completeSettings adds the keys to what the device string says.
func (c *Config) completeSettings(s *hw.Settings, use Use) error {
	if err := cmp.Or(
		merge("rate", &s.SampleRateHz, c.SampleRateHz), merge("freq", &s.FrequencyHz, c.FrequencyHz),
		merge("rx-gain", &s.RxGainDB, c.RxGainDB), merge("tx-gain", &s.TxGainDB, c.TxGainDB),
		merge("rx-antenna", &s.RxAntenna, c.RxAntenna), merge("tx-antenna", &s.TxAntenna, c.TxAntenna),
		merge("lead-in", &s.LeadIn, c.LeadIn),
	); err != nil {
		return err
	}
	if _, err := c.modemRateHz(s.SampleRateHz); err != nil && s.SampleRateHz != 0 {
		return err
	}
	s.SampleRateHz = c.leastRateHz()
	s.NoReceive = use == ForTransmit && c.At == 0 // received samples tell the time
	if use.receivesOnly() {
		s.TxGainDB = nil
	}
	var missing []string
	if s.SampleRateHz == 0 {
		missing = append(missing, "a sample rate (--rate)")
	}
	if s.FrequencyHz == 0 {
		missing = append(missing, "a frequency (--freq)")
	}
	if s.TxGainDB == nil && (use == ForTransmit || use == ForMeasure) {
		missing = append(missing, "a transmit gain (--tx-gain)")
	}
	if len(missing) > 0 {
		return errors.New("the radio stays off until it is given " + strings.Join(missing, " and "))
	}
	return nil
}

// merge refuses two values for one setting: neither may radiate by surprise.
func merge[T comparable](key string, fromDevice *T, fromKey T) error {
	var unset T
	if *fromDevice != unset && fromKey != unset && !reflect.DeepEqual(*fromDevice, fromKey) {
		return fmt.Errorf("%s has another value in the device string: keep one of them", key)
	}
	*fromDevice = cmp.Or(*fromDevice, fromKey)
	return nil
}
